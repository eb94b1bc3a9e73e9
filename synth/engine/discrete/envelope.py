"""Lines that stay under a curve, found without its derivatives and whether it is convex or not."""

from __future__ import annotations

import numpy as np
from scipy.optimize import isotonic_regression

from synth.arrays import Array

SAMPLES = 2000


class Envelope:
    """The greatest convex function under a curve sampled finely at ascending `x`. One point is a curve too."""

    def __init__(self, x: Array, y: Array) -> None:
        steps = np.diff(x)
        self.x = x
        self.slopes = isotonic_regression(np.diff(y) / steps, weights=steps).x if len(steps) else np.zeros(1)
        self.y = y[0] + np.concatenate([[0.0], np.cumsum(self.slopes * steps)])
        self.shortfalls = y - self.y
        """How far the envelope lies under each sample."""

    def edge(self, x: float) -> int:
        """The number of the straight piece at x."""
        return min(max(int(np.searchsorted(self.x, x)) - 1, 0), len(self.slopes) - 1)

    def line(self, edge: int) -> tuple[float, float]:
        """The intercept and slope of a piece."""
        slope = float(self.slopes[edge])
        return float(self.y[edge]) - slope * float(self.x[edge]), slope

    def at_slope(self, slope: float) -> float:
        """Where the slope is nearest to this one."""
        return float(self.x[min(int(np.searchsorted(self.slopes, slope)), len(self.x) - 1)])


def samples(low: float, high: float, *, geometric: bool) -> Array:
    if high <= low * (1 + 1e-9):
        return np.array([low])
    return np.geomspace(low, high, SAMPLES) if geometric else np.linspace(low, high, SAMPLES)
