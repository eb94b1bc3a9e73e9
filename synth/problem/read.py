"""The way in: from a file to a `Source`, and from a source to a `Problem`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from synth.errors import InputError
from synth.problem.build import build_problem, locate
from synth.problem.document import MAX_PROBLEM_BYTES
from synth.problem.files import Files, read_file
from synth.problem.overrides import parse_override
from synth.problem.problem import Source
from synth.problem.sheets.options import SheetOptions
from synth.problem.text import decode

__all__ = ["SheetOptions", "build_problem", "locate", "parse_override", "read_source"]

SHEET_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


def read_source(
    path: str | PathLike[str],
    *,
    overrides: Mapping[str, Any] | Iterable[tuple[str, Any]] = (),
    plugins: Iterable[Any] = (),
    sheet: SheetOptions | None = None,
) -> Source:
    """Reads a TOML problem, or converts a stack-up sheet. The files that it names are looked for beside it."""
    path = Path(path)
    data = read_file(path, MAX_PROBLEM_BYTES)
    pairs = tuple(overrides.items() if isinstance(overrides, Mapping) else overrides)
    notes: tuple[str, ...] = ()
    converted = path.suffix.lower() in SHEET_SUFFIXES
    if converted:
        from synth.problem.sheets.convert import sheet_to_toml

        limits_follow = any(key.startswith("requirements") for key, _ in pairs)
        text, notes = sheet_to_toml(data, str(path), sheet, need_limits=not limits_follow)
    elif sheet is not None:
        raise InputError(
            "is a problem file, and flags such as --min and --max-ppm are for spreadsheets",
            file=str(path),
            remedy="Use --set, as in --set requirements.NAME.max_ppm=100.",
        )
    else:
        text = decode(data, str(path))
    return Source(text, str(path), pairs, Files(path.resolve().parent), tuple(plugins), notes, converted)
