"""Edits to the page's tables, applied to a problem's text. Comments, and keys that no table shows, stay as they are.

A value that makes no sense is still written, so that the reader's own message can point at it.
"""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from typing import Any

from synth.errors import InputError
from synth.problem.document import Document, parse
from synth.problem.keys import find_line
from synth.problem.model import Dimension
from synth.problem.overrides import parse_override
from synth.problem.problem import Problem
from synth.problem.render import edited
from synth.problem.schema import ZONE_KEYS
from synth.problem.tolerance import PLAIN_SIGNS, callout
from synth.problem.units import exact
from synth.service.schemas import Edit

TEXT_KEYS = ("name", "units", "currency", "expr", "method", "file")
# 1,000 is left alone: it is a thousand to some and one to others.
_DECIMAL_COMMA = re.compile(r"[-+]?(0,\d+|\d+,(\d{1,2}|\d{4,}))")
_LIMITS = re.compile(r"(\S+?) *(?:\.\.+|…| to ) *(\S+)")
_NAMED_ZONE = re.compile(r"(width|sigma|inertia)[ =:]*(.*)", re.IGNORECASE)


def apply(text: str, edit: Edit, read: Callable[[str], Problem]) -> str:
    document = deepcopy(parse(text))
    *holder, key = edit.path
    typed = edit.text.strip()
    match edit.action:
        case "set":
            _put(document, holder, key, _value(key, typed, ".".join(edit.path)))
        case "zone":
            _set_zone(_table(document, edit.path), _zone(typed, ".".join(edit.path)))
        case "resize":
            _resize(document, read(text), key, typed)
        case "cost":
            _put(document, holder, key, _cost(typed))
        case "add":
            _check_new(_table(document, holder), key, ".".join(edit.path))
            _put(document, holder, key, {})
        case "remove":
            _put(document, holder, key, None)
        case "rename" if typed != key:
            _rename(document, edit.path[0], key, typed)
            text = _with_key_renamed(text, ".".join(edit.path), key, typed)
    return edited(text, document)


def _table(document: Document, path: list[str]) -> dict[str, Any]:
    table = document
    for end, part in enumerate(path, start=1):
        if isinstance(table.get(part), str) and part == "cost":
            table[part] = {"model": table[part]}
        table = table.setdefault(part, {})
        if not isinstance(table, dict):
            raise InputError("is not a table", place=".".join(path[:end]), remedy="Mend it in the TOML view.")
    return table


def _put(document: Document, holder: list[str], key: str, value: Any) -> None:
    if value is None:
        _table(document, holder).pop(key, None)
    else:
        _table(document, holder)[key] = value


def _value(key: str, typed: str, place: str) -> Any:
    if not typed:
        return None
    if key in TEXT_KEYS:
        return typed
    if key == "conditions":
        return [condition.strip() for condition in typed.split(";") if condition.strip()]
    typed = typed.translate(PLAIN_SIGNS)
    try:
        return parse_override(f"value={typed.replace(',', '.') if _DECIMAL_COMMA.fullmatch(typed) else typed}")[1]
    except InputError as error:
        raise InputError(error.cause, place=place, remedy=error.remedy) from None


def _cost(model: str) -> Any:
    """Parameters are not carried over: the same letter means something else in each model."""
    return {"": None, "price": 0}.get(model, {"model": model})


def _zone(typed: str, place: str) -> dict[str, Any]:
    if match := _NAMED_ZONE.fullmatch(typed):
        return {match[1].lower(): _value("", match[2], place) if match[2] else ""}
    if match := _LIMITS.fullmatch(typed):
        return {"limits": [_value("", end, place) for end in match.groups()]}
    return {"tolerance": typed} if typed else {}


def _set_zone(table: dict[str, Any], zone: dict[str, Any]) -> None:
    if "limits" not in zone:
        match table.get("limits"):
            case [int() | float() as lower, int() | float() as upper]:
                table.setdefault("nominal", float((exact(lower) + exact(upper)) / 2))
    for key in set(ZONE_KEYS) - zone.keys():
        table.pop(key, None)
    table.update(zone)


def _resize(document: Document, problem: Problem, name: str, typed: str) -> None:
    place = f"dimensions.{name}.width"
    width = _value("width", typed, place)
    if name not in problem.dimensions:
        raise InputError("there is no such dimension", place=f"dimensions.{name}")
    if type(width) not in (int, float) or width < 0:
        raise InputError("must be a number, 0 or more", place=place)
    _set_zone(_table(document, ["dimensions", name]), _resized(problem.dimensions[name], width))


def _resized(dimension: Dimension, width: float) -> dict[str, Any]:
    """The same middle, in the same notation."""
    lower, upper = (exact(dimension.middle) + side * exact(width) / 2 for side in (-1, 1))
    if dimension.notation == "limits":
        return {"limits": [float(lower), float(upper)]}
    if dimension.notation == "tolerance":
        return {"tolerance": callout(lower - exact(dimension.nominal), upper - exact(dimension.nominal))}
    divisor = {"width": 1, "sigma": 6 * dimension.cp, "inertia": 6}[dimension.notation]
    return {dimension.notation: float(f"{width / divisor:.12g}")}


def _check_new(section: dict[str, Any], name: str, place: str) -> None:
    if not name.isidentifier():
        remedy = "Use letters, digits and _, and start with a letter."
        raise InputError(f"'{name}' cannot be a name", place=place, remedy=remedy)
    if name in section:
        raise InputError(f"the name '{name}' is taken", place=place, remedy="Choose another.")


def _rename(document: Document, section: str, old: str, new: str) -> None:
    entries = _table(document, [section])
    _check_new(entries, new, f"{section}.{old}")
    document[section] = {new if name == old else name: entry for name, entry in entries.items()}
    word = re.compile(rf"(?<![\w.]){re.escape(old)}(?!\w|\s*\()")
    keys = ("expr", "conditions", "contacts", "between") if section == "dimensions" else ("screened_by",)

    def renamed(value: Any, refers: bool) -> Any:
        if isinstance(value, dict):
            return {key: renamed(item, refers or key in keys) for key, item in value.items()}
        if isinstance(value, list):
            return [renamed(item, refers) for item in value]
        return word.sub(new, value) if refers and isinstance(value, str) else value

    for part in document.keys() & {"requirements", "mechanisms", "correlations", "derived"}:
        document[part] = renamed(document[part], part == "derived" and section == "dimensions")


def _with_key_renamed(text: str, place: str, old: str, new: str) -> str:
    """Renamed where it stands, the entry keeps its position and its comment."""
    lines = text.split("\n")
    index = (find_line(text, place) or 1) - 1
    key = new if new.isascii() else json.dumps(new, ensure_ascii=False)
    lines[index] = re.sub(rf"""(["']?)(?<!\w){re.escape(old)}\1(?=\s*[=.\]])""", key, lines[index], count=1)
    with suppress(InputError):
        parse(result := "\n".join(lines))
        return result
    return text
