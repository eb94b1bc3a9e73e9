"""200 jobs from 20 clients, with the server killed midway: is every accepted job done, and done right?

It starts its own server on 127.0.0.1, with a database of its own, and gives up after ten minutes.
"""

from __future__ import annotations

import json
import re
import sqlite3
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import httpx

from benchmarks.harness import CONFIGS, Figure

JOBS = 200
CLIENTS = 20
DEADLINE_SECONDS = 600
PAUSE_SECONDS = 0.2
SYNTH = (sys.executable, "-m", "synth")


class Job(NamedTuple):
    command: str
    example: str
    seed: int


KINDS = [Job(*kind) for kind in product(("analyze", "optimize"), ("starter", "gearbox", "clutch"), (0, 1))]


class Server:
    def __init__(self, db: Path) -> None:
        self._db = db
        self._deadline = time.monotonic() + DEADLINE_SECONDS
        self._client = httpx.Client(timeout=120, trust_env=False)
        self.start()

    def start(self) -> None:
        command = [*SYNTH, "serve", "--port", "0", "--db", str(self._db)]
        self._process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        assert self._process.stderr
        greeting = self._process.stderr.readline()
        if not (address := re.search(r"http://127\.0\.0\.1:\d+", greeting)):
            self.kill()
            raise RuntimeError(f"The server did not start: {greeting}")
        self._address = address[0]

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def pause(self) -> None:
        if time.monotonic() > self._deadline:
            raise TimeoutError(f"The jobs took more than {DEADLINE_SECONDS} s.")
        time.sleep(PAUSE_SECONDS)

    def call(self, path: str, body: dict[str, Any] | None = None) -> Any:
        """As a patient client: it tries again while the server is down or full."""
        while True:
            try:
                response = self._client.request("POST" if body else "GET", f"{self._address}/api/{path}", json=body)
                if response.status_code != 429:
                    return response.raise_for_status().json()
            except httpx.TransportError:
                pass
            self.pause()


def run() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        db = Path(folder) / "service.db"
        expected = {kind: _from_command_line(kind, Path(folder) / "command.db") for kind in KINDS}
        started = time.perf_counter()
        server = Server(db)
        try:
            accepted, pending = _submit_through_a_kill(server, db)
            while not all(run["finished"] for run in server.call("runs?limit=1000")):
                server.pause()
            seconds = time.perf_counter() - started
            right = sum(_result(server, run_id) == expected[job] for run_id, job in accepted.items())
        finally:
            server.kill()
        faults = [line for (line,) in _query(db, "PRAGMA integrity_check") if line != "ok"]
        faults += _query(db, "PRAGMA foreign_key_check")
    detail = f"{len(accepted)} accepted from {CLIENTS} clients; {seconds:.0f} s with the restart"
    return [
        Figure("Jobs that end with the command line's result", right, "jobs", at_least=JOBS, detail=detail),
        Figure("Jobs waiting or running when the server was killed", pending, "jobs", at_least=1),
        Figure("Faults in the database", len(faults), "faults", at_most=0),
    ]


def _submit_through_a_kill(server: Server, db: Path) -> tuple[dict[int, Job], int]:
    """The job behind each accepted run, and the number that had not ended at the kill."""
    accepted: dict[int, Job] = {}

    def submit(job: Job) -> None:
        text = (CONFIGS / f"{job.example}.toml").read_text(encoding="utf-8")
        body = {"command": job.command, "problem": text, "overrides": {"analysis.seed": job.seed}}
        accepted[server.call("runs", body)["id"]] = job

    with ThreadPoolExecutor(CLIENTS) as clients:
        submissions = clients.map(submit, (KINDS[index % len(KINDS)] for index in range(JOBS)))
        while len(accepted) < JOBS // 2:
            server.pause()
        server.kill()
        [(pending,)] = _query(db, "SELECT count(*) FROM runs WHERE finished IS NULL")
        server.start()
        list(submissions)
    return accepted, pending


def _from_command_line(job: Job, db: Path) -> dict[str, Any]:
    problem = CONFIGS / f"{job.example}.toml"
    command = [*SYNTH, job.command, str(problem), "--seed", str(job.seed), "--json", "--db", str(db)]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout) | {"run_id": None}


def _result(server: Server, run_id: int) -> dict[str, Any] | None:
    try:
        return server.call(f"runs/{run_id}/result") | {"run_id": None}
    except httpx.HTTPStatusError:
        return None


def _query(db: Path, sql: str) -> list[Any]:
    """Read-only, so that recovery is left to the server."""
    with closing(sqlite3.connect(f"{db.as_uri()}?mode=ro", uri=True)) as connection:
        return connection.execute(sql).fetchall()
