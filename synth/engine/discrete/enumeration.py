"""Trying every choice that its production cost does not rule out. It proves an optimum for any model and any law."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from itertools import accumulate, islice

from synth.engine.discrete.options import Option, held_cost
from synth.engine.discrete.trials import Trials

MOST_NEIGHBOURS = 40
SECONDS = 6.0
SECONDS_PER_ESTIMATE = 3e-3
ESTIMATES_PER_DESCENT = 10
"""A descent takes several estimates, and a solver. Effort is reckoned by these figures, and never by a clock."""


def exhaust(trials: Trials, rival: float, deadline: float, *, always: bool = False) -> bool:
    """Whether every choice is now tried or ruled out. Unless `always`, none is tried if that would take long."""
    best = min(trials.best.cost, rival)
    remaining = (options for options in _cheaper_than(trials, best) if frozenset(options) not in trials.made)
    affordable = None if always else _affordable(trials)
    candidates = list(islice(remaining, None if affordable is None else affordable + 1))
    if affordable is not None and len(candidates) > affordable:
        return False
    for options in candidates:
        if time.monotonic() >= deadline:
            return False
        trials.make({option: option.reference for option in options})
    return True


def try_neighbours(trials: Trials, deadline: float) -> None:
    """Changes one option of the best choice at a time, as far as can be afforded. A local model can miss these."""
    for _ in range(min(_affordable(trials), MOST_NEIGHBOURS)):
        best = trials.best
        least = held_cost(trials.study, best.pick, best.appraisal) + sum(option.cheapest for option in best.pick)
        swaps = [(new.cheapest - old.cheapest, old, new) for old in best.pick for new in trials.options[old.group]]
        # The likeliest are those that save a little: a large saving seldom meets the limits.
        picks = (
            {option: width for option, width in best.pick.items() if option is not old} | {new: new.reference}
            for change, old, new in sorted(swaps, key=lambda swap: (swap[0] >= 0, abs(swap[0])))
            if least + change < best.cost
        )
        pick = next((pick for pick in picks if frozenset(pick) not in trials.made), None)
        if pick is None or time.monotonic() >= deadline:
            return
        trials.make(pick)


def _cheaper_than(trials: Trials, cost: float) -> Iterator[tuple[Option, ...]]:
    first = next(iter(trials.made.values()))
    groups = list(trials.options.values())
    least_of_rest = [*accumulate((min(o.cheapest for o in group) for group in reversed(groups)), initial=0.0)][::-1]
    stack: list[tuple[tuple[Option, ...], float]] = [((), held_cost(trials.study, first.pick, first.appraisal))]
    while stack:
        chosen, spent = stack.pop()
        if spent + least_of_rest[len(chosen)] >= cost:
            continue
        if len(chosen) == len(groups):
            yield chosen
        else:
            stack += [((*chosen, option), spent + option.cheapest) for option in groups[len(chosen)]]


def _affordable(trials: Trials) -> int:
    rated = trials.best.appraisal.rated.values()
    if any(own.model.states.costly for own in rated):
        return 0
    seconds = sum(SECONDS_PER_ESTIMATE + own.estimate.calls * own.model.states.seconds_per_sample for own in rated)
    continuous = any(option.low < option.high for group in trials.options.values() for option in group)
    return math.floor(SECONDS / max(seconds, SECONDS_PER_ESTIMATE) / (ESTIMATES_PER_DESCENT if continuous else 1))
