"""A law to draw failures from in which the inputs are independent, each with a histogram of its own.

It suits a region to which many inputs each add a little, such as a sum of sizes, where normal laws would need one
component for every choice of signs.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from synth.plugin import Array, Indices
from synth_mc.failures import effective_number

BIN, BINS = 0.25, 56
EDGES = np.concatenate([[0.0], ndtr(BIN * (np.arange(1, BINS) - BINS / 2)), [1.0]])
"""In probability. Within a bin, the law has the shape of the normal one."""
MASSES = np.diff(EDGES)
POOLINGS = (0.0, 0.1, 0.5, 1.0)
PRIOR = 10.0
"""So many points of the normal law are added to each histogram, so that no bin is empty."""


class Marginals(NamedTuple):
    shares: Array
    """Shape (inputs, bins)."""
    mean: Array
    reach: float
    """By how much a point's mean squared length exceeds that under the normal law."""

    @classmethod
    def best(cls, u: Array, weights: Array) -> Marginals:
        """With the pooling that best predicts the last third of the points from the others."""
        cut = 2 * len(weights) // 3
        if not weights[:cut].any():
            return cls.fitted(u, weights, POOLINGS[1])
        trials = [cls.fitted(u[:, :cut], weights[:cut], pooling) for pooling in POOLINGS]
        scores = [trial.log_density(u[:, cut:], np.zeros((1, 1))) @ weights[cut:] for trial in trials]
        return cls.fitted(u, weights, POOLINGS[int(np.argmax(scores))])

    @classmethod
    def fitted(cls, u: Array, weights: Array, pooling: float) -> Marginals:
        """`pooling` is the part of each histogram that is the mean of all, which helps where the inputs are alike."""
        number = effective_number(weights)
        weights = weights / weights.sum()
        counts = number * np.array([np.bincount(row, weights, BINS) for row in _bins(u)])
        shares = ((1 - pooling) * counts + pooling * counts.mean(axis=0) + PRIOR * MASSES) / (number + PRIOR)
        if not pooling:
            # An input whose histogram is normal to within its noise plays no part.
            shares[2 * number * (shares * np.log(shares / MASSES)).sum(axis=1) < 1.5 * BINS] = MASSES
        return cls(shares, u @ weights, float(np.square(u).sum(axis=0) @ weights) - len(u))

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        totals = np.hstack([np.zeros((len(self.shares), 1)), np.cumsum(self.shares, axis=1)])
        levels = np.array([np.interp(rng.random(count), own, EDGES) for own in totals])
        return ndtri(levels.clip(1e-16, 1 - 1e-16))

    def log_density(self, u: Array, squares: Array) -> Array:
        """Up to the constant of the normal law. `squares` is u²."""
        return np.take_along_axis(np.log(self.shares / MASSES), _bins(u), axis=1).sum(axis=0) - squares.sum(axis=0) / 2


def _bins(u: Array) -> Indices:
    return (u / BIN + BINS / 2).clip(0, BINS - 1).astype(np.intp)
