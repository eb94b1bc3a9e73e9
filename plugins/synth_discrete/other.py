"""The master problem by any mixed-integer solver that Pyomo can find."""

from __future__ import annotations

import math
from typing import Any

from pyomo.common.log import LoggingIntercept
from pyomo.environ import SolverFactory, TerminationCondition

from synth.plugin import NotApplicable, Selection

SOLVERS = ("appsi_highs", "cbc", "cplex", "cplex_direct", "glpk", "gurobi", "gurobi_direct", "scip", "xpress")
"""Pyomo runs any other name as a program, which a problem file must not be able to ask for."""
INFEASIBLE = (TerminationCondition.infeasible, TerminationCondition.infeasibleOrUnbounded)


class PyomoSolver:
    """Another solver by its Pyomo name, such as cbc or gurobi. It stops at its own default gap."""

    def __init__(self, *, solver: str) -> None:
        if solver not in SOLVERS:
            raise NotApplicable(f"'{solver}' is not one of {', '.join(SOLVERS)}")
        with LoggingIntercept():
            self._solver = SolverFactory(solver)
            if not self._solver.available(exception_flag=False):
                raise NotApplicable(f"Pyomo finds no solver '{solver}' on this machine")

    def __call__(self, model: Any, gap: float, seconds: float | None) -> Selection:
        results = self._solver.solve(model, load_solutions=False, timelimit=seconds)
        if results.solver.termination_condition in INFEASIBLE:
            return Selection(found=False, bound=math.inf)
        if found := len(results.solution) > 0:
            model.solutions.load_from(results)
        bound = results.problem.lower_bound
        return Selection(found, -math.inf if bound is None else float(bound))
