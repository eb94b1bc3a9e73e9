"""The service's jobs. A job is a run that waits for a worker, so it outlives the server."""

from __future__ import annotations

import sqlite3
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from synth.errors import InputError
from synth.problem.files import Files
from synth.problem.problem import Source
from synth.store.recorder import Recorder, insert_run
from synth.store.store import Store

HANDOVER_SECONDS = 2.0


class JobQueue:
    """One at a time for each database. Opening it puts back the jobs that were running when the last one ended."""

    def __init__(self, store: Store) -> None:
        self._connection = store.connection
        self._ownership = _own(store)
        with self._connection.reading() as db:
            # An accepted job is a promise, so it must also outlive a power cut.
            db.execute("PRAGMA synchronous = FULL")
        with self._connection.writing() as db:
            db.execute("DELETE FROM iterations WHERE run_id IN (SELECT run_id FROM jobs)")
            db.execute("UPDATE runs SET status = 'queued' WHERE id IN (SELECT run_id FROM jobs)")

    def close(self) -> None:
        self._ownership.close()

    def __len__(self) -> int:
        with self._connection.reading() as db:
            return db.table("jobs").count

    def add(self, command: str, source: Source, settings: Mapping[str, Any]) -> int:
        with self._connection.writing() as db:
            run_id = insert_run(db, command, source, settings, "queued")
            db.table("jobs").insert({"run_id": run_id})
        return run_id

    def take(self) -> int | None:
        """The oldest waiting job, which is then marked as unfinished."""
        with self._connection.writing() as db:
            waiting = "SELECT min(run_id) FROM jobs JOIN runs ON id = run_id WHERE status = 'queued'"
            run_id: int | None = db.execute(waiting).fetchone()[0]
            db.execute("UPDATE runs SET status = 'unfinished' WHERE id = ?", [run_id])
        return run_id

    def recorder(self, run_id: int) -> Recorder | None:
        """None unless this run is a job that has yet to end."""
        with self._connection.reading() as db:
            is_job = db.table("jobs").count_where("run_id = ?", [run_id])
        return Recorder(self._connection, run_id, Files()) if is_job else None


class JobStore(Store):
    """The store as a worker sees it: the run that it begins is the job that it was given."""

    def __init__(self, path: Path, run_id: int) -> None:
        super().__init__(path, create=False)
        self._run_id = run_id

    def begin(self, command: str, source: Source, settings: Mapping[str, Any]) -> Recorder:
        return Recorder(self.connection, self._run_id, source.files)


def _own(store: Store) -> sqlite3.Connection:
    """A lock that the system lifts when its process dies. SQLite has one for every platform."""
    path = f"{store.path.resolve()}-serve"
    lock = sqlite3.connect(path, timeout=HANDOVER_SECONDS, check_same_thread=False)
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError:
        lock.close()
        remedy = "Stop that one, or name another file with --db."
        raise InputError("is in use by another `synth serve`", file=str(store.path), remedy=remedy) from None
    return lock
