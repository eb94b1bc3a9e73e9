import math
import sqlite3
import struct
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from synth.errors import InputError
from synth.results import Comparison, Cost, Front, FrontPoint
from synth.store import Store
from tests.store.support import SETTINGS, iteration, result, source


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "runs.db") as store:
        yield store


def query(store, sql):
    with closing(sqlite3.connect(store.path)) as other:
        return other.execute(sql).fetchall()


@pytest.mark.parametrize(
    "outcome",
    [
        result(status="optimal", before=result()),
        Comparison(name="c", status="optimal", strategies={"rss": result()}),
        Front(name="f", status="optimal", requirement="play", points=[FrontPoint(ppm=11, result=result())]),
    ],
    ids=lambda outcome: type(outcome).__name__,
)
def test_a_finished_run_comes_back_whole(store, outcome):
    recorder = store.begin("optimize", source(notes=("Column A is the name.",)), SETTINGS)
    recorder.finish(outcome)
    run = store.run(recorder.id)
    assert run.outcome == outcome.model_copy(update={"run_id": recorder.id})
    assert run.source == source(notes=("Column A is the name.",))
    assert (run.summary.name, run.summary.seed, run.summary.status) == ("Pin in a bore", 7, "optimal")
    assert run.settings == SETTINGS
    assert run.versions["numpy"] == np.__version__


def test_iterations_can_be_queried_while_the_run_is_unfinished(store):
    recorder = store.begin("optimize", source(), SETTINGS)
    recorder.iteration(iteration(0))
    recorder.iteration(iteration(1))
    assert query(store, "SELECT status, finished FROM runs") == [("unfinished", None)]
    assert query(store, "SELECT number, width FROM widths WHERE dimension = 'bore'") == [(0, 0.1), (1, 0.225)]
    assert query(store, "SELECT requirement, ppm FROM rates WHERE number = 1") == [("play", 11.0)]
    assert query(store, "SELECT total FROM iterations") == [(3.25,), (3.15,)]
    assert store.iterations(recorder.id, after=0) == [iteration(1)]


def test_the_first_ending_stands(store):
    recorder = store.begin("analyze", source(), SETTINGS)
    recorder.fail("interrupted", "Stopped by Ctrl-C.")
    recorder.finish(result())
    run = store.run(recorder.id)
    assert (run.summary.status, run.summary.message, run.outcome) == ("interrupted", "Stopped by Ctrl-C.", None)


def test_files_read_late_are_kept_and_equal_files_are_kept_once(store):
    for _ in range(2):
        late = source()
        recorder = store.begin("analyze", late, SETTINGS)
        late.files.contents["lots.csv"] = b"1\n2\n"
        recorder.finish(result())
    assert store.run(2).source.files.contents["lots.csv"] == b"1\n2\n"
    assert query(store, "SELECT count(*) FROM contents") == [(2,)]


def test_plugins_are_named_but_never_handed_back_for_loading(store):
    run = store.run(store.begin("analyze", source(plugins=(Path("acme.py"), math)), SETTINGS).id)
    assert (run.plugins, run.source.plugins) == (["acme.py", "math"], ())


def test_awkward_values_are_stored(store):
    name = "pi\udce8ce.toml"
    overrides = (("dimensions.pin.width", np.float32(0.5)), ("dimensions.pin.cost", None))
    recorder = store.begin("analyze", source(name=name, overrides=overrides), {"name": name, "seed": 2**70})
    cost = Cost(production=math.inf, scrap=math.nan, total=math.inf)
    recorder.iteration(iteration(0, cost=cost, ppm={"play": math.inf}))
    recorder.finish(result(system_ppm=math.inf))
    run, [step] = store.run(recorder.id), store.iterations(recorder.id)
    assert (run.source.name, run.source.overrides, run.settings["seed"]) == ("pi?ce.toml", overrides, 2**70)
    assert run.outcome.system_ppm == step.ppm["play"] == step.cost.total == math.inf
    assert math.isnan(step.cost.scrap)
    assert query(store, "SELECT json_valid(outcome) FROM runs") == [(1,)]


def test_runs_are_listed_newest_first_in_pages(store):
    for _ in range(5):
        store.begin("analyze", source(), SETTINGS)
    assert [run.id for run in store.runs(limit=2, before=5)] == [4, 3]


@pytest.mark.parametrize("run_id", [0, 1, 10**30])
def test_an_unknown_run_is_named(store, run_id):
    with pytest.raises(InputError, match=f"there is no run {run_id}"):
        store.run(run_id)


def test_evaluations_come_back_to_the_last_bit_from_any_thread(store):
    values = [0.1 + 0.2, -0.0, 5e-324, 1.7976931348623157e308, math.inf, -math.inf, math.nan, 3.0]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda value: store.remember("f", [((value, 1.0), value)]), values))
    stored = {struct.pack("3d", *arguments, value) for arguments, value in store.evaluations("f")}
    assert stored == {struct.pack("3d", value, 1.0, value) for value in values}
    assert store.evaluations("g") == []
