"""Dotted keys, and the line of a TOML text on which each is written."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

from synth.errors import InputError

Path = tuple[str | int, ...]

_PART = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)'|([^.\[\]"']+?))\s*((?:\[\d{1,9}\])*)(?:\.(?!$)|$)""")
# A string that is never closed runs to the end, so that no text is scanned twice.
TOKEN = re.compile(
    "|".join(
        (
            r'"""(?:\\.?|[^\\])*?(?:"{3,5}|\Z)',
            r"'{3}.*?(?:'{3,5}|\Z)",
            r'"(?:\\.|[^"\\\n])*+"?',
            r"'[^'\n]*+'?",
            r"#[^\n]*",
            r"""[^\s"'#=,\[\]{}]+""",
            r"[\n=,\[\]{}]",
        )
    ),
    re.DOTALL,
)


def dotted(path: Path, under: str = "") -> str:
    """`correlations[0].rho`: the items of a list count from 0."""
    return (under + "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)).removeprefix(".")


def split(key: str) -> Path:
    """The parts of a dotted key. A part that holds a dot is quoted, as in TOML."""
    path: list[str | int] = []
    position = 0
    while position < len(key) or not path:
        match = _PART.match(key, position)
        if not match:
            raise InputError(f"'{key}' is not a dotted key", remedy="Write it like dimensions.shaft.width.")
        path.append(match[1] or match[2] or match[3] or "")
        path.extend(map(int, re.findall(r"\d+", match[4])))
        position = match.end()
    return tuple(path)


def contains(outer: str, inner: str) -> bool:
    return inner == outer or inner.startswith((f"{outer}.", f"{outer}["))


def find_line(text: str, place: str) -> int | None:
    """The line of the longest part of `place` that a valid TOML text holds."""
    best, best_line = "", None
    for path, line in _written(text):
        for end in range(1, len(path) + 1):
            key = dotted(path[:end])
            if len(key) > len(best) and contains(key, place):
                best, best_line = key, line
    return best_line


def _written(text: str) -> Iterator[tuple[Path, int]]:
    """Every table header, key and list item, with its line."""
    tokens = _tokens(text)
    table: Path = ()
    repeats: Counter[Path] = Counter()
    for token, line in tokens:
        if token == "[":
            header = _until("\n", tokens)
            table = _key([part for part in header if part not in ("[", "]")])
            if header[0] == "[":
                repeats[table] += 1
                table = (*table, repeats[table] - 1)
            yield table, line
        elif token != "\n":
            yield from _pair(table, token, line, tokens)


def _pair(table: Path, first: str, line: int, tokens: Iterator[tuple[str, int]]) -> Iterator[tuple[Path, int]]:
    path = (*table, *_key([first, *_until("=", tokens)]))
    yield path, line
    yield from _value(path, next(tokens, ("", line))[0], tokens)


def _value(path: Path, first: str, tokens: Iterator[tuple[str, int]]) -> Iterator[tuple[Path, int]]:
    if first not in ("{", "["):
        return
    index, expected = 0, True
    for token, line in tokens:
        if token in ("}", "]"):
            return
        if token == ",":
            index, expected = index + 1, True
        elif expected and token != "\n":
            expected = False
            if first == "{":
                yield from _pair(path, token, line, tokens)
            else:
                yield (*path, index), line
                yield from _value((*path, index), token, tokens)


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    line = 1
    for token in TOKEN.findall(text):
        if not token.startswith("#"):
            yield token, line
        line += token.count("\n")


def _until(end: str, tokens: Iterator[tuple[str, int]]) -> list[str]:
    taken = []
    for token, _ in tokens:
        if token == end:
            break
        taken.append(token)
    return taken


def _key(tokens: list[str]) -> Path:
    parts = ([token[1:-1]] if token[0] in "\"'" else filter(None, token.split(".")) for token in tokens)
    return tuple(part for group in parts for part in group)
