"""Tolerances as drawings write them."""

from __future__ import annotations

import re
from decimal import Decimal

from synth.errors import InputError
from synth.problem import iso
from synth.problem.units import exact
from synth.problem.validation import shown

MAX_LENGTH = 100
NUMBER = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d{1,2})?"
# Word processors put dashes for minus signs, and East Asian keyboards type full-width digits and signs.
PLAIN_SIGNS = dict.fromkeys(map(ord, "−–—‐‑"), "-") | {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}

_SYMMETRIC = re.compile(rf"(?:±|\+ ?/? ?-|- ?/? ?\+) ?({NUMBER})", re.ASCII)
_PAIR = re.compile(rf"([-+]? ?{NUMBER})(?: ?[/;] ?| |(?=[-+]))([-+]? ?{NUMBER})", re.ASCII)
_BARE = re.compile(rf"[-+]? ?{NUMBER}", re.ASCII)


def deviations(tolerance: str | float, nominal: float, units: str) -> tuple[Decimal, Decimal]:
    """The lower and upper deviations of "±0.05", "+0.1/-0.05" or an ISO 286 class."""
    text = " ".join(str(tolerance).translate(PLAIN_SIGNS).split())
    if len(text) <= MAX_LENGTH:
        if match := _SYMMETRIC.fullmatch(text):
            return -_decimal(match[1]), _decimal(match[1])
        if _BARE.fullmatch(text):
            raise _bare_number(text)
        if match := _PAIR.fullmatch(text):
            return _pair(match[1], match[2], text)
        if iso_class(text):
            lower, upper = iso.class_deviations(text, nominal, units)
            return exact(lower), exact(upper)
    raise InputError(
        f"{shown(tolerance)} is not a tolerance", remedy='Write it like "±0.05", "+-0.05", "+0.1/-0.05" or "H7".'
    )


def iso_class(tolerance: str) -> str | None:
    """The tolerance, if it has the form of an ISO 286 class."""
    return tolerance.strip() if iso.CLASS.fullmatch(tolerance.strip()) else None


def zone_deviations(nominal: float, lower: float, upper: float, width: float) -> tuple[Decimal, Decimal]:
    """The deviations of a computed zone, without the noise that binary arithmetic left in its limits."""
    half = Decimal(f"{width:.12g}") / 2
    last_digit = Decimal(max(abs(nominal), abs(lower), abs(upper))).adjusted() - 13
    offset = round((exact(lower) + exact(upper)) / 2 - exact(nominal), -last_digit)
    return offset - half, offset + half


def callout(lower: Decimal, upper: Decimal) -> str:
    """Deviations in the form that `deviations` reads."""
    if lower == -upper:
        return f"±{digits(upper)}"
    return "/".join(f"{'+' if value > 0 else ''}{digits(value)}" for value in (upper, lower))


def digits(number: Decimal) -> str:
    """A number with no trailing zeros, and no exponent unless it is extreme."""
    if not number:
        return "0"
    return f"{number.normalize():f}" if -15 < number.adjusted() < 15 else f"{number.normalize():e}"


def _decimal(text: str) -> Decimal:
    return Decimal(text.replace(" ", "").replace(",", "."))


def _pair(first: str, second: str, text: str) -> tuple[Decimal, Decimal]:
    values = _decimal(first), _decimal(second)
    # "0.1/0.05" may mean +0.1/-0.05 or +0.1/+0.05, and "0/0.1" either side of the nominal.
    first_is_clear = first[0] in "+-" or values[0] == 0 or values[1] <= 0
    second_is_clear = second[0] in "+-" or values[1] == 0 or values[0] < 0
    if not (first_is_clear and second_is_clear):
        raise InputError(
            f'"{text}" does not say on which side of the nominal each deviation lies',
            remedy='Give each its sign, as in "+0.1/-0.05" or "+0.1/+0.05".',
        )
    return min(values), max(values)


def _bare_number(text: str) -> InputError:
    size = text.lstrip("+- ")
    if text[0] in "+-":
        whole = f"+{size}/0" if text[0] == "+" else f"0/-{size}"
        return InputError(f'"{text}" gives only one deviation', remedy=f'Write both, as in "{whole}".')
    return InputError(
        f"the bare number {text} could mean ±{text} or a whole zone of {text}",
        remedy=f'Write tolerance = "±{text}" or width = {text.replace(",", ".")}.',
    )
