"""Writing one run, as it happens."""

from __future__ import annotations

import hashlib
import os
import platform
import sys
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from typing import Any

from pydantic_core import to_json
from sqlite_utils import Database

from synth.problem.files import Files
from synth.problem.problem import Source
from synth.results import Iteration, Outcome, Result
from synth.store.connection import Connection
from synth.store.outcomes import has_limits
from synth.store.records import Stop

NUMERICAL_LIBRARIES = ("numpy", "scipy", "cyipopt", "highspy", "pyomo", "sklearn")
LARGEST_INTEGER = 2**63 - 1


class Recorder:
    """Every call commits before it returns. The first ending of a run stands."""

    def __init__(self, connection: Connection, run_id: int, files: Files) -> None:
        self.id = run_id
        self._connection = connection
        self._files = files

    def iteration(self, iteration: Iteration) -> None:
        row = {
            "run_id": self.id,
            "number": iteration.number,
            **iteration.cost.model_dump(),
            "meets": iteration.meets,
            "ppm": _json(iteration.ppm),
            "widths": _json(iteration.widths),
        }
        with self._connection.writing() as db:
            db.table("iterations").insert(row, replace=True)

    def finish(self, outcome: Outcome) -> None:
        columns = {
            "status": outcome.status,
            "currency": outcome.currency,
            "versions": _json(_versions()),
            "outcome_kind": type(outcome).__name__,
            "outcome": _json(outcome.model_dump() | {"run_id": self.id}),
        }
        if isinstance(outcome, Result):
            design = outcome.rounded or outcome
            meets = design.meets if has_limits(design) else None
            figures = {"meets": meets, "total_cost": design.cost.total, "system_ppm": design.system_ppm}
            self._end(columns | figures | {"message": _text(outcome.message)})
        else:
            self._end(columns)

    def fail(self, status: Stop, message: str = "") -> None:
        self._end({"status": status, "message": _text(message)})

    def _end(self, columns: Mapping[str, Any]) -> None:
        with self._connection.writing() as db:
            if db.table("runs").count_where("id = ? AND finished IS NULL", [self.id]):
                db.table("runs").update(self.id, {**columns, "finished": _now()})
                db.table("jobs").delete_where("run_id = ?", [self.id])
                _keep_files(db, self.id, self._files)


def insert_run(db: Database, command: str, source: Source, settings: Mapping[str, Any], status: str) -> int:
    seed = settings.get("seed")
    row = {
        "command": command,
        "name": _text(settings.get("name") or source.name),
        "status": status,
        "started": _now(),
        "seed": int(seed) if seed is not None and abs(seed) <= LARGEST_INTEGER else None,
        "settings": _json(settings),
        "versions": _json(_versions()),
        "plugins": _json([_plugin_name(plugin) for plugin in source.plugins]),
        "overrides": _json(source.overrides),
        "notes": _json(source.notes),
        "file": _text(source.name),
        "problem": _text(source.text),
    }
    run_id = db.table("runs").insert(row).last_rowid
    assert run_id is not None
    _keep_files(db, run_id, source.files)
    return run_id


def _keep_files(db: Database, run_id: int, files: Files) -> None:
    """A file that many runs read is kept once."""
    for name, data in files.contents.items():
        digest = hashlib.sha256(data).hexdigest()
        db.execute("INSERT OR IGNORE INTO contents VALUES (?, ?)", [digest, data])
        db.execute("INSERT OR IGNORE INTO files VALUES (?, ?, ?)", [run_id, _text(name), digest])


def _plugin_name(plugin: object) -> str:
    if isinstance(plugin, str | os.PathLike):
        return _text(os.fspath(plugin))
    return getattr(plugin, "__name__", type(plugin).__name__)


def _versions() -> dict[str, str]:
    """Of the libraries that are loaded by now, which are the ones that can have shaped the result."""
    loaded = {name: getattr(sys.modules.get(name), "__version__", None) for name in NUMERICAL_LIBRARIES}
    libraries = {name: str(version) for name, version in loaded.items() if version}
    return {"tolsynth": _own_version(), "python": platform.python_version(), **libraries}


@cache
def _own_version() -> str:
    return metadata.version("tolsynth")


def _json(value: Any) -> str:
    """Strict JSON, which SQLite can query: NaN and the infinities become strings."""
    return to_json(_printable(value), inf_nan_mode="strings", fallback=_plain).decode()


def _printable(value: Any) -> Any:
    """Settings may repeat the file's name."""
    if isinstance(value, Mapping):
        return {key: _text(item) if isinstance(item, str) else item for key, item in value.items()}
    return value


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _text(text: str) -> str:
    """A file name in a foreign encoding holds surrogates, which SQLite refuses."""
    return text.encode(errors="replace").decode()


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")
