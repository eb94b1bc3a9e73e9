"""95 % intervals of a rate."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import stdtrit

from synth.plugin import Array

Z95 = 1.959964


def wilson(failed: float, drawn: float) -> tuple[float, float]:
    """Wilson's (1927) score interval, which also holds when no sample or every sample fails."""
    centre = (failed + Z95**2 / 2) / (drawn + Z95**2)
    half = Z95 * math.sqrt(failed * (drawn - failed) / drawn + Z95**2 / 4) / (drawn + Z95**2)
    return (0.0 if failed == 0 else centre - half), (1.0 if failed == drawn else centre + half)


def around(rate: float, spread: float) -> tuple[float, float]:
    """The interval of relative half-width `spread`, symmetric in the logarithm, as sampled rates are skewed."""
    factor = math.exp(min(spread, 50.0))
    return min(1.0, rate / factor), min(1.0, rate * factor)


def unproven(bound: float) -> str:
    return f"the rate is only known to be under {1e6 * bound:.3g} ppm"


def spread_of_mean(values: Array) -> float:
    """Student's relative half-width for the mean of independent values."""
    mean = float(values.mean())
    if len(values) < 2 or mean <= 0:
        return math.inf
    return float(stdtrit(len(values) - 1, 0.975) * np.std(values / mean, ddof=1) / math.sqrt(len(values)))
