"""Bothe's index for a skewed value with an upper limit: (limit - median) / (99.865 % quantile - median)."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtr

from synth.plugin import Array, LimitStates, Mode, Space
from synth_capability.laws import ZoneLaw

TAIL = float(ndtr(-3))
SAMPLES = 400_000
LEAST_SAMPLES = 40_000
SAMPLED_NUMBERS = 12_000_000
"""Samples × inputs, where that leaves at least LEAST_SAMPLES."""
CHUNK = 8000
MIDDLE_RANKS = 500


def index(limit: float, median: float, high: float) -> float:
    return (limit - median) / (high - median)


def limit_for(target: float, median: float, high: float) -> float:
    return median + target * (high - median)


def exact_index(law: ZoneLaw, limit: float) -> float:
    return index(limit, law.quantile(0), law.quantile(3))


@dataclass(frozen=True)
class Quantiles:
    """Sampled quantiles, with the derivatives of (median, high), each shaped (2, inputs)."""

    median: float
    high: float
    high_error: float
    """Half the 95 % interval of `high`."""
    by_width: Array
    by_middle: Array

    def mode(self, limit: float) -> Mode:
        value = index(limit, self.median, self.high)
        slopes = 3 * np.array([value - 1, -value]) / (self.high - self.median)
        return Mode(3 * value, slopes @ self.by_width, slopes @ self.by_middle)


@lru_cache(maxsize=1)
def sampled_quantiles(states: LimitStates, ceiling: Callable[[Array], Array], space: Space) -> Quantiles | None:
    """Each quantile is the mean of the ranks about it, on fixed random numbers, so that it is smooth in the design.

    The first chunk gives the median, and a floor below which later samples are not worth a value. None if the value
    is constant, or undefined in that chunk.
    """
    rng = np.random.default_rng(0)
    chunks = min(SAMPLES, max(LEAST_SAMPLES, SAMPLED_NUMBERS // space.size)) // CHUNK
    first = rng.standard_normal((space.size, CHUNK))
    values = np.asarray(states.values(space.to_physical(first)))
    if not np.ptp(values) > 0:
        return None
    order = np.argsort(values)
    middle = order[CHUNK // 2 - MIDDLE_RANKS : CHUNK // 2 + MIDDLE_RANKS]
    floor = values[order[round(CHUNK * (1 - 4 * TAIL))]]
    kept = [first[:, values >= floor]]
    for _ in range(chunks - 1):
        u = rng.standard_normal((space.size, CHUNK))
        kept.append(u[:, ceiling(space.to_physical(u)) >= floor])
    tail = np.hstack(kept)
    tail_values = np.asarray(states.values(space.to_physical(tail)))
    rank = chunks * CHUNK * TAIL
    reach = 2 * math.sqrt(rank)
    near = np.argsort(-tail_values)[round(rank - reach) : round(rank + reach)]
    by_width, by_middle = np.stack([_motion(states, space, first[:, middle]), _motion(states, space, tail[:, near])], 1)
    high, high_error = float(tail_values[near].mean()), float(np.ptp(tail_values[near])) / 2
    return Quantiles(float(values[middle].mean()), high, high_error, by_width, by_middle)


def _motion(states: LimitStates, space: Space, u: Array) -> Array:
    """How the mean value of these samples moves with ln width and with the middle, shaped (2, inputs)."""
    return (np.asarray(states.value_gradient(space.to_physical(u))) * np.array(space.motion(u))).mean(axis=2)
