"""ISO 286 grades and tolerance classes, and ISO 2768 general tolerances."""

from __future__ import annotations

import math
import re
import string
from contextlib import suppress
from decimal import Decimal
from functools import cache

from synth.errors import InputError
from synth.problem import iso_tables as tables
from synth.problem.units import exact, millimetres_per

GRADES = ("01", *map(str, range(19)))
CLASS = re.compile(r"([A-Za-z]{1,2})(01|\d{1,2})", re.ASCII)
ZERO = Decimal(0)


class _Undefined(Exception):
    """The standard has no such entry."""


def grade_width(grade: int | str, nominal: float, units: str = "mm") -> float:
    """The whole zone of a grade (7, "IT7" or "IT01") at a nominal size, both in `units`."""
    number = _grade_number(grade)
    scale = millimetres_per(units)
    size = _size(nominal, scale)
    try:
        return float(_tolerance(number, size) / 1000 / scale)
    except _Undefined:
        raise _undefined(f"ISO 286 has no IT{number}", size) from None


def class_deviations(name: str, nominal: float, units: str = "mm") -> tuple[float, float]:
    """The lower and upper deviations of a class such as "H7" (a hole) or "g6" (a shaft), in `units`."""
    match = CLASS.fullmatch(name)
    letters, grade = match.groups() if match else ("", "")
    if letters == "Js":
        letters = "JS"
    if letters.lower() not in _letters() or not (letters.islower() or letters.isupper()) or grade not in GRADES:
        raise InputError(
            f"'{name}' is not an ISO 286 class",
            remedy="Write a letter (A to ZC for a hole, a to zc for a shaft) and a grade from 01 to 18, such as H7.",
        )
    scale = millimetres_per(units)
    size = _size(nominal, scale)
    try:
        width = _tolerance(grade, size)
        lower = _lower_deviation(letters, grade, size, width)
    except _Undefined:
        raise _undefined(f"ISO 286 has no class {name}", size) from None
    return float(lower / 1000 / scale), float((lower + width) / 1000 / scale)


def with_grade(name: str, grade: int | str) -> str:
    """The class of the same letter in another grade."""
    return name.rstrip(string.digits) + _grade_number(grade)


def matching_class(like: str, nominal: float, lower: Decimal, upper: Decimal, units: str) -> str | None:
    """The class of hole or shaft, as `like` is, that has these deviations. Its own letter comes first."""
    own = like.rstrip(string.digits)
    others = sorted(letter if own.islower() else letter.upper() for letter in _letters())
    width = upper - lower
    for grade in GRADES:
        with suppress(InputError):
            if math.isclose(grade_width(grade, nominal, units), width):
                break
    else:
        return None
    for letters in (own, *others):
        with suppress(InputError):
            if abs(exact(class_deviations(letters + grade, nominal, units)[0]) - lower) <= width / 10**9:
                return letters + grade
    return None


def general_tolerance(general_class: str, nominal: float, units: str = "mm") -> float:
    """The ± deviation of a linear size in the ISO 2768-1 class f, m, c or v, in `units`."""
    scale = millimetres_per(units)
    size = _size(nominal, scale)
    try:
        if size < Decimal("0.5"):
            raise _Undefined
        return float(_look_up(tables.GENERAL_TOLERANCES, general_class, size) / scale)
    except _Undefined:
        raise _undefined(f"ISO 2768 has no class {general_class}", size) from None


def _grade_number(grade: int | str) -> str:
    number = str(grade).upper().removeprefix("IT").strip()
    if number not in GRADES:
        raise InputError(f"'{grade}' is not an ISO 286 grade", remedy="Use IT01, IT0 or IT1 to IT18.")
    return number


def _size(nominal: float, scale: Decimal) -> Decimal:
    # Twelve digits, so that a size converted from other units stays on the edge of its band.
    return Decimal(f"{abs(exact(nominal)) * scale:.12g}")


def _undefined(what: str, size: Decimal) -> InputError:
    return InputError(f"{what} for a size of {float(size):g} mm", remedy="Write the deviations as numbers.")


def _letters() -> set[str]:
    return {"j", "js", *_columns(tables.CLEARANCES), *_columns(tables.INTERFERENCES)} - {"mm"}


def _tolerance(grade: str, size: Decimal) -> Decimal:
    if int(grade) >= 14 and size <= 1:
        raise _Undefined
    if int(grade) >= 12:
        return 10 * _tolerance(str(int(grade) - 5), size)
    return _look_up(tables.STANDARD_TOLERANCES, grade, size)


def _lower_deviation(letters: str, grade: str, size: Decimal, width: Decimal) -> Decimal:
    letter, is_shaft = letters.lower(), letters.islower()
    if letter == "js":
        return -width / 2
    if letter == "j":
        deviation = _look_up(tables.J_CLASSES, letters + grade, size)
        return deviation if is_shaft else deviation - width
    if letter in _columns(tables.CLEARANCES):
        if letter in ("a", "b") and size <= 1:
            raise _Undefined
        clearance = _look_up(tables.CLEARANCES, letter, size)
        return -clearance - width if is_shaft else clearance
    if not is_shaft:
        return _hole_upper_deviation(letter, int(grade), size) - width
    if letter == "k" and not 4 <= int(grade) <= 7:
        return ZERO
    return _look_up(tables.INTERFERENCES, letter, size)


def _hole_upper_deviation(letter: str, grade: int, size: Decimal) -> Decimal:
    """Holes K to ZC mirror their shafts. Fine grades add Δ, so that P7/h6 fits as H7/p6 does."""
    mirrored = -_look_up(tables.INTERFERENCES, letter, size)
    if grade > 8 and ((letter == "k" and size > 3) or (letter == "n" and size <= 1)):
        raise _Undefined
    if not 3 < size <= 500:
        return mirrored
    if grade > (8 if letter in ("k", "m", "n") else 7):
        return ZERO if letter == "n" else mirrored
    if grade < 3:
        raise _Undefined
    if (letter, grade) == ("m", 6) and 250 < size <= 315:
        return Decimal(-9)  # the standard's one exception
    return mirrored + _tolerance(str(grade), size) - _tolerance(str(grade - 1), size)


def _look_up(table: str, column: str, size: Decimal) -> Decimal:
    columns = _columns(table)
    for largest, cell in zip(columns["mm"], columns.get(column, ()), strict=False):
        if 0 < size <= int(largest):
            if cell == ".":
                break
            return Decimal(cell)
    raise _Undefined


@cache
def _columns(table: str) -> dict[str, tuple[str, ...]]:
    rows = [line.split() for line in table.strip().splitlines()]
    return {column[0]: column[1:] for column in zip(*rows, strict=True)}
