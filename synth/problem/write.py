"""A design written back into its problem file."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

from synth.errors import InputError
from synth.problem import iso
from synth.problem.document import parse
from synth.problem.model import Dimension
from synth.problem.overrides import overridden
from synth.problem.problem import Problem, Source
from synth.problem.render import edited
from synth.problem.tolerance import callout, zone_deviations
from synth.problem.units import exact

if TYPE_CHECKING:
    from synth.results import DimensionResult, Result


def write_design(problem: Problem, result: Result, folder: Path | None = None) -> str:
    """The problem's text with its overrides and the result's zones. Its data files are named as seen from `folder`."""
    changes = {
        f"dimensions.{name}.{key}": value
        for name, dimension in problem.dimensions.items()
        for key, value in _changes(dimension, result.dimensions[name], problem.units)
    }
    changes |= _pinned_ranges(problem, problem.changed(changes))
    source = problem.source
    document = overridden(parse(source.text), (*source.overrides, *changes.items()))
    return edited(source.text, _renamed(document, _paths_from(folder, source)))


def save(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Writes the whole file, or leaves the old one as it was."""
    data = content.encode() if isinstance(content, str) else content
    try:
        target = Path(path)
        if target.exists() and not target.is_file():
            target.write_bytes(data)  # a pipe or a device cannot be replaced
        else:
            _replace(Path(os.path.realpath(target)), data)
    except OSError as error:
        remedy = "Check that the folder exists, and that no other program has the file open."
        raise InputError(f"cannot be written ({error.strerror})", file=str(path), remedy=remedy) from None


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".synth-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _changes(written: Dimension, chosen: DimensionResult, units: str) -> Iterator[tuple[str, Any]]:
    if chosen.process and chosen.process in written.alternatives:
        yield "process", chosen.process
        written = written.alternatives[chosen.process]
    lower, upper = zone_deviations(chosen.nominal, chosen.lower, chosen.upper, chosen.width)
    same_zone = (lower, upper) == zone_deviations(written.nominal, written.lower, written.upper, written.width)
    if chosen.nominal != written.nominal or (written.notation == "limits" and not same_zone and lower != -upper):
        yield "nominal", chosen.nominal
    if not same_zone or (chosen.nominal != written.nominal and (written.notation == "limits" or written.iso_class)):
        yield _zone(written, chosen.nominal, lower, upper, units)


def _zone(written: Dimension, nominal: float, lower: Decimal, upper: Decimal, units: str) -> tuple[str, Any]:
    """The zone's key and value, in the notation that it was written in if that can say it."""
    width = upper - lower
    if written.notation == "limits":
        return "limits", [float(exact(nominal) + lower), float(exact(nominal) + upper)]
    if written.notation == "tolerance" or lower != -upper:
        same_class = written.iso_class and iso.matching_class(written.iso_class, nominal, lower, upper, units)
        return "tolerance", same_class or callout(lower, upper)
    divisor = exact({"width": 1, "sigma": 6 * written.cp, "inertia": 6}[written.notation])
    return written.notation, float(f"{width / divisor:.12g}")


def _pinned_ranges(before: Problem, after: Problem) -> dict[str, Any]:
    """A default range follows the width, and would drift with each run. One that a process sets must stay its own."""
    pinned = {}
    for name, old in before.dimensions.items():
        new = after.dimensions[name]
        pairs = [(old.alternatives[process], new.alternatives[process]) for process in new.alternatives] or [(old, new)]
        if old.free and not old.widths and all(first.width_range != second.width_range for first, second in pairs):
            pinned[f"dimensions.{name}.width_range"] = [float(f"{end:.12g}") for end in old.width_range]
    return pinned


def _paths_from(folder: Path | None, source: Source) -> dict[str, str]:
    home = source.files.folder
    if folder is None or home is None or folder.resolve() == home.resolve():
        return {}
    paths = {}
    for name in source.files.contents:
        if not Path(name).is_absolute():
            target = (home / name).resolve()
            with suppress(ValueError):  # Windows has no relative path to another drive
                target = Path(os.path.relpath(target, folder.resolve()))
            paths[name] = target.as_posix()
    return paths


def _renamed(value: Any, paths: Mapping[str, str]) -> Any:
    if isinstance(value, dict):
        return {key: _renamed(item, paths) for key, item in value.items()}
    if isinstance(value, list):
        return [_renamed(item, paths) for item in value]
    return paths.get(value, value) if isinstance(value, str) else value
