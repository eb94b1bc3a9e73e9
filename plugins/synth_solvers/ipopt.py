"""Ipopt, through cyipopt (Wächter and Biegler, 2006)."""

from __future__ import annotations

from types import SimpleNamespace

import numpy as np

from synth.plugin import NotApplicable, Programme, Solution

OPTIONS = {
    "sb": "yes",
    "print_level": 0,
    # Ipopt would otherwise obey an ipopt.opt in the working folder.
    "option_file_name": "",
    "tol": 1e-8,
    # Ipopt divides `tol`'s errors by the multipliers, which are large here, so the barrier needs a limit of its own.
    "compl_inf_tol": 1e-8,
    "acceptable_compl_inf_tol": 1e-6,
    "acceptable_tol": 1e-6,
    "acceptable_iter": 5,
    "max_iter": 300,
    "mu_init": 1e-2,
    "nlp_scaling_method": "none",
    "bound_relax_factor": 0.0,
    "bound_push": 1e-3,
}
SOLVED = (0, 1, 3)
"""To the tolerance, to the acceptable one, or until no step is large enough to change anything."""


def solve(programme: Programme) -> Solution:
    """A sparse interior-point method, for problems of any size."""
    try:
        import cyipopt
    except ImportError as error:
        raise NotApplicable(f"cyipopt is not installed ({error})") from error

    size, count = len(programme.start), programme.constraint_count
    callbacks = SimpleNamespace(
        objective=programme.objective,
        gradient=programme.gradient,
        constraints=programme.constraints,
        jacobian=programme.jacobian,
        jacobianstructure=lambda: programme.structure,
        hessian=programme.curvature,
        hessianstructure=lambda: (np.arange(size), np.arange(size)),
    )
    problem = cyipopt.Problem(
        size, count, callbacks, programme.lower, programme.upper, np.full(count, -np.inf), np.zeros(count)
    )
    for key, value in OPTIONS.items():
        problem.add_option(key, value)
    x, report = problem.solve(programme.start)
    return Solution(x, report["status"] in SOLVED, report["status_msg"].decode())
