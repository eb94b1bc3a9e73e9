"""Subset simulation (Au and Beck 2001): a rare failure as a product of likely steps towards it.

It needs no slopes and minds neither the number of inputs nor the shape of the region, but it follows the margin down,
and so can miss a region that the margin gives no sign of.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from synth.plugin import Array, Estimate, Event, Indices, Mask, Options
from synth_mc.effort import FEWEST_CALLS, allowance, probing, require, wanted_precision
from synth_mc.failures import Failures, effective_number, no_failures
from synth_mc.gradients import gradient_calls, modes_of
from synth_mc.intervals import around, unproven, wilson
from synth_sampling.chains import Walker

PRECISION = {"report": 0.04, "check": 0.1, "steer": 0.05}
SECONDS = 5.0
LEVEL_SHARE = 0.125
VARIANCE_PER_LEVEL = 25
FLOOR = 1e-18
"""A descent that gets this far without a failure gives up."""


class Descent(NamedTuple):
    """One run. The weights of its failures add up to its estimate of the rate."""

    failures: Failures
    ancestors: Indices
    """For each failure, the first-level sample that it descends from."""
    bound: float
    """An upper bound on the rate, for when no failure was reached."""
    levels: int


def subset(event: Event, options: Options) -> Estimate:
    """Reaches a rare failure in likely steps; suits very many dimensions or failure regions."""
    start, calls = event.calls, allowance(event, options, SECONDS)
    require(calls, FEWEST_CALLS)
    count = max(24, min(calls // 10, 4000))
    families: list[Array] = []
    failures = no_failures(event.size)
    drawn = 0
    while True:
        before = event.calls
        run = descend(event, options.rng(len(families)), count, start + calls - before)
        drawn += count
        families.append(np.bincount(run.ancestors, count * run.failures.weights).astype(float))
        failures = failures.plus(run.failures._replace(weights=count * run.failures.weights))
        rate, spread = _pooled(np.concatenate(families), drawn)
        wanted = wanted_precision(options, PRECISION[options.purpose], rate)
        options.progress(min(1.0, max((wanted / max(spread, wanted)) ** 2, (event.calls - start) / calls)))
        affordable = 0.8 * (start + calls - event.calls) / (event.calls - before) * count
        if rate == 0 or spread <= wanted or affordable < count / 2:
            break
        count = int(min(affordable, 3 * drawn, max(count, 400_000 / event.size)))
    if rate == 0:
        note = f"no failure in {run.levels} levels"
        return Estimate("subset", (), "sampled", (0.0, run.bound), event.calls - start, note, _doubt(run, options))
    options.memory["failures"] = failures
    event.undefined += failures.undefined
    spent = event.calls - start
    modes = modes_of(event, failures, rate, gradient_calls(event, spent, calls - spent))
    interval = wilson(round(rate * drawn), drawn) if run.levels == 1 and rate > 0.2 else around(rate, spread)
    note = f"{run.levels} levels of {drawn:,} samples"
    return Estimate("subset", modes, "sampled", interval, event.calls - start, note)


def descend(event: Event, rng: np.random.Generator, count: int, calls: int) -> Descent:
    """Levels of `count` samples, each drawn from the lowest margins of the one before, within `calls` calls."""
    last_call = event.calls + calls
    with probing(event):
        u = rng.standard_normal((event.size, count))
        margins = event.margins(u)
        scales = _scales(margins)
        walker = Walker(event, rng)
        ancestors, reach, levels = np.arange(count), 1.0, 1
        while True:
            heights = (margins / scales).min(axis=0)
            level = np.partition(heights, rank := int(LEVEL_SHARE * count))[rank]
            seeds = np.flatnonzero(heights < level)
            if level <= 0 or not len(seeds) or reach < FLOOR or event.calls + count > last_call:
                break
            reach *= len(seeds) / len(heights)
            seeds = np.repeat(seeds, max(1, rank // len(seeds)))
            steps = max(1, count // len(seeds))

            def below(found: Array, level: float = level) -> Mask:
                return (found / scales).min(axis=0) < level

            states = list(walker.walk(u[:, seeds], margins[:, seeds], below, steps))
            u, margins = (np.hstack(part) for part in zip(*states, strict=True))
            ancestors = np.tile(ancestors[seeds], steps)
            levels += 1
    failures = Failures.among(u, margins)
    failures = failures._replace(weights=failures.weights * reach / len(heights))
    bound = reach * wilson(0, len(heights) if levels == 1 else len(heights) * LEVEL_SHARE)[1]
    # The share reached is itself an estimate, whose error grows with each level.
    bound *= math.exp(3 * math.sqrt((levels - 1) * VARIANCE_PER_LEVEL / count))
    return Descent(failures, ancestors[(margins < 0).any(axis=0)], min(1.0, bound), levels)


def _scales(margins: Array) -> Array:
    """Each margin's scatter, so that margins in different units can be compared."""
    scales = np.ones((len(margins), 1))
    for row, values in enumerate(margins):
        if len(finite := values[np.isfinite(values)]):
            # A margin that stays level must not hide those that move.
            scales[row] = finite.std() or 1e-6 * abs(finite[0]) or 1.0
    return scales


def _pooled(families: Array, drawn: int) -> tuple[float, float]:
    """The rate and its spread. Families of descendants are nearly independent, whatever happens within them."""
    if not families.any():
        return 0.0, math.inf
    number = effective_number(families)
    spread = stdtrit(max(number - 1, 1.5), 0.975) * math.sqrt(max(1 / number - 1 / drawn, 0.0))
    return min(1.0, float(families.sum()) / drawn), float(spread)


def _doubt(run: Descent, options: Options) -> tuple[str, ...]:
    if run.bound < (1e-12 if options.limit is None else options.limit / 100):
        return ()
    return (f"no failure was reached, so {unproven(run.bound)}",)
