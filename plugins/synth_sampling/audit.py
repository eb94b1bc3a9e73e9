"""Whether lines suit a failure region, judged on failures that another method found.

Lines can look precise and be wrong: a piece of the region, or a gap in it, may lie between the points of their grid,
and a very few lines may carry much of the rate. The lines through known failures show all three.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from synth.plugin import Array, Event, NotApplicable
from synth_mc.effort import probing
from synth_mc.failures import Failures
from synth_sampling.rays import Fan, trace

MOST_WRONG = 3e-4
MOST_VARIANCE = 1.0
"""Of one line, relative to the squared rate. Above it, importance sampling does more with the same calls."""
FIRST_LOOK = 128


class Audit(NamedTuple):
    shares: Array
    """Of the rate, for each witness."""
    loads: Array
    """What the witness's line carries, relative to the mean line. It is infinite if the line misses the witness."""

    def unseen(self, lines: float) -> float:
        """The share of the rate that so many lines are likely to have missed."""
        return float(self.shares @ np.exp(-lines / 2 / np.maximum(self.loads, 1e-9)))


def audited(event: Event, fan: Fan, witnesses: Failures, count: int, rng: np.random.Generator) -> Audit:
    """The weights of `witnesses` add up to the rate. Raises `NotApplicable` if the lines do not suit them."""
    rate = float(witnesses.weights.sum())
    for size in (FIRST_LOOK, count) if count > 2 * FIRST_LOOK else (count,):
        few = witnesses.take(slice(None, None, 1 + witnesses.number // max(size, 1))).totalling(1.0)
        rays, groups, positions = fan.through(few.u)
        with probing(event):
            stretches = trace(event, rays)[0]
            inside = fan.between(stretches.low, stretches.high, rng.random(len(stretches.ray)))
            works = (event.margins(rays.at(stretches.ray, inside)) >= 0).all(axis=0)
        at = positions[stretches.ray]
        holds = (stretches.low - 1e-3 <= at) & (at <= stretches.high + 1e-3)
        met = np.bincount(stretches.ray, holds, few.number) > 0
        masses = fan.mass(stretches.low, stretches.high)
        carried = np.maximum(np.bincount(stretches.ray, masses, few.number), 1e-300)
        wrong = few.weights @ (~met + np.bincount(stretches.ray, masses * works, few.number) / carried)
        loads = carried / rate / fan.shares[groups]
        variance = few.weights @ loads - np.square(np.bincount(groups, few.weights, fan.groups)) @ (1 / fan.shares)
        # In few dimensions the lattice does much better than random lines would.
        if wrong > MOST_WRONG or variance > MOST_VARIANCE * (4 if event.size <= 3 else 1):
            raise NotApplicable("straight lines do not suit the shape of the failure region")
    return Audit(few.weights, np.where(met, loads, np.inf))
