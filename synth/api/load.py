"""Reading a problem."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial
from os import PathLike
from typing import Any

from synth.engine.binding import blamed_on
from synth.plugin.registry import Registry
from synth.problem.files import Files
from synth.problem.problem import Problem, Source, Table
from synth.problem.read import SheetOptions, build_problem, read_source

Overrides = Mapping[str, Any] | Iterable[tuple[str, Any]]


def load(
    path: str | PathLike[str],
    *,
    overrides: Overrides = (),
    plugins: Iterable[Any] = (),
    sheet: SheetOptions | None = None,
) -> Problem:
    """Reads a TOML problem or a stack-up sheet.

    `overrides` sets dotted keys, as `--set` does. `plugins` are paths of Python files, or objects with hooks.
    """
    return problem_of(read_source(path, overrides=overrides, plugins=plugins, sheet=sheet))


def loads(
    text: str,
    *,
    name: str = "<problem>",
    overrides: Overrides = (),
    plugins: Iterable[Any] = (),
    files: Mapping[str, bytes] | None = None,
) -> Problem:
    """Reads a problem from TOML text. It can name no data file but those in `files`."""
    pairs = overrides.items() if isinstance(overrides, Mapping) else overrides
    return problem_of(Source(text, name, tuple(pairs), Files(None, dict(files or {})), tuple(plugins)))


def problem_of(source: Source) -> Problem:
    """The problem, with the dimensions and requirements that its mechanisms add."""
    supply, require = (partial(_added, source.plugins, what) for what in ("dimensions", "requirements"))
    return build_problem(source, supply, require)


def _added(plugins: Iterable[Any], what: str, name: str, table: Table, *more: str) -> Mapping[str, Table]:
    place, rest = f"mechanisms.{name}", {key: value for key, value in table.items() if key != "kind"}
    with blamed_on(f"the kind of mechanism '{table['kind']}'", place):
        return getattr(Registry(plugins).get("mechanisms", table["kind"], f"{place}.kind"), what)(name, rest, *more)
