"""A law given by a table of its quantiles."""

from __future__ import annotations

from typing import Self

import numpy as np

from synth.plugin import Array, Law
from synth_laws.numerics import moments

REACH = 12
STEPS_PER_SIGMA = 256
GRID = np.linspace(-REACH, REACH, 2 * REACH * STEPS_PER_SIGMA + 1)


class Tabulated(Law):
    """A monotone cubic through the quantiles at Φ(GRID), and straight beyond them as far as the support allows."""

    def __init__(self, quantiles: Array, support: tuple[float, float] = (-np.inf, np.inf)) -> None:
        self._cubics = _cubics(GRID, quantiles)
        self.support = support
        self.mean, self.sd = moments(self.from_normal)

    @classmethod
    def through(cls, z: Array, w: Array) -> Self:
        """From quantiles `w` at any probabilities Φ(z), both ascending."""
        return cls(resampled(z, w))

    def from_normal(self, z: Array) -> Array:
        return np.clip(_value(*self._pieces(z)), *self.support)

    def slope(self, z: Array) -> Array:
        (_, linear, square, cube), offset = self._pieces(z)
        return linear + offset * (2 * square + 3 * cube * offset)

    def _pieces(self, z: Array) -> tuple[Array, Array]:
        piece = np.clip((np.nan_to_num(z) + REACH) * STEPS_PER_SIGMA + 1, 0, len(GRID)).astype(np.intp)
        return self._cubics.take(piece, axis=1), z - (np.maximum(piece - 1, 0) / STEPS_PER_SIGMA - REACH)


def resampled(z: Array, w: Array) -> Array:
    """The quantiles at Φ(GRID), from those at other points."""
    distinct = np.diff(np.maximum.accumulate(z), prepend=-np.inf) > 1e-12
    z, w = z[distinct], w[distinct]
    piece = np.searchsorted(z, GRID, side="right")
    return _value(_cubics(z, w)[:, piece], GRID - z[np.maximum(piece - 1, 0)])


def _value(coefficients: Array, offset: Array) -> Array:
    constant, linear, square, cube = coefficients
    return constant + offset * (linear + offset * (square + offset * cube))


def _cubics(x: Array, y: Array) -> Array:
    """Coefficients of a line, the pieces between the points, and a line. The slopes keep each piece rising."""
    steps = np.diff(x)
    chords = np.diff(y) / steps
    before, after = chords[:-1], chords[1:]
    share = steps[1:] / (steps[1:] + steps[:-1])
    parabolic = share * before + (1 - share) * after
    inner = np.minimum(parabolic, 3 * np.minimum(before, after))
    slopes = np.concatenate([chords[:1], inner, chords[-1:]])
    square = (3 * chords - 2 * slopes[:-1] - slopes[1:]) / steps
    cube = (slopes[:-1] + slopes[1:] - 2 * chords) / steps**2
    return np.array([np.append(y[0], y), np.append(slopes[0], slopes), np.pad(square, 1), np.pad(cube, 1)])
