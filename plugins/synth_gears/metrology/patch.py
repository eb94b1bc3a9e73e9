"""A Bézier patch fitted by least squares to the points of one flank (Vincent 2010, section 2.4.1).

The source fits the coordinates, and so spends its degrees on the involute itself, to 0.9 µm. Here the patch is the
excess over the designed flank, which leaves a perfect flank perfect.
"""

from __future__ import annotations

from math import comb

import numpy as np
from numpy.polynomial.polynomial import polyvander2d

from synth.plugin import Array

CHECK_GRID = np.linspace(-1, 1, 21)


class Patch:
    """The fit for points at these places of the active flank, whatever their excess."""

    def __init__(self, u: Array, v: Array, degrees: tuple[int, int]) -> None:
        self.degrees = degrees
        self._to_powers = np.kron(*map(_bernstein_powers, degrees))
        self._basis = self._bernstein(u, v)
        self._poles_from_excess = np.linalg.pinv(self._basis, rcond=1e-10)
        self.is_determined = np.linalg.matrix_rank(self._basis, rtol=1e-10) == self._basis.shape[1]

    def coefficients(self, excess: Array) -> Array:
        """Of the powers of u and v, followed by any further axes of `excess`."""
        powers = self._to_powers @ (self._poles_from_excess @ excess)
        return powers.reshape(self.degrees[0] + 1, self.degrees[1] + 1, *excess.shape[1:])

    def residuals(self, excess: Array) -> Array:
        return excess - self._basis @ (self._poles_from_excess @ excess)

    def weakest_place(self) -> tuple[float, float, float]:
        """Where on the active flank the points' noise is magnified most: u, v, and by how much."""
        u, v = (own.ravel() for own in np.meshgrid(CHECK_GRID, CHECK_GRID))
        gains = np.linalg.norm(self._bernstein(u, v) @ self._poles_from_excess, axis=1)
        worst = gains.argmax()
        return float(u[worst]), float(v[worst]), float(gains[worst])

    def _bernstein(self, u: Array, v: Array) -> Array:
        return polyvander2d(u, v, self.degrees) @ self._to_powers


def _bernstein_powers(degree: int) -> Array:
    """Column k holds the coefficients of Bernstein's polynomial k on the interval from -1 to 1."""
    rising, falling = np.polynomial.Polynomial([0.5, 0.5]), np.polynomial.Polynomial([0.5, -0.5])
    return np.array([(comb(degree, k) * rising**k * falling ** (degree - k)).coef for k in range(degree + 1)], float).T
