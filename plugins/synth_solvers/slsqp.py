"""SciPy's sequential least squares programming (Kraft, 1988)."""

from __future__ import annotations

import numpy as np
from scipy.optimize import Bounds, minimize

from synth.plugin import Array, NotApplicable, Programme, Solution

MOST_VARIABLES = 2000
NO_DESCENT = 8
"""The status with which SLSQP ends when rounding hides any further gain."""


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
    result = minimize(
        lambda y: programme.objective(y * scales),
        programme.start / scales,
        jac=lambda y: programme.gradient(y * scales) * scales,
        bounds=Bounds(programme.lower / scales, programme.upper / scales),
        constraints=[margins] if programme.constraint_count else [],
        method="SLSQP",
        options={"maxiter": 500, "ftol": 1e-11},
    )
    x = result.x * scales
    stalled_feasible = result.status == NO_DESCENT and programme.constraints(x).max(initial=0.0) < 1e-6
    return Solution(x, bool(result.success or stalled_feasible), result.message)
