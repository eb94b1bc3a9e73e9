"""Dotted keys set from outside the file, as by `--set`."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from copy import copy
from itertools import chain
from typing import Any

from synth.errors import InputError, suggest
from synth.problem.document import MAX_NESTING, Document, parse, plain
from synth.problem.keys import Path, dotted, split
from synth.problem.requirements import KINDS
from synth.problem.schema import RIVAL_KEYS
from synth.problem.units import exact

NAMED_SECTIONS = ("dimensions", "constants", "derived", "requirements", "processes", "operations", "mechanisms")


def parse_override(text: str) -> tuple[str, Any]:
    """`dotted.key=VALUE`, where VALUE is TOML or a bare word. With no VALUE, the key is removed."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals:
        raise InputError(f"'{text}' has no value", place="--set", remedy="Write dotted.key=VALUE.")
    if not value:
        return key, None
    try:
        return key, parse(f"value = {value}")["value"]
    except InputError as error:
        if error.place or value[0] in "[{\"'":
            raise InputError(error.cause, place=key, file="--set", remedy=error.remedy) from None
    if re.fullmatch(r"[-+]?(\.\d+|\d+\.)", value):
        return key, float(value)
    return key, value


def overridden(document: Document, overrides: Iterable[tuple[str, Any]]) -> Document:
    """The document with each key set; None removes it. Only the tables on the way to a key are copied."""
    document = dict(document)
    copies: dict[int, Any] = {}
    for key, value in overrides:
        path = split(key)
        if len(path) > MAX_NESTING:
            raise InputError(f"has more than {MAX_NESTING} parts", place=dotted(path[:MAX_NESTING]))
        if value is not None:
            table = _holder(document, path, copies)
            if path[:-1] == ("defaults",) or (len(path) == 3 and path[0] in ("dimensions", "processes")):
                _remove_rivals(table, str(path[-1]))
            table[path[-1]] = plain(value, path)
        elif _exists(document, path):
            del _holder(document, path, copies)[path[-1]]
    return document


def check_overridden_names(
    overrides: Iterable[tuple[str, Any]], written: Document, document: Document, added: Mapping[str, Collection[str]]
) -> None:
    """A misspelt name would make a new entry that nothing uses, and change no result. A whole table may be new."""
    created: set[Path] = set()
    for key, value in overrides:
        path = split(key)
        if isinstance(value, Mapping):
            created.add(path)
        if path[0] not in NAMED_SECTIONS or len(path) < 2 or created & {path[:1], path[:2]}:
            continue
        section, name = str(path[0]), str(path[1])
        known = written.get(section, {}), added.get(section, {})
        is_new = name in document.get(section, {}) and not any(name in names for names in known)
        if is_new and not _is_used(section, name, document):
            raise InputError(f"[{section}] has no '{name}'", place=dotted(path), remedy=suggest(name, chain(*known)))


def _is_used(section: str, name: str, document: Document) -> bool:
    if section == "requirements":
        return any(kind in document[section][name] for kind in KINDS)
    word = re.compile(rf"(?<!\w){re.escape(name)}(?!\w)")
    return any(map(word.search, _texts(document)))


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)


def _holder(document: Document, path: Path, copies: dict[int, Any]) -> Any:
    """The table or list that holds the last key, made or copied on the way."""
    table: Any = document
    for end, part in enumerate(path):
        holder = dotted(path[:end])
        if isinstance(part, int) and not _exists(table, (part,)):
            raise InputError(f"{holder} has no item {part}", place=dotted(path), remedy="Items count from 0.")
        if isinstance(part, str) and not isinstance(table, dict):
            raise InputError(f"{holder} is not a table", place=dotted(path), remedy="Set it as a whole.")
        if end < len(path) - 1:
            inner = table[part] if _exists(table, (part,)) else {}
            if id(inner) not in copies:
                inner = table[part] = copy(inner)
                copies[id(inner)] = inner
            table = inner
    return table


def _exists(value: Any, path: Path) -> bool:
    for part in path:
        in_list = isinstance(value, list) and isinstance(part, int) and part < len(value)
        if not in_list and not (isinstance(value, dict) and part in value):
            return False
        value = value[part]
    return True


def _remove_rivals(table: Document, key: str) -> None:
    for rival in RIVAL_KEYS.get(key, ()):
        match rival, table.get(rival):
            case "limits", [int() | float() as lower, int() | float() as upper] if "nominal" not in table:
                # The limits also said where the zone is.
                table["nominal"] = float((exact(lower) + exact(upper)) / 2)
        if rival in table:
            del table[rival]
