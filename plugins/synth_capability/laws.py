"""Exact laws of the zone that n independent points need. Lengths are in units of one point's sigma.

Everything is carried in logarithms, so that a rate of 1e-300 and a yield of 1e-300 both keep a gradient.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import i0e, log_ndtr, ndtr, ndtri_exp

from synth.plugin import Array
from synth_capability.shapes import NORMAL, Shape

LOG_HALF = math.log(0.5)
REACH = 9.0
"""Beyond so many sigmas, a normal density adds nothing to an integral."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)


@dataclass(frozen=True)
class ZoneLaw(ABC):
    count: int
    bias: float = 0.0
    shape: Shape = NORMAL

    @abstractmethod
    def log_rate(self, zone: float) -> float:
        """ln P(the points need more than this zone)."""

    @abstractmethod
    def log_yield(self, zone: float) -> float:
        """ln P(the points fit in this zone). Asked for only where that is below one half."""

    def index(self, zone: float) -> float:
        """The reliability index: the rate is Φ(-index)."""
        log_rate = self.log_rate(zone)
        return float(-ndtri_exp(log_rate) if log_rate < LOG_HALF else ndtri_exp(self.log_yield(zone)))

    def rate(self, zone: float) -> float:
        return float(ndtr(-self.index(zone)))

    def quantile(self, index: float) -> float:
        """The zone with this reliability index: 0 gives the median, and 3 the 99.865 % quantile."""
        zone, low, high, step = 2 * abs(self.bias) + 5, 0.0, math.inf, 1e-6
        for _ in range(100):
            here = self.index(zone)
            low, high = (zone, high) if here < index else (low, zone)
            rise = self.index(zone * (1 + step)) - here
            newton = zone * (1 + step * (index - here) / rise) if 0 < rise < math.inf else math.nan
            zone, before = newton if low <= newton <= high else min(2 * zone, (low + high) / 2), zone
            if abs(zone - before) < 1e-9 * zone:
                break
        return zone


class WorstPoint(ZoneLaw):
    """A zone that each point must meet by itself: F = (1 - p)ⁿ."""

    @abstractmethod
    def log_outside(self, radius: float) -> float: ...

    @abstractmethod
    def log_inside(self, radius: float) -> float: ...

    def log_rate(self, zone: float) -> float:
        return float(_log_any(np.array(self.log_outside(zone / 2)), self.count))

    def log_yield(self, zone: float) -> float:
        outside = self.log_outside(zone / 2)
        return self.count * (math.log1p(-math.exp(outside)) if outside < LOG_HALF else self.log_inside(zone / 2))


class Band(WorstPoint):
    """Profile with datums: the zone is 2·max |δ|."""

    def log_outside(self, radius: float) -> float:
        low, high = self._edges(radius)
        return float(np.logaddexp(log_ndtr(low), log_ndtr(-high)))

    def log_inside(self, radius: float) -> float:
        return float(_log_between(*self._edges(radius)))

    def _edges(self, radius: float) -> Array:
        return self.shape.score(np.array([-radius, radius]) - self.bias)


class Circle(WorstPoint):
    """Position of holes: the zone is the diameter 2·max R, where R follows Rice's law. For normal points only."""

    def log_outside(self, radius: float) -> float:
        bias = abs(self.bias)
        return self._log_mass(max(radius, bias - REACH), max(radius, bias) + _tail_length(radius - bias))

    def log_inside(self, radius: float) -> float:
        bias = abs(self.bias)
        return self._log_mass(max(0, min(radius, bias) - _tail_length(bias - radius)), min(radius, bias + REACH))

    def _log_mass(self, start: float, end: float) -> float:
        bias, half = abs(self.bias), (end - start) / 2
        r = start + half * (_NODES + 1)
        return _log_sum(np.log(half * _WEIGHTS * r * i0e(r * bias)) - (r - bias) ** 2 / 2)


class Range(ZoneLaw):
    """Profile without datums: the zone is max δ - min δ. Both integrals run over the lowest point."""

    def log_rate(self, zone: float) -> float:
        lowest, top = self._edges(zone)
        above, others = log_ndtr(-lowest), self.count - 1
        return self._over(lowest, others * above + _log_any(log_ndtr(-top) - above, others))

    def log_yield(self, zone: float) -> float:
        lowest, top = self._edges(zone)
        return self._over(lowest, (self.count - 1) * _log_between(lowest, top))

    def _edges(self, zone: float) -> tuple[Array, Array]:
        lowest = self.shape.lowest_points(zone)
        return lowest, np.maximum(lowest, self.shape.score(self.shape.deviation(lowest) + zone))

    def _over(self, lowest: Array, log_chance: Array) -> float:
        weight = self.count * (lowest[1] - lowest[0]) / math.sqrt(2 * math.pi)
        return _log_sum(log_chance - lowest**2 / 2) + math.log(weight)


def _log_any(log_chance: Array, count: int) -> Array:
    """ln(1 - (1 - p)ⁿ), from ln p."""
    with np.errstate(divide="ignore"):
        plain = np.log(-np.expm1(count * np.log1p(-np.exp(np.minimum(log_chance, 0)))))
    return np.where(log_chance < -50, log_chance + math.log(count), plain)


def _log_between(low: Array, high: Array) -> Array:
    """ln(Φ(high) - Φ(low)), from the side where neither is close to 1."""
    near, far = log_ndtr(np.minimum(high, -low)), log_ndtr(np.minimum(low, -high))
    with np.errstate(divide="ignore"):
        return near + np.log(-np.expm1(far - near))


def _log_sum(logs: Array) -> float:
    top = logs.max()
    return float(top + np.log(np.exp(logs - top).sum())) if top > -np.inf else -math.inf


def _tail_length(distance: float) -> float:
    """How far past a point `distance` sigmas out a normal density falls as much as it does from 0 to REACH."""
    return math.hypot(max(distance, 0), REACH) - max(distance, 0)
