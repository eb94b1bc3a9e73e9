"""Numbers as spreadsheets show them: either decimal mark, grouped thousands, a unit or a currency."""

from __future__ import annotations

import math
import re
from typing import Literal

from synth.errors import InputError
from synth.problem.tolerance import PLAIN_SIGNS
from synth.problem.units import length_symbol
from synth.problem.validation import shown

DecimalMark = Literal["point", "comma"]

MAX_LENGTH = 64
CURRENCIES = {"€": "EUR", "$": "USD", "£": "GBP", "¥": "JPY", "eur": "EUR", "usd": "USD", "gbp": "GBP", "chf": "CHF"}
OTHER_UNITS = ("°", "deg", "rad")

_CELL = re.compile(
    r"(?P<before>[€$£¥⌀Øø]?) ?(?P<sign>[-+]?) ?(?P<digits>[.,]?[0-9](?:[0-9.,]|[ '’](?=[0-9]{3}))*+(?<!,))"
    r"(?P<exponent>(?:[eE][-+]?[0-9]+)?) ?(?P<after>[^\s0-9]*)"
)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,'’ ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_EVIDENCE = r"^[-+−±]?(?![1-9]\d{{0,2}}{mark}\d{{3}}(?!\d))(?:\d*|\d{{1,3}}(?:{other}\d{{3}})+){mark}\d+(?![\d.,])"
_BOTH_MARKS = re.compile(r"^\W?\d{1,3}([.,])\d{3}(?!\1)[.,]\d+$", re.MULTILINE)
_POINT_EVIDENCE = re.compile(_EVIDENCE.format(mark=r"\.", other=","), re.MULTILINE)
_COMMA_EVIDENCE = re.compile(_EVIDENCE.format(mark=",", other=r"\."), re.MULTILINE)


class Stored(str):
    """A number that a workbook holds as a number, so that its decimal mark is beyond doubt."""

    __slots__ = ()


def unit_symbol(text: str) -> str | None:
    """The usual spelling of a unit of length or angle, or of a currency."""
    folded = text.strip().casefold()
    return length_symbol(text) or CURRENCIES.get(folded) or (folded if folded in OTHER_UNITS else None)


def is_number(cell: str) -> bool:
    return _split(cell) is not None


def marks_in(text: str) -> set[DecimalMark]:
    """The decimal marks that cannot be separators of thousands, in cells joined by newlines."""
    marks: set[DecimalMark] = set()
    if "." in text and _POINT_EVIDENCE.search(text):
        marks.add("point")
    if "," in text and _COMMA_EVIDENCE.search(text):
        marks.add("comma")
    return marks


def groups_thousands(text: str) -> bool:
    """Whether a cell has both marks, as 1,250.5 does."""
    return "," in text and "." in text and bool(_BOTH_MARKS.search(text))


def read_number(cell: str, mark: DecimalMark | None, certain: bool) -> tuple[float, str | None]:
    """A cell's value and unit. `mark` is the table's decimal mark; if it is `certain`, the other one groups."""
    parts = _split(cell)
    if parts is None:
        raise InputError(f"{shown(cell)} is not a number", remedy="Correct it, or remove the row.")
    match, unit = parts
    digits = match["digits"]
    if isinstance(cell, Stored) or (match["exponent"] and _EITHER_WAY.fullmatch(digits)):
        plain = digits
    elif _EITHER_WAY.fullmatch(digits):
        plain = _settle(digits, mark, certain)
    elif grouped := _GROUPED.fullmatch(digits):
        plain = digits.replace(grouped[1], "")
    else:
        plain = digits
    value = float(match["sign"] + plain.replace(",", ".") + match["exponent"])
    if not math.isfinite(value):
        raise InputError(f"{shown(cell)} is too large", remedy="Correct it, or remove the row.")
    return value, unit


def _split(cell: str) -> tuple[re.Match[str], str | None] | None:
    if len(cell) > MAX_LENGTH:
        return None
    match = _CELL.fullmatch(" ".join(cell.translate(PLAIN_SIGNS).split()).removeprefix("'"))
    if not match or not (re.fullmatch(r"\d*[.,]?\d*", match["digits"]) or _GROUPED.fullmatch(match["digits"])):
        return None
    unit = unit_symbol(match["after"] or match["before"])
    return None if match["after"] and unit is None else (match, unit)


def _settle(digits: str, mark: DecimalMark | None, certain: bool) -> str:
    """1,250 is 1.25 or 1250."""
    written = "point" if "." in digits else "comma"
    if written == mark:
        return digits
    whole = re.sub("[.,]", "", digits)
    if certain:
        return whole
    raise InputError(
        f"'{digits}' could be {float(digits.replace(',', '.')):g} or {whole}",
        remedy="State the decimal mark (decimal: point or comma), or save the file with one mark and no grouping.",
    )
