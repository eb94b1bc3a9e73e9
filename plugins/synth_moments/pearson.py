"""Pearson's family: one law for each skewness and kurtosis, among them the normal, uniform, gamma, beta and t laws.

With mean 0 and variance 1, the density p solves p'/p = -(slope·x + c1) / (c0 + c1·x + c2·x²).
"""

from __future__ import annotations

import math

import numpy as np
from scipy.special import betainc, logsumexp, ndtri, ndtri_exp

from synth.plugin import Array, NotApplicable

EDGE = 1e-7
"""The normal, gamma and inverse gamma laws lie on edges between types, and are approached from this far inside one."""
_STEPS = np.arange(-4, 4, 1 / 32)
_DISTANCES = np.exp(math.pi / 2 * np.sinh(_STEPS))
_LOG_WEIGHTS = np.log(_DISTANCES * np.cosh(_STEPS))
"""The exp-sinh rule for a half line, up to a constant factor."""


def tail_index(x: float, skewness: float, kurtosis: float) -> float:
    """The index β at which Φ(-β) = P(X < x). It is infinite where a bounded law ends before x."""
    square = skewness**2
    if kurtosis <= square + 1 + EDGE:
        raise NotApplicable(f"no law has the skewness {skewness:.3g} and the kurtosis {kurtosis:.3g} that it found")
    if skewness < 0:
        return -tail_index(-x, -skewness, kurtosis)
    slope = 10 * kurtosis - 12 * square - 18
    c0, c1, c2 = 4 * kurtosis - 3 * square, skewness * (kurtosis + 3), 2 * kurtosis - 3 * square - 6
    if abs(c2) < EDGE:
        c2 = -EDGE
    discriminant = c1**2 - 4 * c0 * c2
    if discriminant <= EDGE * c1**2:
        return _unbounded(x, slope, c1, c2, max(-discriminant, EDGE * c1**2))
    half_sum = -(c1 + math.sqrt(discriminant)) / 2
    low, high = sorted((half_sum / c2, c0 / half_sum))
    power_low = (slope * low + c1) / (c2 * (high - low))
    power_high = -(slope * high + c1) / (c2 * (high - low))
    if c2 < 0:
        return _beta(x - low, high - x, power_low + 1, power_high + 1)
    return _beta(x - high, high - low, power_high + 1, -power_low - power_high - 1)


def _beta(left: float, right: float, a: float, b: float) -> float:
    """Types I and VI: a beta law at left / (left + right), each tail from its own end."""
    if left <= 0 or right <= 0:
        return math.inf if left <= 0 else -math.inf
    below = betainc(a, b, left / (left + right))
    return float(-ndtri(below) if below < 0.5 else ndtri(betainc(b, a, right / (left + right))))


def _unbounded(x: float, slope: float, c1: float, c2: float, minus_discriminant: float) -> float:
    """Type IV, which has no closed form."""
    centre, scale, mode = -c1 / (2 * c2), math.sqrt(minus_discriminant) / (2 * c2), -c1 / slope
    at_mode = (mode - centre) / scale

    def log_density(at: Array) -> Array:
        t, step = (at - centre) / scale, (at - mode) / scale
        log_ratio = np.log1p(step * (t + at_mode) / (1 + at_mode**2))
        angle = np.arctan2(step, 1 + t * at_mode)
        return -slope / (2 * c2) * log_ratio - (c1 + slope * centre) / (c2 * scale) * angle

    def log_mass(start: float, side: float) -> float:
        return float(logsumexp(log_density(start + side * _DISTANCES) + _LOG_WEIGHTS))

    side = 1.0 if x > mode else -1.0
    log_tail = log_mass(x, side) - np.logaddexp(log_mass(mode, -1), log_mass(mode, 1))
    return side * float(ndtri_exp(log_tail))
