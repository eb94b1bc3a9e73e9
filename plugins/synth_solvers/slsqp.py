"""SciPy's sequential least squares programming (Kraft, 1988)."""

from __future__ import annotations

import numpy as np
from scipy.optimize import Bounds, minimize

from synth.plugin import Array, NotApplicable, Programme, Solution

MOST_VARIABLES = 2000
MOST_STARTS = 4
FEASIBLE, NO_GAIN = 1e-4, 1e-5


def solve(programme: Programme) -> Solution:
    """A dense method that needs only SciPy, for up to a few hundred dimensions."""
    size = len(programme.start)
    if size > MOST_VARIABLES:
        raise NotApplicable(f"it is dense, and this problem has {size} variables where it can take {MOST_VARIABLES}")
    # It starts from a unit Hessian, so a variable with a steep price is stretched until its slope is near 1.
    scales = 1 / np.abs(programme.gradient(programme.start)).clip(min=1.0) ** 0.5

    def jacobian(y: Array) -> Array:
        dense = np.zeros((programme.constraint_count, size))
        dense[programme.structure] = -programme.jacobian(y * scales)
        return dense * scales

    margins = {"type": "ineq", "fun": lambda y: -programme.constraints(y * scales), "jac": jacobian}
    y, least = programme.start / scales, np.inf
    # A stall is mostly rounding near the optimum. A fresh Hessian tells: it either moves on or gains nothing.
    for _ in range(MOST_STARTS):
        result = minimize(
            lambda y: programme.objective(y * scales),
            y,
            jac=lambda y: programme.gradient(y * scales) * scales,
            bounds=Bounds(programme.lower / scales, programme.upper / scales),
            constraints=[margins] if programme.constraint_count else [],
            method="SLSQP",
            options={"maxiter": 250, "ftol": 1e-11},
        )
        y, feasible = result.x, programme.constraints(result.x * scales).max(initial=0.0) < FEASIBLE
        if result.success or (feasible and abs(least - result.fun) < NO_GAIN):
            return Solution(y * scales, True, result.message)
        least = result.fun
    return Solution(y * scales, False, result.message)
