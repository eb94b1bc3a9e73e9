"""The joint law of a model's inputs, as a map from independent standard normal variables (Nataf's model)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from synth.arrays import Array
from synth.variation.law import Law, Normal

ZONE_STEP = 1e-4


class Space:
    """Input i is `middles[i] + widths[i] · W`, with W drawn from `laws[i]`.

    `correlation` is that of the normal variables behind the laws. A point `u` has shape (inputs, samples).
    """

    def __init__(self, laws: Sequence[Law], middles: Array, widths: Array, correlation: Array | None = None) -> None:
        self._given = tuple(laws)
        self.middles = np.asarray(middles, dtype=float)
        self.widths = np.asarray(widths, dtype=float)
        self.correlation = correlation
        self.laws = tuple(law.in_zone(m, w) for law, m, w in zip(laws, self.middles, self.widths, strict=True))
        self.size = len(self.laws)
        self.means = self.middles + self.widths * np.array([law.mean for law in self.laws])
        self.sds = self.widths * np.array([law.sd for law in self.laws])
        self._curved = [i for i, law in enumerate(self.laws) if not isinstance(law, Normal)]

    @property
    def is_normal(self) -> bool:
        """Whether the inputs are an affine function of u."""
        return not self._curved

    @cached_property
    def factor(self) -> Array | None:
        """The lower Cholesky factor of `correlation`, with zero columns where a correlation of ±1 makes it singular."""
        if self.correlation is None:
            return None
        factor = np.zeros_like(self.correlation)
        for j in range(self.size):
            rest = self.correlation[j:, j] - factor[j:, :j] @ factor[j, :j]
            if rest[0] > 1e-12:
                factor[j:, j] = rest / np.sqrt(rest[0])
        return factor

    def with_laws(self, laws: Mapping[int, Law]) -> Space:
        """The same zones, with the laws at these positions replaced."""
        merged = [laws.get(i, law) for i, law in enumerate(self._given)]
        return Space(merged, self.middles, self.widths, self.correlation)

    def with_zones(self, middles: Array, widths: Array) -> Space:
        """The same laws on other zones."""
        return Space(self._given, middles, widths, self.correlation)

    def correlate(self, u: Array) -> Array:
        """The normal variable behind each input."""
        return u if self.factor is None else self.factor @ u

    def to_physical(self, u: Array) -> Array:
        return self.from_correlated(self.correlate(u))

    def from_correlated(self, z: Array) -> Array:
        x = z * self.sds[:, None]
        x += self.means[:, None]
        for i in self._curved:
            x[i] = self.middles[i] + self.widths[i] * self.laws[i].from_normal(z[i])
        return x

    def pull_back(self, u: Array, by_input: Array) -> Array:
        """Turn derivatives with respect to the inputs into derivatives with respect to u."""
        by_z = by_input * self.sds[:, None]
        z = self.correlate(u)
        for i in self._curved:
            by_z[i] = by_input[i] * self.widths[i] * self.laws[i].slope(z[i])
        return by_z if self.factor is None else self.factor.T @ by_z

    def motion(self, u: Array) -> tuple[Array, Array]:
        """How each input moves at fixed u: dx/d ln width and dx/d middle."""
        z = self.correlate(u)
        by_width = z * self.sds[:, None] + (self.means - self.middles)[:, None]
        by_middle = np.ones_like(by_width)
        for i in self._curved:
            middle, width, given = self.middles[i], self.widths[i], self._given[i]
            by_width[i] = width * self.laws[i].from_normal(z[i])
            if self.laws[i] is not given:
                step = ZONE_STEP * width
                by_width[i] += width * _shape_change(given, z[i], middle, width, 0.0, step)
                by_middle[i] += _shape_change(given, z[i], middle, width, step, 0.0)
        return by_width, by_middle


def _shape_change(law: Law, z: Array, middle: float, width: float, shift: float, stretch: float) -> Array:
    ahead = law.in_zone(middle + shift, width + stretch).from_normal(z)
    behind = law.in_zone(middle - shift, width - stretch).from_normal(z)
    return (ahead - behind) / (2 * ZONE_STEP)
