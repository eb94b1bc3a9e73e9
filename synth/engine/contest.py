"""One strategy's design, judged; and the optimum set against all the others."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from synth.engine.allocation import StudyTask, check_allocation, design_from, realised
from synth.engine.binding import blamed_on
from synth.engine.cheapest import optimum
from synth.engine.judge import analyse
from synth.engine.optimise import optimise
from synth.engine.study import Study
from synth.errors import NotApplicable
from synth.plugin.strategy import Allocation
from synth.problem.model import Choice
from synth.results import Result

MOST_CORRECTIONS = 4
CLOSE_ENOUGH = 0.01
"""In ln rate."""
SAME_COST = 1e-3


class Entry(NamedTuple):
    allocation: Allocation
    result: Result


def entry_of(study: Study, choice: Choice) -> Entry:
    """A strategy that aimed at a limit by quick estimates is run again if the analysis finds them out."""
    strategy, task = study.bind("strategies", choice), StudyTask(study)
    for attempt in range(MOST_CORRECTIONS):
        allocation = strategy(task)
        with blamed_on(strategy.culprit):
            check_allocation(study, allocation)
        own = realised(study, allocation)
        if allocation.optimise:
            if not any(d.free or d.nominal_range or d.alternatives for d in study.written.dimensions):
                raise NotApplicable("no dimension is free: none has a cost model")
            return Entry(allocation, optimum(own)[1])
        result = analyse(own, brief=True)
        believed, spread = task.known_excess(allocation.widths) or (math.nan, 0.0)
        error = _excess(result) - believed
        if not math.isfinite(error) or (result.meets and (attempt or abs(error) < CLOSE_ENOUGH + spread)):
            break
        task.correction = error + CLOSE_ENOUGH / 10 * 4**attempt
    notes = [*result.notes, allocation.note] if allocation.note else result.notes
    return Entry(allocation, result.model_copy(update={"notes": notes}))


def unbeaten(study: Study, optimal: Result, entries: Iterable[Entry]) -> Result:
    """The search is local, so a rule that does better is a better start for it."""
    plain = (result for allocation, result in entries if not allocation.keys and not allocation.optimise)
    rivals = [result for result in plain if result.meets and _within_ranges(study, result)]
    best = min(rivals, key=lambda result: result.cost.total, default=None)
    if best is None or not is_beaten(optimal, best, 0.0):
        return optimal
    if is_beaten(optimal, best):
        start = design_from(study, best)
        optimal = optimise(study, start)[1]
        if optimal.meets and any(d.widths or d.alternatives for d in start.dimensions):
            optimal = optimal.model_copy(update={"status": "feasible"})
        if not is_beaten(optimal, best, 0.0):
            return optimal
    status = "feasible" if is_beaten(optimal, best) else optimal.status
    return best.model_copy(update={"status": status, "solver": optimal.solver, "notes": optimal.notes})


def is_beaten(optimal: Result, rival: Result, margin: float = SAME_COST) -> bool:
    return rival.meets and (not optimal.meets or optimal.cost.total > rival.cost.total * (1 + margin))


def _excess(result: Result) -> float:
    rates = [(result.system_ppm, result.system_max_ppm), *((r.ppm, r.max_ppm) for r in result.requirements.values())]
    if any(own.min_cpk for own in result.requirements.values()) and result.meets:
        return math.nan  # The limit that binds may be no rate.
    return max((math.log(ppm / limit) for ppm, limit in rates if ppm and limit), default=-math.inf)


def _within_ranges(study: Study, result: Result) -> bool:
    """The design as written need not be."""
    for dimension in design_from(study, result).dimensions:
        width = dimension.width
        low, high = study.pricing.width_range(dimension) if dimension.free else (width, width)
        if not any(math.isclose(width, allowed) for allowed in dimension.widths or [min(max(width, low), high)]):
            return False
    return True
