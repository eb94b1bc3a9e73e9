"""The normal law, and what is left of a law once parts outside the zone are inspected out."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from synth.plugin import Array, Dimension, InputError, Law, Normal
from synth.plugin.lots import sd_at
from synth_laws.numerics import moments, normal_density, positive_root
from synth_laws.parameters import states_sigma

FARTHEST = 37.0
"""Beyond this many standard deviations, a probability underflows."""
LEAST_SHARE_KEPT = 1e-6
LEAST_INSPECTED_CP = 0.58
"""No truncated normal law is flatter than the uniform one, whose Cp is 1/√3."""


class Inspected(Law):
    """The parts of `made` that lie within the zone."""

    support = (-0.5, 0.5)

    def __init__(self, made: Law) -> None:
        self.made = made
        self._scores = _score_of(made, -0.5), _score_of(made, 0.5)
        self._below, self._above = float(ndtr(self._scores[0])), float(ndtr(-self._scores[1]))
        self.rejected = self._below + self._above
        if self.rejected > 1 - LEAST_SHARE_KEPT:
            raise InputError("inspection would scrap every part", remedy="Check the zone and the lots.")
        self.between_lots = made.between_lots
        self.mean, self.sd = moments(self.from_normal)

    def from_normal(self, z: Array) -> Array:
        return np.clip(self.made.from_normal(self._score_as_made(z)), *self.support)

    def slope(self, z: Array) -> Array:
        score = self._score_as_made(z)
        return self.made.slope(score) * (1 - self.rejected) * normal_density(z) / normal_density(score)

    def _score_as_made(self, z: Array) -> Array:
        """Each half is counted from its own tail, where the probability keeps its digits."""
        upper = z > 0
        tail = np.where(upper, self._above, self._below) + (1 - self.rejected) * ndtr(-np.abs(z))
        return np.clip(np.where(upper, -1, 1) * ndtri(tail), *self._scores)


def normal(dimension: Dimension) -> Law:
    """Normal, with a standard deviation of width/(6·cp)."""
    return Normal(0.0, sd_at(dimension.cp))


def truncated_normal(dimension: Dimension) -> Law:
    """Normal parts, of which inspection scraps those outside the zone."""
    if not states_sigma(dimension):
        return inspected(0.0, sd_at(dimension.cp))
    if dimension.cp < LEAST_INSPECTED_CP:
        cause = f"no truncated normal law has this sigma within ±{3 * dimension.cp:g} sigma"
        raise InputError(cause, remedy=f"Give a cp of {LEAST_INSPECTED_CP} or more, or a zone in place of sigma.")
    return inspected(0.0, _sd_as_made(sd_at(dimension.cp)))


@lru_cache(maxsize=256)
def inspected(mean: float, sd: float) -> Inspected:
    return Inspected(Normal(mean, sd))


def _sd_as_made(sd_kept: float) -> float:
    def excess(sd: float) -> float:
        limit = np.array(0.5 / sd)
        return float(sd**2 * (1 - 2 * limit * normal_density(limit) / (1 - 2 * ndtr(-limit))) - sd_kept**2)

    return positive_root(excess, sd_kept, 20 * sd_kept)


def _score_of(law: Law, w: float) -> float:
    """The z at which the law reaches w."""
    low, high = -FARTHEST, FARTHEST
    for _ in range(3):
        z = np.linspace(low, high, 129)
        values = law.from_normal(z)
        after = int(np.clip(np.searchsorted(values, w), 1, len(z) - 1))
        low, high = z[after - 1], z[after]
    return float(np.interp(w, values, z))
