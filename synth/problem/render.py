"""Plain tables as TOML text, written anew or edited into a text whose comments and layout stay."""

from __future__ import annotations

import json
import re
from contextlib import suppress
from typing import Any

from synth.problem.document import Document, parse, standard

# Their entries are short, and read best as one line each.
LISTED_SECTIONS = ("dimensions", "processes", "operations")


def render(document: Document) -> str:
    """A whole problem, in the layout of the examples."""
    blocks = [_lines({key: value for key, value in document.items() if not isinstance(value, dict)})]
    for section, table in document.items():
        if not isinstance(table, dict):
            continue
        if table and section not in LISTED_SECTIONS and all(isinstance(entry, dict) for entry in table.values()):
            blocks += [f"[{_key(section)}.{_key(name)}]\n{_lines(entry)}" for name, entry in table.items()]
        else:
            blocks.append(f"[{_key(section)}]\n{_lines(table)}")
    return "\n".join(filter(None, blocks))


def comment(text: str) -> str:
    """One line of comment, whatever the text holds."""
    return f"# {''.join(character if character.isprintable() else ' ' for character in text)}\n"


def edited(text: str, target: Document) -> str:
    """The text, changed as little as possible to hold `target`."""
    import tomlkit

    # tomlkit cannot edit every mix of dotted keys and split tables; the values matter more than the layout.
    with suppress(Exception):
        document = tomlkit.parse(standard(text))
        _update(document, parse(text), target)
        if parse(result := document.as_string()) == target:
            return result
    comments = [line.strip() for line in text.split("\n") if line.lstrip().startswith("#")]
    return "".join(f"{line}\n" for line in comments) + render(target)


def _update(table: Any, old: Document, new: Document) -> None:
    import tomlkit
    from tomlkit.items import InlineTable

    for key in old.keys() - new.keys():
        del table[key]
    for key, value in new.items():
        if key in old and old[key] == value:
            continue
        is_table = isinstance(value, dict)
        was_table = is_table and isinstance(old.get(key), dict)
        # tomlkit spaces a key badly when it adds one to an inline table, so such a table is written anew.
        if was_table and (old[key].keys() == value.keys() or not isinstance(table[key], InlineTable)):
            _update(table[key], old[key], value)
        elif is_table and key not in old and isinstance(table, tomlkit.TOMLDocument):
            table[key] = tomlkit.table()
            _update(table[key], {}, value)
        else:
            table[key] = tomlkit.value(_value(value))


def _lines(table: Document) -> str:
    return "".join(f"{_key(key)} = {_value(value)}\n" for key, value in table.items())


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        pairs = ", ".join(f"{_key(key)} = {_value(item)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
