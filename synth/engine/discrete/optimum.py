"""The whole discrete search: its branches, the check of its best design, and what can be claimed for it."""

from __future__ import annotations

import itertools
import math
import time
from dataclasses import replace

from synth.engine.appraisal import Burden
from synth.engine.descent import Steering
from synth.engine.design import Design
from synth.engine.discrete.enumeration import exhaust, try_neighbours
from synth.engine.discrete.trials import Bound, Trial, Trials
from synth.engine.optimise import optimise, verify
from synth.engine.rates import DEFAULT_METHOD
from synth.engine.shares import variants
from synth.engine.study import Study
from synth.errors import InputError
from synth.problem.model import Dimension
from synth.results import Result

MAX_BRANCHES = 256
FEW_COMBINATIONS = 8
"""Trying them all is quicker than loading Pyomo."""
MOST_CORRECTIONS = 4
MISJUDGED = 0.05
GAP_ROUNDING = 5e-5
DRIFT = 0.02


def optimise_discrete(study: Study) -> tuple[Design, Result]:
    deadline = time.monotonic() + (study.problem.settings.time_limit or math.inf)
    steering, count = Steering(), 0
    for attempt in range(MOST_CORRECTIONS):
        trials, bound, made = search(study, steering, deadline)
        best, count = trials.best, count + made
        if steering.factors:
            bound = replace(bound, doubt="the check had to correct the quick estimates")
        if attempt < MOST_CORRECTIONS - 1 and _mend_misjudged(study, steering, best):
            continue
        design, result = _finished(study, best)
        if result.meets or math.isinf(best.cost):
            break
        _rule_out(study, steering, best)
    result = _concluded(study, result, best, bound, timed_out=time.monotonic() >= deadline)
    return design, result.model_copy(update={"iterations": count})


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
    if not bound.doubt:
        return bound
    try_neighbours(trials, deadline)
    return Bound(trials.floor) if exhaust(trials, rival, deadline) else bound


def _finished(study: Study, best: Trial) -> tuple[Design, Result]:
    """Verified, and kept to its stretches: from a plateau, the continuous search would stray over the next step."""
    cut = {option.group: option for option in best.pick if (option.low, option.high) not in option.route.ranges}
    if not cut or math.isinf(best.cost):
        return optimise(study, best.design)
    design, result = optimise(study, best.confined)
    dimensions, inside = dict(result.dimensions), []
    for place, option in cut.items():
        names = [dimension.name for dimension in option.route.dimensions]
        width, (low, high) = dimensions[names[0]].width, option.route.ranges[0]
        if not (math.isclose(width, low) or math.isclose(width, high)):
            dimensions |= {name: dimensions[name].model_copy(update={"at_bound": None}) for name in names}
            inside.append(f"{place}.width_range")
    binding = [own for own in result.binding if own.place not in inside]
    result = result.model_copy(update={"dimensions": dimensions, "binding": binding})
    return best.design.with_zones(design.widths, design.middles), result


def _checked(study: Study, trial: Trial) -> list[tuple[Burden, Burden]]:
    """Each burden as the search saw it, and as the check finds it."""
    found = {burden.place: burden for burden in verify(study, trial.appraisal.design).appraisal.burdens}
    return [(seen, found[seen.place]) for seen in trial.appraisal.burdens if seen.place in found]


def _mend_misjudged(study: Study, steering: Steering, best: Trial) -> bool:
    """True if a rate that matters was so far out that the choice has to be made again."""
    if best.is_exact:
        return False
    mended = False
    for seen, found in _checked(study, best):
        error, larger = abs(found.rate - seen.rate), max(found.rate, seen.rate)
        matters = larger > (seen.limit or math.inf) / 10 or seen.price * error > 1e-3 * best.appraisal.cost.total
        if not matters or error <= (MISJUDGED + 2 * (seen.spread + found.spread)) * larger:
            continue
        rated = best.appraisal.rated.get(seen.name)
        if rated and steering.methods.get(seen.name, rated.model.method) != DEFAULT_METHOD:
            steering.methods[seen.name], mended = DEFAULT_METHOD, True
        elif seen.rate and found.rate:
            steering.factors[seen.place] = steering.factors.get(seen.place, 1.0) * found.rate / seen.rate
            mended = True
    return mended


def _rule_out(study: Study, steering: Steering, rejected: Trial) -> None:
    """Raises the quick estimates until the design that the check rejected misses its limits by them too."""
    for seen, found in _checked(study, rejected):
        if seen.rate and not found.meets:
            ratio = found.rate / seen.rate * (1 + found.spread + 1e-5)
            steering.factors[seen.place] = steering.factors.get(seen.place, 1.0) * ratio


def _concluded(study: Study, result: Result, best: Trial, bound: Bound, *, timed_out: bool) -> Result:
    if not result.meets:
        shown = bound.value == math.inf and not bound.doubt
        claim = "No choice meets" if shown else f"The search found{' in time' * timed_out} no choice that meets"
        return result.model_copy(update={"message": f"{claim} every limit. The nearest is shown."})
    total = result.cost.total
    # The bound rests on the quick estimates, so a small correction of them moves it as far as it moves the cost.
    corrected = not best.is_exact and total < best.cost + DRIFT * abs(best.cost)
    reached = best.cost if corrected else total
    gap = max(0.0, reached - bound.value) / (abs(total) or 1.0) if math.isfinite(best.cost) else math.inf
    proven = math.isfinite(gap) and not bound.doubt
    update: dict[str, object] = {"bound": total - gap * abs(total), "gap": round(gap, 12)} if proven else {}
    if gap > study.problem.settings.gap + GAP_ROUNDING:
        cause = "time ran out" if timed_out else "the search stopped short"
        saving = f" by up to {100 * gap:.2g} %" if proven else ""
        update |= {
            "status": "feasible",
            "message": f"Every limit is met, but {cause}: a choice may be cheaper{saving}.",
        }
    elif not proven:
        message = f"Every limit is met, and the search sees no cheaper choice. It has no proof, because {bound.doubt}."
        update |= {"status": "feasible", "message": message}
    elif not corrected:
        update |= {"status": "optimal", "message": ""}
    return result.model_copy(update=update)
