"""Measurements that a problem lists or names, and the zone that the parts were made to."""

from __future__ import annotations

from typing import Any

import numpy as np

from synth.plugin import Array, Dimension, InputError, Scope
from synth_laws.parameters import is_finite

FARTHEST_WIDTHS = 10


def values_of(values: Any, file: Any, column: Any, scope: Scope) -> Array:
    if (values is None) == (file is None):
        raise InputError("the measurements need one source", remedy='Give either values = [...] or file = "...".')
    if not isinstance(values, list | tuple) or not all(map(is_finite, values)):
        raise InputError("values is not a list of numbers", remedy="Write values = [10.02, 9.98, ...].")
    return np.array(values, dtype=float)


def zone_made_to(dimension: Dimension, made_to: Any) -> tuple[float, float]:
    """Its middle and width. On any other zone, the measured scatter is scaled in proportion."""
    if made_to is None:
        if dimension.free or dimension.nominal_range:
            raise InputError(
                f"the optimiser may change the zone of {dimension.name}, but its parts were measured on one zone",
                remedy="Set fixed = true, or add made_to = [lower, upper] to scale the scatter with the width.",
            )
        if dimension.width <= 0:
            raise InputError(f"{dimension.name} is measured, but has no width", remedy="Give its tolerance.")
        return dimension.middle, dimension.width
    pair = isinstance(made_to, list | tuple) and len(made_to) == 2 and all(map(is_finite, made_to))
    if not pair or made_to[0] >= made_to[1]:
        raise InputError(f"made_to is {made_to!r:.40}", remedy="Give the limits of the parts, as [lower, upper].")
    return (made_to[0] + made_to[1]) / 2, made_to[1] - made_to[0]


def check_plausible(shares: Array, middle: float, width: float) -> None:
    """Refuses a size far from the zone: a slip of the pen, another unit, or a deviation in place of a size."""
    farthest = shares[np.argmax(np.abs(shares))]
    if abs(farthest) > FARTHEST_WIDTHS:
        zone = f"{middle - width / 2:g} to {middle + width / 2:g}"
        raise InputError(
            f"the size {middle + width * farthest:g} is more than {FARTHEST_WIDTHS} widths from the zone, {zone}",
            remedy="Give sizes, not deviations, in the problem's units, and check for a typing slip.",
        )
