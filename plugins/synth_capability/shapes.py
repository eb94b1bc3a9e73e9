"""The law of one point's deviation, scaled to mean 0 and sigma 1, as a map to and from a standard normal z."""

from __future__ import annotations

import numpy as np

from synth.plugin import Array, Law

BEYOND = 40.0
"""The z of a deviation that the law never reaches."""
_NEAR = np.linspace(-9, 9, 901)
_FINE = np.linspace(-12, 12, 6001)


class Shape:
    """The normal law."""

    error = 0.0
    """The relative error that interpolation may leave in a rate."""

    def deviation(self, z: Array) -> Array:
        return z

    def score(self, deviation: Array) -> Array:
        return deviation

    def lowest_points(self, zone: float) -> Array:
        """Evenly spaced z that cover the lowest point of a feature that just fills this zone."""
        return _NEAR - zone / 2


class Tabled(Shape):
    """Any other law, mirrored if `sign` is -1."""

    error = 1e-3

    def __init__(self, law: Law, sign: float) -> None:
        deviations = sign * (law.from_normal(sign * _FINE) - law.mean) / law.sd
        rises = np.diff(np.maximum.accumulate(deviations)) > 0
        # Where a bounded law has stopped moving, keep the z that is nearest to 0.
        kept = np.where(_FINE < 0, np.append(rises, False), np.append(False, rises))
        self._z, self._deviations = _FINE[kept], deviations[kept]

    def deviation(self, z: Array) -> Array:
        return np.interp(z, self._z, self._deviations)

    def score(self, deviation: Array) -> Array:
        return np.interp(deviation, self._deviations, self._z, left=-BEYOND, right=BEYOND)

    def lowest_points(self, zone: float) -> Array:
        return _FINE


NORMAL = Shape()
