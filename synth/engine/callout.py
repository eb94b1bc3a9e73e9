"""A zone as it is written on a drawing."""

from __future__ import annotations

import math

from synth.problem.model import Dimension

SIGNIFICANT_DIGITS = 4


def callout(dimension: Dimension, written: Dimension) -> str:
    """Such as `35 ±0.05`, `50.3 +0.1/0` or `25 H7 (+0.021/0)`."""
    places = _places(dimension.width / 2) if dimension.width else 12
    nominal = _digits(dimension.nominal, places if dimension.nominal != written.nominal else max(places, 9))
    if dimension.notation == "inertia":
        return f"{nominal} I {dimension.width / 6:.{SIGNIFICANT_DIGITS}g}"
    if dimension.notation == "sigma":
        return f"{nominal} σ {dimension.width / (6 * dimension.cp):.{SIGNIFICANT_DIGITS}g}"
    upper, lower = (round(limit - dimension.nominal, places) for limit in (dimension.upper, dimension.lower))
    if upper == -lower:
        zone = f"±{_digits(upper, places)}"
    else:
        zone = "/".join(f"{'+' * (value > 0)}{_digits(value, places)}" for value in (upper, lower))
    if written.iso_class and (dimension.width, dimension.middle) == (written.width, written.middle):
        return f"{nominal} {written.iso_class} ({zone})"
    return f"{nominal} {zone}"


def _places(value: float) -> int:
    return max(0, SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(value)))


def _digits(value: float, places: int) -> str:
    text = f"{round(value, places) + 0.0:.{places}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text
