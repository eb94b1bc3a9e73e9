"""Numbers as the terminal and the report print them."""

from __future__ import annotations

import math

from synth.findings import Cell

MISSING = "–"
NEGLIGIBLE_PPM = 1e-6


def figure(value: float | None, digits: int = 4) -> str:
    """To so many significant digits, but with no exponent and no rounded units in the everyday range."""
    if value is None or not math.isfinite(value):
        return MISSING
    if 10**digits <= abs(float(f"{value:.{digits}g}")) < 1e12:
        return f"{value:,.0f}".replace(",", "\N{NARROW NO-BREAK SPACE}")
    return f"{value + 0.0:.{digits}g}"


def size(value: float | None, scale: float) -> str:
    """A length, to the third digit of the scatter that it is read against."""
    if value is None or not (math.isfinite(value) and 0 < scale < math.inf):
        return figure(value, 6)
    return figure(round(value, 2 - math.floor(math.log10(scale))), 12)


def ppm(value: float | None) -> str:
    if value is not None and 0 < value < NEGLIGIBLE_PPM:
        return f"< {NEGLIGIBLE_PPM:g}"
    return figure(value, 4 if value is not None and value >= 100 else 3)


def interval(ends: tuple[float, float] | None) -> str:
    """Empty where it would only repeat the rate."""
    if ends is None or ppm(ends[0]) == ppm(ends[1]):
        return ""
    return f"{ppm(ends[0])} to {ppm(ends[1])}"


def money(value: float) -> str:
    if abs(value) >= 0.0995 or value == 0:
        return f"{value + 0.0:,.2f}".replace(",", "\N{NARROW NO-BREAK SPACE}")
    return figure(value, 2)


def percent(share: float) -> str:
    return f"{100 * share:.1f} %" if abs(share) < 0.0995 else f"{100 * share:.0f} %"


def cell(value: Cell) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) or value is None:
        # A value that its author has rounded keeps every digit.
        return figure(value, 9 if value is not None and float(f"{value:.9g}") == value else 6)
    return str(value)
