"""The whole discrete search: its branches, the check of its best design, and what can be claimed for it."""

from __future__ import annotations

import itertools
import math
import time
from dataclasses import replace

from synth.engine.descent import Steering
from synth.engine.design import Design
from synth.engine.discrete.enumeration import exhaust
from synth.engine.discrete.trials import Bound, Trial, Trials
from synth.engine.optimise import optimise, verify
from synth.engine.shares import variants
from synth.engine.study import Study
from synth.errors import InputError
from synth.problem.model import Dimension
from synth.results import Result

MAX_BRANCHES = 256
FEW_COMBINATIONS = 8
"""Trying them all is quicker than loading Pyomo."""
MOST_CORRECTIONS = 4
GAP_ROUNDING = 5e-5


def optimise_discrete(study: Study) -> tuple[Design, Result]:
    deadline = time.monotonic() + (study.problem.settings.time_limit or math.inf)
    steering, count = Steering(), 0
    for attempt in range(MOST_CORRECTIONS):
        trials, bound, made = search(study, steering, deadline)
        best = trials.best
        design, result = optimise(study, best.design)
        count += made
        if result.meets or math.isinf(best.cost):
            break
        _correct(study, steering, best, attempt)
    if attempt:
        bound = replace(bound, doubt="the check corrected the quick estimates")
    return design, _concluded(study, result, best, bound, timed_out=time.monotonic() >= deadline).model_copy(
        update={"iterations": count}
    )


def branches(study: Study) -> list[Design]:
    """One base design for each choice among processes that differ in more than spread and cost."""
    switches = [dimension for dimension in study.written.dimensions if _is_switch(dimension)]
    if math.prod(len(dimension.alternatives) for dimension in switches) > MAX_BRANCHES:
        cause = f"processes that differ in their middle or operation make more than {MAX_BRANCHES} combinations"
        raise InputError(cause, place=f"dimensions.{switches[-1].name}.processes", remedy="Settle some of them.")
    return [
        study.written.with_dimensions({dimension.name: replace(dimension, alternatives={}) for dimension in chosen})
        for chosen in itertools.product(*map(variants, switches))
    ]


def _is_switch(dimension: Dimension) -> bool:
    kinds = {(d.middle, d.operation, d.width == 0, d.operation and d.free) for d in dimension.alternatives.values()}
    return len(kinds) > 1


def search(study: Study, steering: Steering, deadline: float) -> tuple[Trials, Bound, int]:
    """The trials of the best branch, the weakest bound, and the number of trials."""
    searched: list[Trials] = []
    bounds = []
    for base in branches(study):
        trials = Trials(study, base, steering)
        bounds.append(_search_branch(trials, min((other.best.cost for other in searched), default=math.inf), deadline))
        searched.append(trials)
    doubt = next((bound.doubt for bound in bounds if bound.doubt), None)
    weakest = Bound(min(bound.value for bound in bounds), doubt)
    return min(searched, key=lambda trials: trials.best.rank), weakest, sum(len(trials.made) for trials in searched)


def _search_branch(trials: Trials, rival: float, deadline: float) -> Bound:
    trials.make(trials.as_written())
    if trials.combinations <= FEW_COMBINATIONS and exhaust(trials, rival, deadline, always=True):
        return Bound(trials.floor)
    from synth.engine.discrete.search import Search

    bound = Search(trials, deadline).run(rival)
    if math.isinf(trials.best.cost):
        trials.make(trials.safest())
    return Bound(trials.floor) if bound.doubt and exhaust(trials, rival, deadline) else bound


def _correct(study: Study, steering: Steering, rejected: Trial, attempt: int) -> None:
    """Scales the quick estimates so that the rejected design misses its limits by them too."""
    expected = {burden.place: burden.rate for burden in rejected.appraisal.burdens}
    for burden in verify(study, rejected.design).appraisal.burdens:
        if burden.meets:
            continue
        if expected.get(burden.place):
            steering.factors[burden.place] = (
                steering.factors.get(burden.place, 1.0) * burden.rate / expected[burden.place]
            )
        steering.margins[burden.place] = (burden.spread + 1e-6) * 2**attempt


def _concluded(study: Study, result: Result, best: Trial, bound: Bound, *, timed_out: bool) -> Result:
    settings, total = study.problem.settings, result.cost.total
    if not result.meets:
        shown = bound.value == math.inf and not bound.doubt
        claim = "No choice meets" if shown else f"The search found{' in time' * timed_out} no choice that meets"
        return result.model_copy(update={"message": f"{claim} every limit. The nearest is shown."})
    gap = max(0.0, best.cost - bound.value) / (abs(total) or 1.0) if math.isfinite(best.cost) else math.inf
    if bound.doubt or not math.isfinite(gap):
        message = "Every limit is met, but there is no bound on the cost: the search stopped early."
        if bound.doubt and math.isfinite(gap) and not timed_out:
            message = (
                f"Every limit is met, and a local model of the rates sees no choice more than {max(gap, 1e-4):.2%} "
                f"cheaper. That is no proof, because {bound.doubt}."
            )
        return result.model_copy(update={"status": "feasible", "message": message})
    update: dict[str, object] = {"bound": total - gap * abs(total), "gap": gap}
    if gap > settings.gap + GAP_ROUNDING:
        cause = "time ran out" if timed_out else "the search could not close the gap"
        update |= {
            "status": "feasible",
            "message": f"Every limit is met, but {cause}: a choice may be {gap:.2%} cheaper.",
        }
    return result.model_copy(update=update)
