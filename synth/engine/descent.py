"""The search: appraise a design, solve the local model within move limits, step, and repeat.

One estimate per requirement and iteration is all that it asks, so it works with any method, noisy or costly.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from synth.arrays import Array
from synth.engine.appraisal import RIVAL, Appraisal, Burden, appraise
from synth.engine.design import Design
from synth.engine.freedom import Freedom
from synth.engine.step import MoveLimits, next_step
from synth.engine.study import Study

MOST_ITERATIONS = 60
COST_TOLERANCE = 1e-5
RATE_TOLERANCE = 2e-3
"""The last step is taken unseen, so the error that it leaves is of second order in these."""
STRAIN = 30
"""How much more a step that a move limit has cut short might have gained."""
FIRST_MARGIN = 0.004


@dataclass
class Steering:
    """What verification has taught the search."""

    factors: dict[str, float] = field(default_factory=dict)
    """By burden: the true rate over the quick estimate."""
    margins: dict[str, float] = field(default_factory=dict)
    """By burden: how far below the limit to aim."""
    methods: dict[str, str] = field(default_factory=dict)
    """By requirement: a method in place of one that proved wrong."""
    only: str | None = None
    """Sets aside every burden but this one."""
    reach: Array | None = None
    """The last search's move limits, so that a correction does not set the same variables swinging again."""

    def apply(self, burden: Burden) -> Burden:
        place = burden.place.partition(RIVAL)[0]
        margin = self.margins.get(place, min(2 * burden.spread, FIRST_MARGIN) + 1e-6)
        limit = burden.limit and burden.limit / (1 + margin)
        return replace(burden.scaled(self.factors.get(place, 1.0)), limit=limit)


@dataclass(frozen=True)
class Descent:
    design: Design
    last: Appraisal
    """Of the design one short step before."""
    cost: float
    rates: dict[str, float]
    """By burden, as the local model expects them at `design`; so is `cost`."""
    feasible: bool
    converged: bool
    solver: str
    iterations: int
    reach: Array


def descend(study: Study, start: Design, steering: Steering | None = None, *, record: bool = True) -> Descent:
    """The cheapest design near `start`, by quick estimates alone; or the one that comes nearest to the limits."""
    steering = steering or Steering()
    freedom = Freedom(start, study.pricing)
    design, moves = freedom.admissible(start), MoveLimits(freedom, steering.reach)
    best: Descent | None = None
    for iteration in range(1, MOST_ITERATIONS + 1):
        appraisal = _steered(appraise(study, design, steering.methods), steering)
        if record:
            announce(study, appraisal)
        taken = next_step(study, appraisal, freedom, moves)
        programme, step, feasible = taken.programme, taken.moves, taken.feasible
        expected = np.exp(programme.rates.log_rates(programme.rates.indices(step))[0]).clip(max=1.0).tolist()
        pairs = list(zip(appraisal.burdens, expected, strict=True))
        change = programme.costs.change(step) + sum(b.price * (rate - b.rate) for b, rate in pairs if not b.guessed)
        here = Descent(
            design, appraisal, appraisal.cost.total, {b.place: b.rate for b in appraisal.burdens}, appraisal.meets,
            False, taken.solver, iteration, moves.reach,
        )  # fmt: skip
        if here.feasible and (best is None or here.cost < best.cost):
            best = here
        design = freedom.moved(design, step)
        negligible = _negligible_share(appraisal, feasible) * programme.money / (STRAIN if moves.straining else 1)
        settled = abs(change) <= negligible and _rates_settled(pairs)
        if moves.bracketed or (settled and _unforeseen_cost(study, appraisal, design) / 4 <= negligible):
            rates = {burden.place: 0.0 if burden.guessed else rate for burden, rate in pairs}
            cost, converged = here.cost + change, taken.converged
            return replace(here, design=design, cost=cost, rates=rates, feasible=feasible, converged=converged)
    return replace(best or here, iterations=MOST_ITERATIONS)


def announce(study: Study, appraisal: Appraisal) -> None:
    if listener := study.surroundings.on_iteration:
        listener(appraisal.iteration(next(study.surroundings.iteration_numbers)))


def _steered(appraisal: Appraisal, steering: Steering) -> Appraisal:
    burdens = tuple(steering.apply(burden) for burden in appraisal.burdens if steering.only in (None, burden.place))
    return replace(appraisal, burdens=burdens)


def _unforeseen_cost(study: Study, appraisal: Appraisal, moved: Design) -> float:
    """What a step adds to production beyond its slopes. From a plateau, where they are 0, that can be anything."""
    before, after = appraisal.prices, study.pricing.prices(moved)
    changed = moved.widths != appraisal.design.widths
    foreseen = before.slopes[changed] @ np.log(moved.widths[changed] / appraisal.design.widths[changed])
    added = (after.production + after.inspected_out - before.production - before.inspected_out).sum()
    return float(added - foreseen - 1e-12 * abs(appraisal.cost.total))


def _negligible_share(appraisal: Appraisal, feasible: bool) -> float:
    """Of the cost: a smaller change is lost in the uncertainty of the rates."""
    noise = min(0.1, max((burden.spread for burden in appraisal.burdens), default=0.0))
    return COST_TOLERANCE + (0.02 if feasible else 1.0) * noise


def _rates_settled(pairs: list[tuple[Burden, float]]) -> bool:
    """Whether the step changes every rate that matters by no more than it is known."""
    for burden, expected in pairs:
        highest = max(expected, burden.rate)
        if burden.limit is None or highest < 0.9 * burden.limit:
            continue
        moved = abs(math.log(max(expected, 1e-300) / max(burden.rate, 1e-300)))
        slack = math.log(burden.limit / highest)
        if burden.guessed or moved > max(RATE_TOLERANCE + min(0.1, burden.spread), slack):
            return False
    return True
