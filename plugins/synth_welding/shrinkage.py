"""The shrinkage of one welded joint released hot from its jig, against its gap g: exp(scale · g^power) - 1."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from synth.plugin import Array, InputError, Macro

MACRO = Macro(("gap", "scale", "power"), "exp(scale * max(gap, 0)^power) - 1")
LEAST_TRIALS = 3


@dataclass(frozen=True)
class Shrinkage:
    scale: float
    power: float
    gaps: tuple[float, float]
    """The range in which the law was established."""

    def __call__(self, gap: Array) -> Array:
        """Parts that are pressed together shrink as if they just touched."""
        return np.expm1(self.scale * np.maximum(gap, 0) ** self.power)

    def slope(self, gap: Array) -> Array:
        opened = np.where(gap > 0, gap, 1)
        return (gap > 0) * self.scale * self.power * opened ** (self.power - 1) * (self(gap) + 1)


@dataclass(frozen=True)
class Fit:
    law: Shrinkage
    gaps: Array
    shrinkages: Array
    standard_errors: Array
    """Of the scale and of the power."""

    @property
    def residuals(self) -> Array:
        return self.shrinkages - self.law(self.gaps)

    @property
    def sum_of_squares(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def r_squared(self) -> float:
        return 1 - self.sum_of_squares / float(self.shrinkages.var() * len(self.gaps))

    @property
    def scatter(self) -> float:
        """The standard deviation of one joint about the curve."""
        return float(np.sqrt(self.sum_of_squares / (len(self.gaps) - 2)))


def fit(gaps: Array, shrinkages: Array) -> Fit:
    """By least squares on the shrinkage, from the straight line that the law makes in logarithms."""
    from scipy.optimize import least_squares

    usable = (gaps > 0) & (shrinkages > 0)
    if len(gaps) < LEAST_TRIALS or len(np.unique(gaps[usable])) < 2:
        remedy = f"Give at least {LEAST_TRIALS} trials, with a shrinkage above 0 at two different gaps."
        raise InputError("the trials are too few to fit the shrinkage", remedy=remedy)
    span = (float(gaps.min()), float(gaps.max()))
    power, log_scale = np.polyfit(np.log(gaps[usable]), np.log(np.log1p(shrinkages[usable])), 1)
    if power < 0.01:
        raise InputError("the shrinkage does not grow with the gap", remedy="Check which column is which.")

    def residuals(logs: Array) -> Array:
        scale, power = np.exp(logs)
        return Shrinkage(scale, power, span)(gaps) - shrinkages

    with np.errstate(over="ignore"):
        start = np.array([log_scale, np.log(power)])
        solution = least_squares(residuals, start, gtol=None) if np.isfinite(residuals(start)).all() else None
    if solution is None or not solution.success:
        raise InputError("the shrinkage law does not fit these trials", remedy="Check the columns and their units.")
    scale, power = parameters = np.exp(solution.x)
    variances = np.diag(np.linalg.pinv(solution.jac.T @ solution.jac)) * 2 * solution.cost / (len(gaps) - 2)
    return Fit(Shrinkage(float(scale), float(power), span), gaps, shrinkages, parameters * np.sqrt(variances))
