"""What a method returns: a rate, how sure it is, and how it moves with the design."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from synth.arrays import Array

if TYPE_CHECKING:
    from synth.plugin.states import LimitStates

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
HIGHEST_RATE = 1 - 1e-15


def hazard(index: Array | float) -> Array:
    """-d ln Φ(-index) / d index."""
    return np.exp(-0.5 * np.square(index) - LOG_ROOT_TWO_PI - log_ndtr(np.negative(index)))


@dataclass(frozen=True)
class Mode:
    """One way to fail, such as one side of two limits, with the rate Φ(-index).

    The reliability index keeps a usable gradient where the rate is 1e-300 or all but 1.
    """

    index: float
    by_width: Array
    """d index / d ln width, per input."""
    by_middle: Array
    """d index / d middle, per input."""
    point: Array | None = None
    """A typical failing point in standard normal space: the design point, or the mean of the failed samples."""

    @classmethod
    def from_rate(cls, rate: float, by_width: Array, by_middle: Array, point: Array | None = None) -> Mode:
        """From a rate above 0, with its derivatives d rate / d ln width and d rate / d middle."""
        rate = min(rate, HIGHEST_RATE)
        index = -float(ndtri(rate))
        slope = -float(hazard(index))
        return cls(index, by_width / rate / slope, by_middle / rate / slope, point)

    @property
    def rate(self) -> float:
        return float(ndtr(-self.index))

    def scaled(self, factor: float) -> Mode:
        """This mode with its rate multiplied, and the same elasticities."""
        log_rate = float(log_ndtr(-self.index)) + math.log(factor)
        if factor == 1 or log_rate >= math.log(HIGHEST_RATE):
            return self
        index = -float(ndtri_exp(log_rate))
        ratio = float(hazard(self.index) / hazard(index))
        return replace(self, index=index, by_width=self.by_width * ratio, by_middle=self.by_middle * ratio)


@dataclass(frozen=True)
class Estimate:
    """A non-conformity rate. The modes share it out with no overlap; there are none when no failure was found.

    The optimiser converges faster when limits and failure regions that move apart are separate modes.
    """

    method: str
    modes: tuple[Mode, ...]
    kind: Literal["exact", "sampled", "approximate"]
    interval: tuple[float, float] | None
    """The 95 % interval of the rate. None only for an approximation, which then states its assumption in `note`."""
    calls: int = 0
    note: str = ""
    """One line on what was done."""
    warnings: tuple[str, ...] = ()
    check: Estimate | None = None
    """An independent estimate, where the method made one."""
    stand_in: LimitStates | None = None
    """A cheap copy of a costly model, on which the engine computes spreads and overlaps."""

    @property
    def rate(self) -> float:
        return min(1.0, math.fsum(mode.rate for mode in self.modes))

    @property
    def spread(self) -> float:
        """Half the interval over the rate; 0 where either is missing."""
        rate = self.rate
        return (self.interval[1] - self.interval[0]) / (2 * rate) if self.interval and rate > 0 else 0.0

    def log_gradient(self, size: int) -> tuple[Array, Array]:
        """d ln rate / d ln width (the elasticities) and d ln rate / d middle, for `size` inputs."""
        if not self.modes:
            return np.zeros(size), np.zeros(size)
        indices = np.array([mode.index for mode in self.modes])
        log_rates = log_ndtr(-indices)
        shares = np.exp(log_rates - log_rates.max())
        weights = -hazard(indices) * shares / shares.sum()
        return (
            weights @ np.array([mode.by_width for mode in self.modes]),
            weights @ np.array([mode.by_middle for mode in self.modes]),
        )
