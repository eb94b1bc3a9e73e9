"""Laws that span the zone. Where sigma is written, they are scaled to it instead, about the middle."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from scipy.special import betaincinv, erf, log_ndtr, ndtr

from synth.plugin import Array, Dimension, InputError, Law
from synth.plugin.lots import sd_at
from synth_laws.numerics import normal_density
from synth_laws.parameters import number, states_sigma
from synth_laws.tabulated import GRID, Tabulated

BETA_SHAPES = (0.1, 1e4)


class Uniform(Law):
    def __init__(self, reach: float = 0.5) -> None:
        self.mean, self.sd, self.support = 0.0, reach / math.sqrt(3), (-reach, reach)

    def from_normal(self, z: Array) -> Array:
        return self.support[1] * erf(z / math.sqrt(2))

    def slope(self, z: Array) -> Array:
        return 2 * self.support[1] * normal_density(z)


class Triangular(Law):
    def __init__(self, reach: float = 0.5) -> None:
        self.mean, self.sd, self.support = 0.0, reach / math.sqrt(6), (-reach, reach)

    def from_normal(self, z: Array) -> Array:
        return self.support[1] * np.sign(z) * (1 - np.sqrt(2 * ndtr(-np.abs(z))))

    def slope(self, z: Array) -> Array:
        log_ratio = -0.5 * (np.square(z) + log_ndtr(-np.abs(z)))
        return self.support[1] * np.exp(log_ratio) / (2 * math.sqrt(math.pi))


def uniform(dimension: Dimension) -> Law:
    """Uniform over the zone."""
    return Uniform(math.sqrt(3) * sd_at(dimension.cp) if states_sigma(dimension) else 0.5)


def triangular(dimension: Dimension) -> Law:
    """Triangular over the zone, with its peak in the middle."""
    return Triangular(math.sqrt(6) * sd_at(dimension.cp) if states_sigma(dimension) else 0.5)


def beta(dimension: Dimension, *, alpha: float | None = None, beta: float | None = None) -> Law:
    """Beta over the zone, with shapes `alpha` and `beta`; without them, symmetric with a sigma of width/(6·cp)."""
    if alpha is None and beta is None:
        alpha = beta = (9 * dimension.cp**2 - 1) / 2
        if not BETA_SHAPES[0] <= alpha <= BETA_SHAPES[1]:
            raise InputError(f"no beta law over the zone has a cp of {dimension.cp:g}", remedy="Give alpha and beta.")
    elif alpha is None or beta is None:
        raise InputError("the beta law has only one of its shapes", remedy="Give both alpha and beta, or neither.")
    sd = sd_at(dimension.cp) if states_sigma(dimension) else None
    return _beta(number(alpha, "alpha", *BETA_SHAPES), number(beta, "beta", *BETA_SHAPES), sd)


@lru_cache(maxsize=64)
def _beta(a: float, b: float, sd: float | None) -> Law:
    tails = ndtr(-np.abs(GRID))
    unit = np.concatenate([betaincinv(a, b, tails[GRID <= 0]), 1 - betaincinv(b, a, tails[GRID > 0])])
    span, start = 1.0, -0.5
    if sd is not None:
        span = sd * (a + b) * math.sqrt((a + b + 1) / (a * b))
        start = -span * a / (a + b)
    return Tabulated(start + span * np.maximum.accumulate(unit), (start, start + span))
