"""A capability study: estimates and 95 % intervals from measurements in production order."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, gammaln, log_ndtr, ndtr, ndtri, stdtrit

from synth.plugin import Array, Indices

Z95 = float(ndtri(0.975))
MEAN_RANGE_OF_TWO = 2 / math.sqrt(math.pi)
MOVING_RANGE_EFFICIENCY = 0.605
"""Degrees of freedom that one moving range is worth."""
LEAST_FOR_NORMALITY = 8


class Figure(NamedTuple):
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Sigma:
    value: float
    freedom: float

    @property
    def figure(self) -> Figure:
        low, high = self.value * np.sqrt(self.freedom / chdtri(self.freedom, [0.025, 0.975]))
        return Figure(self.value, float(low), float(high))


@dataclass(frozen=True)
class Limits:
    lower: float | None = None
    upper: float | None = None
    target: float | None = None


class Study:
    """`subgroups` numbers each measurement's subgroup from 0. Without them, short-term spread is from moving ranges."""

    def __init__(self, values: Array, limits: Limits, subgroups: Indices | None = None) -> None:
        self.values = values
        self.limits = limits
        self.count = len(values)
        self.mean = float(values.mean())
        self.overall = Sigma(float(values.std(ddof=1)), self.count - 1)
        self.within = _moving_range(values) if subgroups is None else _pooled(values - self.mean, subgroups)

    def figures(self) -> dict[str, Figure]:
        """Those that the limits allow."""
        half = float(stdtrit(self.count - 1, 0.975)) * self.overall.value / math.sqrt(self.count)
        figures = {
            "mean": Figure(self.mean, self.mean - half, self.mean + half),
            "sigma": self.overall.figure,
            "sigma_within": self.within.figure,
            **self._indices("cp", self.within),
            **self._indices("pp", self.overall),
        }
        if (target := self.limits.target) is not None:
            figures["bias"] = Figure(*(value - target for value in figures["mean"]))
            figures["inertia"] = self._inertia(self.mean - target)
        return figures

    def expected_rate(self) -> float:
        """The share outside the limits, for a normal law of this mean and overall sigma."""
        return float(sum(ndtr(-distance / self.overall.value) for distance in self._distances()))

    def outside(self) -> int:
        lower, upper = self.limits.lower, self.limits.upper
        below = 0 if lower is None else int((self.values < lower).sum())
        return below + (0 if upper is None else int((self.values > upper).sum()))

    def _distances(self) -> list[float]:
        sides = ((-1, self.limits.lower), (1, self.limits.upper))
        return [sign * (limit - self.mean) for sign, limit in sides if limit is not None]

    def _indices(self, name: str, sigma: Sigma) -> dict[str, Figure]:
        distances = self._distances()
        if not distances or sigma.value == 0:
            return {}
        worst = min(distances) / (3 * sigma.value)
        half = Z95 * math.sqrt(1 / (9 * self.count) + worst**2 / (2 * sigma.freedom))  # Bissell (1990)
        one_sided = {f"{name}k": Figure(worst, worst - half, worst + half)}
        if len(distances) == 1:
            return one_sided
        value, high, low = (sum(distances) / (6 * spread) for spread in sigma.figure)
        return {name: Figure(value, low, high), **one_sided}

    def _inertia(self, bias: float) -> Figure:
        """The root mean square distance from the target, with the degrees of freedom of Boyles (1991)."""
        variance = float(self.values.var())
        ratio = bias**2 / variance
        return Sigma(math.sqrt(variance + bias**2), self.count * (1 + ratio) ** 2 / (1 + 2 * ratio)).figure


def anderson_darling(values: Array) -> tuple[float, float]:
    """The statistic A² against a fitted normal law, and its p-value by D'Agostino and Stephens (1986)."""
    count = len(values)
    z = np.sort(values - values.mean()) / values.std(ddof=1)
    statistic = -count - float(np.mean(np.arange(1, 2 * count, 2) * (log_ndtr(z) + log_ndtr(-z[::-1]))))
    a = statistic * (1 + 0.75 / count + 2.25 / count**2)
    if a < 0.2:
        return statistic, 1 - math.exp(-13.436 + 101.14 * a - 223.73 * a**2)
    if a < 0.34:
        return statistic, 1 - math.exp(-8.318 + 42.796 * a - 59.938 * a**2)
    if a < 0.6:
        return statistic, math.exp(0.9177 - 4.279 * a - 1.38 * a**2)
    return statistic, math.exp(1.2937 - 5.709 * a + 0.0186 * a**2) if a < 10 else 0.0


def _moving_range(values: Array) -> Sigma:
    sigma = float(np.abs(np.diff(values)).mean()) / MEAN_RANGE_OF_TWO
    return Sigma(sigma, max(1, MOVING_RANGE_EFFICIENCY * (len(values) - 1)))


def _pooled(values: Array, subgroups: Indices) -> Sigma:
    sizes = np.bincount(subgroups)
    residuals = values - (np.bincount(subgroups, values) / sizes)[subgroups]
    freedom = len(values) - len(sizes)
    c4 = math.sqrt(2 / freedom) * math.exp(gammaln((freedom + 1) / 2) - gammaln(freedom / 2))
    return Sigma(math.sqrt(float(residuals @ residuals) / freedom) / c4, freedom)
