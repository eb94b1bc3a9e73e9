"""The cheapest design: search with quick estimates, verify with better ones, correct, and search again."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass, replace

from synth.engine.appraisal import Appraisal, Burden, appraisal_of
from synth.engine.descent import Descent, Steering, announce, descend
from synth.engine.design import Design
from synth.engine.explain import bindings, obstacles
from synth.engine.judge import judge
from synth.engine.rates import DEFAULT_METHOD, Rated, rate
from synth.engine.slips import unguarded
from synth.engine.study import Study
from synth.engine.verify import Verdict, second_opinion, weigh
from synth.results import Result

MOST_ROUNDS = 8
LARGEST_MARGIN = 0.05
CLOSE_ENOUGH = 1e-3
MISLEADING_RATIO = 1.3
"""A method that is this far out probably has the gradient wrong too, so scaling its rate would not do."""


@dataclass(frozen=True)
class Verified:
    """A design with the best estimates that can be had for it."""

    verdicts: dict[str, Verdict]
    appraisal: Appraisal


def verify(study: Study, design: Design, reports: list[Rated] | None = None) -> Verified:
    verdicts = {
        rated.model.requirement.name: weigh(rated, second_opinion(study, rated), report_best=True)
        for rated in reports or _reports(study, design)
    }
    return Verified(verdicts, _appraised(study, design, [verdict.rated for verdict in verdicts.values()]))


def optimise(study: Study, start: Design | None = None) -> tuple[Design, Result]:
    """Over the continuous widths and nominals; processes and listed widths stay as in `start`."""
    design = start = start or study.written
    steering, iterations = Steering(), 0
    best: tuple[Descent, Verified] | None = None
    for attempt in range(MOST_ROUNDS):
        descent = descend(study, design, steering)
        design, iterations = descent.design, iterations + descent.iterations
        # Noisy rates can call for corrections without end, each of which gains nothing on a design already verified.
        if best and attempt > 1 and _gains_nothing(descent, best[1]):
            descent, verified = best
            break
        reports = _reports(study, design)
        # Most first designs need a small correction, which need not wait for the independent checks.
        if attempt == 0 and (lesson := _lesson(steering, descent, _appraised(study, design, reports), attempt)):
            steering = lesson
            continue
        verified = verify(study, design, reports)
        if verified.appraisal.meets and (best is None or verified.appraisal.cost.total < best[1].appraisal.cost.total):
            best = descent, verified
        if not (lesson := _lesson(steering, descent, verified.appraisal, attempt)):
            break
        if lesson.methods != steering.methods:
            design = start  # Where a wrong method has led may be a poor local optimum.
        steering = lesson
    else:
        descent, verified = best or (descent, verified)
        descent = replace(descent, converged=False)
    announce(study, verified.appraisal)
    result = judge(study, descent.design, verified.verdicts)
    return descent.design, _concluded(study, result, descent, verified, steering, iterations)


def _gains_nothing(descent: Descent, verified: Verified) -> bool:
    cost = verified.appraisal.cost.total
    return descent.feasible and descent.converged and cost - descent.cost < CLOSE_ENOUGH / 2 * abs(cost)


def _reports(study: Study, design: Design) -> list[Rated]:
    return [rate(study, model, design, "report") for model in study.models.values()]


def _appraised(study: Study, design: Design, all_rated: list[Rated]) -> Appraisal:
    return appraisal_of(study, design, {rated.model.requirement.name: rated for rated in all_rated}, "report")


def _lesson(steering: Steering, descent: Descent, found: Appraisal, attempt: int) -> Steering | None:
    """The steering for another search, if the better rates call for one."""
    lesson = deepcopy(steering)
    needed = [_correct(lesson, descent, burden, attempt) for burden in found.burdens]
    lesson.reach = descent.reach if lesson.methods == steering.methods else None
    return lesson if any(needed) else None


def _correct(steering: Steering, descent: Descent, burden: Burden, attempt: int) -> bool:
    """Teaches the search a verified rate. True if the design has to be sought again."""
    expected, found, place = descent.rates.get(burden.place, 0.0), burden.rate, burden.place
    spread = min(burden.spread, LARGEST_MARGIN)
    # Aiming at the upper end of the interval leaves the limit met whichever way the sampling erred.
    steering.margins[place] = (spread + 1e-6) * 1.5**attempt
    unsafe = descent.feasible and burden.limit is not None and found * (1 + spread / 4) > burden.limit * (1 + 1e-9)
    near_limit = burden.limit is not None and max(found, expected) > 0.9 * burden.limit
    money_at_stake = burden.price * abs(found - expected) > CLOSE_ENOUGH * abs(descent.cost)
    wrong = abs(found - expected) > (CLOSE_ENOUGH + 2 * burden.spread) * found
    matters = unsafe or near_limit or money_at_stake
    ratio = found / expected if expected else float("inf")
    rated = descent.last.rated.get(burden.name)
    # Nor is a limit declared out of reach on the word of a method that is wrong there.
    far_out = not (descent.feasible and 1 / MISLEADING_RATIO < ratio < MISLEADING_RATIO)
    misled = wrong and place.endswith("max_ppm") and ((matters and far_out) or not descent.converged)
    if misled and rated and steering.methods.get(burden.name, rated.model.method) != DEFAULT_METHOD:
        steering.methods[burden.name] = DEFAULT_METHOD
        steering.factors.pop(place, None)
        return True
    if not matters:
        return False
    if 0 < ratio < float("inf"):
        steering.factors[place] = steering.factors.get(place, 1.0) * ratio
    elif unsafe:
        steering.margins[place] = 10.0 ** (attempt + 1)
    hopeless = not descent.feasible and burden.limit is not None and min(found, expected) > burden.limit
    return unsafe or (wrong and not hopeless and 0 < ratio < float("inf"))


def _concluded(
    study: Study, result: Result, descent: Descent, verified: Verified, steering: Steering, iterations: int
) -> Result:
    warnings = result.warnings + [
        f"{name}: {study.models[name].method} misjudged the rate, so the search went on with {method}."
        for name, method in steering.methods.items()
    ]
    common = {"solver": descent.solver, "iterations": iterations, "warnings": [*warnings, *unguarded(study.problem)]}
    if not result.meets:
        found = obstacles(study, verified.appraisal, steering)
        message = "No design within the ranges meets every limit. The nearest is shown."
        if descent.feasible or not descent.converged:
            message = "The search found no design that is verified to meet every limit. The nearest is shown."
        return result.model_copy(update=common | {"status": "infeasible", "message": message, "obstacles": found})
    if not descent.converged:
        message = "Every limit is met, but the search did not settle, so a cheaper design may exist."
        return result.model_copy(update=common | {"status": "feasible", "message": message})
    return result.model_copy(update=common | {"status": "optimal", "binding": bindings(study, verified.appraisal)})
