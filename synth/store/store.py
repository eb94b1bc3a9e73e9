"""One database of runs."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self, get_args

from synth.errors import InputError
from synth.problem.files import Files
from synth.problem.problem import Source
from synth.results import Cost, Iteration, Outcome
from synth.store.connection import Connection
from synth.store.recorder import LARGEST_INTEGER, Recorder, insert_run
from synth.store.records import Run, RunSummary

OUTCOME_KINDS = {kind.__name__: kind for kind in get_args(Outcome)}
SUMMARY_COLUMNS = """id, command, name, status, message, started, finished, seed, meets, total_cost, system_ppm,
    currency, (SELECT count(*) FROM iterations WHERE run_id = runs.id) AS iterations"""


class UnknownRun(InputError):
    pass


class Store:
    """Threads may share one, and processes may each open the same file."""

    def __init__(self, path: str | os.PathLike[str], *, create: bool = True) -> None:
        self.path = Path(path)
        if not create and not self.path.exists():
            remedy = "Analyse or optimise a problem first, or name the database with --db."
            raise InputError("there is no such database", file=str(path), remedy=remedy)
        self.connection = Connection(self.path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.connection.close()

    def begin(self, command: str, source: Source, settings: Mapping[str, Any]) -> Recorder:
        """Store a run as unfinished. The `name` and `seed` among the settings get columns of their own."""
        with self.connection.writing() as db:
            run_id = insert_run(db, command, source, settings, "unfinished")
        return Recorder(self.connection, run_id, source.files)

    def runs(self, *, limit: int | None = None, before: int | None = None) -> list[RunSummary]:
        """Newest first; `before` is a run's number, for paging."""
        return self._summaries("id < ?", LARGEST_INTEGER if before is None else before, limit)

    def summary(self, run_id: int) -> RunSummary:
        if 0 < run_id <= LARGEST_INTEGER and (found := self._summaries("id = ?", run_id, 1)):
            return found[0]
        raise UnknownRun(f"there is no run {run_id}", file=str(self.path), remedy="List them with `synth runs`.")

    def run(self, run_id: int) -> Run:
        summary = self.summary(run_id)
        with self.connection.reading() as db:
            row = db.table("runs").get(run_id)
            files = db.execute("SELECT name, data FROM files JOIN contents USING (sha256) WHERE run_id = ?", [run_id])
            contents = dict(files.fetchall())
        source = Source(
            text=row["problem"],
            name=row["file"],
            overrides=tuple((key, value) for key, value in json.loads(row["overrides"])),
            files=Files(contents=contents),
            notes=tuple(json.loads(row["notes"])),
        )
        # The run may have ended since its summary was read; the two must agree.
        ended = summary.finished and row["outcome"]
        return Run(
            summary=summary,
            settings=json.loads(row["settings"]),
            versions=json.loads(row["versions"]),
            plugins=json.loads(row["plugins"]),
            source=source,
            outcome=OUTCOME_KINDS[row["outcome_kind"]].model_validate_json(row["outcome"]) if ended else None,
        )

    def iterations(self, run_id: int, *, after: int = -1) -> list[Iteration]:
        self.summary(run_id)
        with self.connection.reading() as db:
            rows = db.table("iterations").rows_where("run_id = ? AND number > ?", [run_id, after], order_by="number")
            return [_iteration(row) for row in rows]

    def evaluations(self, function: str) -> list[tuple[tuple[float, ...], float]]:
        """The stored calls of a black box, as (arguments, value), to the last bit."""
        with self.connection.reading() as db:
            rows = db.execute("SELECT arguments, value FROM evaluations WHERE function = ? ORDER BY rowid", [function])
            return [(tuple(map(float, json.loads(arguments))), float(value)) for arguments, value in rows]

    def remember(self, function: str, rows: Iterable[tuple[Sequence[float], float]]) -> None:
        stored = [
            (function, json.dumps([_exact(x) for x in arguments]), "NaN" if math.isnan(value) else float(value))
            for arguments, value in rows
        ]
        with self.connection.writing() as db:
            db.conn.executemany("INSERT OR REPLACE INTO evaluations VALUES (?, ?, ?)", stored)

    def _summaries(self, where: str, run_id: int, limit: int | None) -> list[RunSummary]:
        with self.connection.reading() as db:
            rows = db.table("runs").rows_where(where, [run_id], "id DESC", SUMMARY_COLUMNS, limit)
            return [RunSummary(**row) for row in rows]


def _iteration(row: Mapping[str, Any]) -> Iteration:
    # SQLite stores NaN as NULL.
    cost = Cost(**{part: math.nan if row[part] is None else row[part] for part in Cost.model_fields})
    widths, ppm = json.loads(row["widths"]), json.loads(row["ppm"])
    return Iteration(number=row["number"], cost=cost, widths=widths, ppm=ppm, meets=row["meets"])


def _exact(number: float) -> float | str:
    return float(number) if math.isfinite(number) else json.dumps(float(number))
