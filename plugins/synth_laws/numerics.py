"""Small numerical tools, kept here because SciPy's take too long to import."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from synth.plugin import Array

BISECTIONS = 60


def normal_density(z: Array) -> Array:
    return np.exp(-0.5 * np.square(z)) / math.sqrt(2 * math.pi)


def moments(from_normal: Callable[[Array], Array]) -> tuple[float, float]:
    """Mean and standard deviation of a function of a standard normal variable."""
    z = np.linspace(-9, 9, 4609)
    weights = normal_density(z)
    weights /= weights.sum()
    values = from_normal(z)
    mean = float(weights @ values)
    return mean, math.sqrt(weights @ (values - mean) ** 2)


def positive_root(rising: Callable[[float], float], low: float, high: float) -> float:
    """Where a rising function crosses zero, by bisection on a logarithmic scale."""
    for _ in range(BISECTIONS):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if rising(middle) < 0 else (low, middle)
    return math.sqrt(low * high)
