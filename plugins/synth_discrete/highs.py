"""The master problem by HiGHS."""

from __future__ import annotations

import math
import threading
from typing import Any

from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs as PersistentHighs

from synth.plugin import Selection

# Pyomo redirects the process's standard output during a solve, which two threads must not do at once.
_ONE_AT_A_TIME = threading.Lock()
INFEASIBLE = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)


class Highs:
    """HiGHS, which keeps the model between solves."""

    def __init__(self) -> None:
        self._solver = PersistentHighs()

    def __call__(self, model: Any, gap: float, seconds: float | None) -> Selection:
        with _ONE_AT_A_TIME:
            results = self._solver.solve(
                model,
                rel_gap=gap,
                abs_gap=0.0,
                time_limit=seconds,
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
                solver_options={"output_flag": False},
            )
        if results.termination_condition in INFEASIBLE:
            return Selection(found=False, bound=math.inf)
        if found := results.incumbent_objective is not None:
            results.solution_loader.load_vars()
        return Selection(found, -math.inf if results.objective_bound is None else results.objective_bound)
