import shutil
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
from fastapi.testclient import TestClient

from synth.service.app import create_app
from synth.service.config import Config, Limits
from tests.store.support import TEXT

PATIENCE_SECONDS = 120


def plugin_in(folder):
    return Path(shutil.copy(Path(__file__).with_name("awkward_plugin.py"), folder))


@contextmanager
def serving(folder, *, token=None, allowed_hosts=(), **limits):
    limits = Limits(**{"workers": 2} | limits)
    config = Config(folder / "runs.db", "127.0.0.1", token, allowed_hosts, (plugin_in(folder),), limits)
    with TestClient(create_app(config), base_url="http://127.0.0.1:8000") as client:
        yield client


def submit(client, command="optimize", problem=TEXT, method=None, **more):
    body = {"command": command, "problem": problem, "overrides": {"analysis.method": method} if method else {}} | more
    response = client.post("/api/runs", json=body)
    assert response.status_code == 202, response.text
    return response.json()["id"]


def ended(client, run_id):
    return until(lambda: (run := client.get(f"/api/runs/{run_id}?wait=10").json())["finished"] and run)


def until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.03)
    return value


def stalled_worker(folder):
    marker = until(lambda: next(folder.glob("*.pid"), None))
    marker.unlink()
    return psutil.Process(int(marker.stem))


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
