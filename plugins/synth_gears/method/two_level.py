"""Two-level Monte Carlo: a rough meshing ranks the samples, and the full model judges the worst of them.

A pair fails in as many like ways as it has pairs of teeth, so no direction or design point leads to its failures, and
counting them is hard to beat. But most samples are plainly good, and a few positions per pitch show that.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from synth.plugin import Estimate, Event, Mode, NotApplicable, Options
from synth.plugin.estimate import HIGHEST_RATE
from synth_gears.method.draws import Draws
from synth_gears.method.worst import CHUNK, Worst
from synth_gears.model.states import GearStates
from synth_mc.effort import allowance, calls_in
from synth_mc.intervals import Z95, around, wilson

FAILURES_WANTED = {"steer": 250, "report": 800, "check": 400}
SECONDS = 5.0
"""For the rough meshings of a report."""
CHECK_SECONDS = 2.0
FIRST_SAMPLES = 2 * CHUNK
KEPT_PER_FAILURE = 20
MOST_NUMBERS_KEPT = 40_000_000
FEWEST_FAILURES = 30
INSIDE, FAR_INSIDE = 3, 30
"""Sampling stops once the rate is surely so many times below its limit: when steering, and else."""
LEAST_RANK = 100
BAND = 0.2
"""Half the width, in reliability index, of the samples that give the slope at the limit."""
MOST_SLOPES = 800


def two_level(event: Event, options: Options) -> Estimate:
    """Monte Carlo on a gear pair, with a rough meshing to choose the samples worth meshing in full."""
    if not isinstance(event.states, GearStates) or event.states.black_box or not event.size:
        raise NotApplicable("it needs a requirement on a gear pair, with no screen and no black box")
    start = event.calls
    worst, failed = _sample(event, Event(event.states.rough, event.space), options)
    drawn, interval = worst.drawn, wilson(failed, worst.drawn)
    if options.purpose == "steer":
        mode = _fitted_mode(worst, failed)
        interval = around(mode.rate, Z95 / math.sqrt(max(failed, LEAST_RANK)))
        return Estimate("two_level", (mode,), "sampled", interval, event.calls - start)
    # Other methods reach rarer failures, but take each tooth from a lot of its own.
    if failed < FEWEST_FAILURES and interval[1] > (options.limit or 0) / INSIDE and not worst.draws.share_lots:
        raise NotApplicable(f"only {failed} of {drawn:,} samples failed")
    modes = (_at_rate(_fitted_mode(worst, failed), failed / drawn),) if failed else ()
    check = _check(event, worst.draws, modes, options) if options.purpose == "report" else None
    note = f"{failed:,} of {drawn:,} random pairs failed; a rough meshing chose those to mesh in full"
    return Estimate("two_level", modes, "sampled", interval, event.calls - start, note, check=check)


def _sample(event: Event, rough_event: Event, options: Options) -> tuple[Worst, int]:
    """Doubles the samples until enough have failed, and counts those."""
    wanted = math.ceil((Z95 / options.precision) ** 2) if options.precision else FAILURES_WANTED[options.purpose]
    total = allowance(rough_event, options, SECONDS * (10 if options.precision else 1))
    if options.limit and not options.precision:
        total = min(total, math.ceil(wanted / options.limit))
    total = max(total, 4 * LEAST_RANK)
    # Near the limit, the number of samples must not hop between the optimiser's steps.
    wanted *= 2 if options.purpose == "steer" else 1
    kept = max(FIRST_SAMPLES, min(KEPT_PER_FAILURE * wanted, MOST_NUMBERS_KEPT // event.size))
    worst, failed = Worst(event, rough_event, options, kept), 0
    while worst.drawn < total and failed < min(wanted, kept / KEPT_PER_FAILURE):
        worst.draw(min(total, max(FIRST_SAMPLES, 2 * worst.drawn)))
        failed = int(np.sum(worst.judged()[0] < 0))
        if not failed and options.limit and wilson(0, worst.drawn)[1] < options.limit / FAR_INSIDE:
            break
        if options.purpose == "steer" and options.limit and wilson(failed, worst.drawn)[1] < options.limit / INSIDE:
            break
    event.calls += worst.drawn
    return worst, failed


def _fitted_mode(worst: Worst, failed: int) -> Mode:
    """From a line through the margins nearest the limit, against their normal scores. It is smooth in the design."""
    drawn = worst.drawn
    scores = ndtri((np.arange(drawn) + 0.5) / drawn)
    centre = scores[np.clip(failed, LEAST_RANK, drawn - LEAST_RANK)]
    first, last = np.searchsorted(scores, [centre - BAND, centre + BAND])
    margins, samples = worst.judged(int(last))
    if not (np.isfinite(margins[first]) and margins[first] < margins[last - 1]):
        raise NotApplicable("the margin does not vary smoothly near the limit")
    spread, middle = np.polyfit(scores[first:last], margins[first:last], 1)
    chosen = np.arange(first, last, 1 + (last - first) // MOST_SLOPES)
    slopes = worst.slopes(samples[chosen])
    by_width, by_middle = slopes.by_width.mean(axis=1), slopes.by_middle.mean(axis=1)
    # If the limit lies beyond these samples, the deviations there are larger than theirs, or smaller.
    growth = max(0.1, 1 - margins[chosen].mean() / by_width.sum()) if by_width.sum() < 0 else 1.0
    return Mode(float(middle / spread), growth * by_width / spread, by_middle / spread)


def _at_rate(mode: Mode, rate: float) -> Mode:
    return replace(mode, index=-float(ndtri(min(rate, HIGHEST_RATE))))


def _check(event: Event, draws: Draws, modes: tuple[Mode, ...], options: Options) -> Estimate:
    """By the full model alone, on other samples."""
    calls = min(calls_in(event, CHECK_SECONDS), options.max_calls or 10**9)
    options = replace(options, seed=int(options.rng(0, 1).integers(2**32)), purpose="check", max_calls=calls, memory={})
    if not draws.share_lots:
        return options.methods("mc")(event, options)
    drawn = failed = 0
    while drawn < calls and failed < FAILURES_WANTED["check"]:
        margins = event.margins(draws(options.rng(drawn), min(CHUNK, calls - drawn))).min(axis=0)
        drawn, failed = drawn + len(margins), failed + int(np.sum(margins < 0))
    mode = modes[0] if modes else Mode(0.0, np.zeros(event.size), np.zeros(event.size))
    return Estimate("mc", (_at_rate(mode, failed / drawn),) if failed else (), "sampled", wilson(failed, drawn), drawn)
