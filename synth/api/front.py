"""Cost against rate, and the best rate for a budget."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Unpack

from synth.api.run import ProblemOrPath, RunOptions, run
from synth.engine.front import best_for_budget, trace
from synth.engine.rates import PPM
from synth.errors import InputError
from synth.results import Front

MAX_POINTS = 200


def front(
    problem: ProblemOrPath,
    *,
    requirement: str | None = None,
    ppm: Sequence[float] = (),
    budget: float | None = None,
    **options: Unpack[RunOptions],
) -> Front:
    """The cheapest design under each limit in `ppm`, by default from 1 to 30 000.

    With a `budget` for the total cost per assembly, the one point is the lowest rate that it buys.
    The rate is that of `requirement`, or of "system", which is the default where there are several.
    """
    limits = [float(limit) for limit in ppm]
    _check(limits, budget)
    arguments = {
        key: value for key, value in (("requirement", requirement), ("ppm", limits), ("budget", budget)) if value
    }
    if budget is None:
        return run("front", problem, partial(trace, name=requirement, limits=limits), arguments, **options)
    return run("front", problem, partial(best_for_budget, name=requirement, budget=budget), arguments, **options)


def _check(limits: Sequence[float], budget: float | None) -> None:
    if limits and budget is not None:
        raise InputError("a budget leaves no limit to set", remedy="Give the budget or the ppm, not both.")
    if budget is not None and not 0 < budget < math.inf:
        raise InputError(f"the budget is {budget:g}", remedy="Give the total cost of one assembly, above 0.")
    if len(limits) > MAX_POINTS:
        raise InputError(f"there are more than {MAX_POINTS} limits", remedy="Give fewer.")
    for limit in limits:
        if not 0 < limit < PPM:
            raise InputError(
                f"a limit of {limit:g} ppm is out of range", remedy="Give rates above 0 and below 1000000."
            )
