"""Skewed laws, each with its mean at the middle of the zone and a standard deviation of width/(6·cp)."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.special import log_ndtr, zeta

from synth.plugin import Array, Dimension, InputError, Law
from synth.plugin.lots import sd_at
from synth_laws.numerics import positive_root

LARGEST_EXPONENT = 300.0
SERIES_POWERS = np.arange(2, 22)
SERIES = zeta(SERIES_POWERS) * (-1.0) ** SERIES_POWERS * (2.0**SERIES_POWERS - 2) / SERIES_POWERS
"""Of ln Γ(1 + 2x) - 2 ln Γ(1 + x), whose two terms cancel at small x."""


class Exponential(Law):
    """It starts one standard deviation below the middle."""

    def __init__(self, sd: float) -> None:
        self.mean, self.sd, self.support = 0.0, sd, (-sd, np.inf)

    def from_normal(self, z: Array) -> Array:
        return -self.sd * (log_ndtr(-z) + 1)


class Gumbel(Law):
    """Of maxima: the long tail is the upper one."""

    def __init__(self, sd: float) -> None:
        self.mean, self.sd = 0.0, sd

    def from_normal(self, z: Array) -> Array:
        return -self.sd * math.sqrt(6) / math.pi * (_log_exponential(-z) + np.euler_gamma)


class Positive(Law):
    """A two-parameter law that starts at a size of zero, which lies `distance` widths below the middle."""

    def __init__(self, sd: float, distance: float) -> None:
        self.mean, self.sd, self.support = 0.0, sd, (-distance, np.inf)
        self._distance = distance
        self._log_second_moment = math.log1p((sd / distance) ** 2)

    def in_zone(self, middle: float, width: float) -> Self:
        return type(self)(self.sd, middle / width) if width > 0 else self

    def _from_log_ratio(self, log_size_over_mean: Array) -> Array:
        return self._distance * np.expm1(np.minimum(log_size_over_mean, LARGEST_EXPONENT))


class Lognormal(Positive):
    def from_normal(self, z: Array) -> Array:
        variance = self._log_second_moment
        return self._from_log_ratio(math.sqrt(variance) * z - variance / 2)


class Weibull(Positive):
    def from_normal(self, z: Array) -> Array:
        power = _inverse_weibull_shape(self._log_second_moment)
        return self._from_log_ratio(power * _log_exponential(z) - math.lgamma(1 + power))


def exponential(dimension: Dimension) -> Law:
    """Exponential, starting one sigma below the middle."""
    return Exponential(sd_at(dimension.cp))


def gumbel(dimension: Dimension) -> Law:
    """Gumbel's law of maxima."""
    return Gumbel(sd_at(dimension.cp))


def lognormal(dimension: Dimension) -> Law:
    """Two-parameter lognormal, for a size above zero."""
    return Lognormal(sd_at(dimension.cp), _distance_from_zero(dimension))


def weibull(dimension: Dimension) -> Law:
    """Two-parameter Weibull, for a size above zero."""
    return Weibull(sd_at(dimension.cp), _distance_from_zero(dimension))


def _distance_from_zero(dimension: Dimension) -> float:
    lowest = dimension.middle
    if dimension.nominal_range:
        lowest += min(dimension.nominal_range[0] - dimension.nominal, 0.0)
    if lowest <= 0:
        raise InputError(
            f"a {dimension.distribution.model} law needs a mean above 0, and this one can be {lowest:g}",
            remedy="Give the size as a positive number and its sign in the formula, or use gumbel or exponential.",
        )
    return dimension.middle / dimension.width if dimension.width > 0 else 1.0


def _log_exponential(z: Array) -> Array:
    """The logarithm of the unit exponential's quantile at Φ(z). Far down, that quantile is Φ(z) itself."""
    floor = -30.0
    return np.log(-log_ndtr(-np.maximum(z, floor))) - 0.5 * (np.square(np.minimum(z, floor)) - floor**2)


@lru_cache(maxsize=1024)
def _inverse_weibull_shape(log_second_moment: float) -> float:
    def excess(x: float) -> float:
        reached = SERIES @ x**SERIES_POWERS if x < 0.05 else math.lgamma(1 + 2 * x) - 2 * math.lgamma(1 + x)
        return float(reached) - log_second_moment

    return positive_root(excess, 1e-18, 1e3)
