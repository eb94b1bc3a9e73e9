"""Quasi-random sampling: Monte Carlo on scrambled Sobol' points (Owen 1995), which cover the space more evenly.

It gains most with few inputs and common failures. Independent scramblings give the interval.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.special import ndtri
from scipy.stats.qmc import Sobol

from synth.plugin import Estimate, Event, NotApplicable, Options
from synth_mc.effort import allowance, block_size, require, wanted_precision
from synth_mc.failures import Failures, no_failures
from synth_mc.gradients import gradient_calls, modes_of
from synth_mc.intervals import around, spread_of_mean, wilson
from synth_mc.mc import too_few_failures

PRECISION = {"report": 0.01, "check": 0.03, "steer": 0.015}
SECONDS = 4.0
SCRAMBLINGS = 16
FEWEST_FAILURES = 200
"""With fewer, or as few that pass, the scatter of the scramblings is no guide, and Wilson's interval is used."""


def qmc(event: Event, options: Options) -> Estimate:
    """Monte Carlo on evenly spread Sobol' points; suits common failures in few dimensions."""
    start, calls = event.calls, allowance(event, options, SECONDS)
    require(calls, SCRAMBLINGS)
    if event.size > Sobol.MAXDIM:
        raise NotApplicable(f"Sobol' points have at most {Sobol.MAXDIM} dimensions")
    engines = [Sobol(event.size, seed=options.rng(number)) for number in range(SCRAMBLINGS)]
    counts, failures = np.zeros(SCRAMBLINGS), no_failures(event.size)
    # Sobol' points are balanced only in powers of two.
    each, more = 0, _power_of_two(min(1024, calls // SCRAMBLINGS))
    while True:
        block = min(more, _power_of_two(block_size(event)))
        for _ in range(more // block):
            for number, engine in enumerate(engines):
                u = ndtri(engine.random(block).T + 0.5**31)
                found = Failures.among(u, event.margins(u))
                counts[number] += found.number
                failures = failures.plus(found)
            options.progress((event.calls - start) / calls)
        each = more = each + more
        failed, drawn = int(counts.sum()), each * SCRAMBLINGS
        low, high = wilson(failed, drawn)
        if min(failed, drawn - failed) >= FEWEST_FAILURES:
            low, high = around(failed / drawn, math.hypot(spread_of_mean(counts), 2 / failed))
        wanted = wanted_precision(options, PRECISION[options.purpose], failed / drawn)
        if high - low <= 2 * wanted * failed / drawn or 2 * drawn > calls:
            break
    modes = modes_of(event, failures, failed / drawn, gradient_calls(event, drawn, calls - drawn))
    note = f"{failed:,} of {drawn:,} quasi-random assemblies failed"
    warnings = too_few_failures(failed, drawn, options)
    return Estimate("qmc", modes, "sampled", (low, high), event.calls - start, note, warnings)


def _power_of_two(at_most: int) -> int:
    return 1 << (at_most.bit_length() - 1)
