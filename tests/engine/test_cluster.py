"""On a real cluster of processes on this machine."""

import os
import signal

import numpy as np
import pytest
from distributed import Client, LocalCluster

import synth
from tests.support import example, plugin


@pytest.fixture(scope="module")
def cluster():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options, silence_logs=50) as running:
        yield running


def tasks_done(cluster):
    return cluster.scheduler.n_tasks


def test_samples_give_the_same_result_also_when_a_worker_is_killed(cluster):
    problem, killed = example("connector", {"analysis.precision": 0.04}), []
    with Client(cluster, set_as_default=False) as client:
        victim = next(iter(client.run(os.getpid).values()))
    before = tasks_done(cluster)

    def kill_once(task, share):
        if tasks_done(cluster) > before + 2 and not killed:
            killed.append(os.kill(victim, signal.SIGKILL))

    remote = synth.analyze(problem, method="mc", cluster=cluster.scheduler_address, on_progress=kill_once)
    assert killed
    assert remote == synth.analyze(problem, method="mc")


def test_black_box_calls_run_on_the_workers(cluster, tmp_path):
    def wedge(hub, roller, cage):
        (tmp_path / str(os.getpid())).touch()
        return np.degrees(np.arccos((hub + roller) / (cage - roller)))

    overrides = {"requirements.angle.expr": "wedge(hub, roller, cage)", "functions.wedge.costly": True}
    problem = example("clutch", overrides, plugins=[plugin(functions={"wedge": wedge})])
    remote = synth.analyze(problem, cluster=cluster.scheduler_address)
    assert not (tmp_path / str(os.getpid())).exists()
    assert remote == synth.analyze(problem)


@pytest.mark.parametrize("command", [synth.compare, synth.front])
def test_comparisons_and_fronts_run_on_the_workers(cluster, command):
    before = tasks_done(cluster)
    remote = command(example("starter"), cluster=cluster.scheduler_address)
    assert tasks_done(cluster) > before
    assert remote == command(example("starter"))
