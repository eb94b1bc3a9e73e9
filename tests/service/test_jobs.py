import re
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import httpx
import pytest

from synth.errors import InputError
from synth.service import dispatcher
from tests.service.support import ended, is_gone, plugin_in, serving, stalled_worker, submit, until
from tests.store.support import TEXT


def test_cancelling_ends_the_worker_and_keeps_the_iterations(tmp_path):
    with serving(tmp_path, workers=1, queue=2) as client:
        running, waiting = submit(client, method="stall"), submit(client, method="stall")
        worker = stalled_worker(tmp_path)
        assert [run["status"] for run in client.get("/api/runs").json()] == ["queued", "running"]
        assert client.get(f"/api/runs/{running}/result").status_code == 409
        assert until(lambda: client.get(f"/api/runs/{running}").json()["progress"])["task"]

        full = client.post("/api/runs", json={"command": "analyze", "problem": TEXT})
        assert (full.status_code, full.headers["retry-after"]) == (429, "2")

        for run_id in (waiting, running):
            assert client.post(f"/api/runs/{run_id}/cancel").json()["status"] == "cancelled"
        until(lambda: is_gone(worker))
        assert ended(client, running)["iterations"] > 0
        assert ended(client, waiting)["iterations"] == 0

        later = submit(client, "analyze")
        assert ended(client, later)["status"] == "analysed"
        assert client.post(f"/api/runs/{later}/cancel").status_code == 409


@pytest.mark.parametrize(
    ("method", "limits", "message"),
    [
        ("stall", {"seconds": 0.5}, "time limit of 0.5 s"),
        ("swell", {"memory_mb": 450}, "memory limit of 450 MB"),
        ("raise", {}, "ZeroDivisionError"),
        ("die", {}, "the worker process died"),
    ],
)
def test_a_job_that_goes_wrong_fails_alone(tmp_path, monkeypatch, method, limits, message):
    monkeypatch.setattr(dispatcher, "RETRY_SECONDS", 0.01)
    with serving(tmp_path, **limits) as client:
        run = ended(client, submit(client, method=method))
        assert run["status"] == "failed"
        assert message in run["message"]
        assert client.get("/api/choices").status_code == 200


def test_jobs_outlive_an_orderly_stop(tmp_path):
    with serving(tmp_path) as client:
        run_id = submit(client, method="stall")
        worker = stalled_worker(tmp_path)
    until(lambda: is_gone(worker))
    (tmp_path / "go").touch()
    with serving(tmp_path) as client:
        assert ended(client, run_id)["status"] == "optimal"


def test_a_database_has_one_server(client, tmp_path, monkeypatch):
    monkeypatch.setattr("synth.store.queue.HANDOVER_SECONDS", 0)
    with pytest.raises(InputError, match="in use by another"), serving(tmp_path):
        pass


def test_jobs_outlive_a_killed_server_and_its_workers_do_not(tmp_path):
    flags = ["--port", "0", "--workers", "1", "--db", tmp_path / "runs.db", "--plugin", plugin_in(tmp_path)]
    with subprocess.Popen(
        [sys.executable, "-m", "synth", "serve", *flags], stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+", server.stderr.readline())[0]
            with httpx.Client(base_url=address, timeout=120, trust_env=False) as client:
                cut_short, waiting = submit(client, method="stall"), submit(client, method="stall")
            worker = stalled_worker(tmp_path)
        finally:
            server.send_signal(signal.SIGKILL)
    until(lambda: is_gone(worker))

    (tmp_path / "go").touch()
    with serving(tmp_path) as client:
        assert [ended(client, run_id)["status"] for run_id in (cut_short, waiting)] == ["optimal", "optimal"]
        for part in ("result", "iterations"):
            again, fresh = (client.get(f"/api/runs/{run_id}/{part}").text for run_id in (cut_short, waiting))
            assert again.replace('"run_id":1', '"run_id":2') == fresh
    with closing(sqlite3.connect(tmp_path / "runs.db")) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
