"""Splits a formula into numbers, names and symbols."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from synth.errors import InputError

MAX_FORMULA_LENGTH = 200_000
# What word processors and drawings put in place of the plain signs.
TYPOGRAPHY = {"−": "-", "–": "-", "×": "*", "·": "*", "÷": "/", "≤": "<=", "≥": ">=", "≠": "!=", "^": "**"}
TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<name>[^\W0-9][\w\u0300-\u1cff]*)"
    rf"|(?P<symbol>\*\*|[<>=!]=|[-+*/(),<>{''.join(TYPOGRAPHY)}])"
    r"|(?P<other>\S)"
)


class Token(NamedTuple):
    kind: str
    text: str
    column: int


def canonical(name: str) -> str:
    """One spelling for names that look alike, such as `ö` saved as one character or as two."""
    return unicodedata.normalize("NFC", name)


def tokenize(text: str, place: str) -> list[Token]:
    if len(text) > MAX_FORMULA_LENGTH:
        cause = f"the formula is longer than the limit of {MAX_FORMULA_LENGTH} characters"
        raise InputError(cause, place=place, remedy="Move parts of it to [derived].")
    tokens = []
    for match in TOKEN.finditer(text):
        kind, column = str(match.lastgroup), match.start() + 1
        if kind == "other":
            cause = f"unexpected {match[0]!r} at character {column}"
            raise InputError(cause, place=place, remedy="Use numbers, names, + - * / ^, <= >=, and round brackets.")
        tokens.append(Token(kind, canonical(TYPOGRAPHY.get(match[0], match[0])), column))
    return [*tokens, Token("end", "", len(text) + 1)]
