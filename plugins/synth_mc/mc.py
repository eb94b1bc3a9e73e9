"""Monte Carlo: draw assemblies and count those that fail (Beaucaire 2012, section 1.3.1)."""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from synth.plugin import Estimate, Event, Options
from synth_mc.effort import allowance, block_size, calls_in, require, wanted_precision
from synth_mc.failures import Failures, no_failures
from synth_mc.gradients import gradient_calls, modes_of
from synth_mc.intervals import Z95, unproven, wilson
from synth_mc.normals import normals

PRECISION = {"report": 0.015, "check": 0.03, "steer": 0.02}
SECONDS_PER_CHUNK = 0.02
CHUNKS_PER_ROUND = 64


class Tally(NamedTuple):
    failed: int
    undefined: int
    failures: Failures


def mc(event: Event, options: Options) -> Estimate:
    """Counts failures among random assemblies; nothing misleads it, but rare failures take long."""
    start = event.calls
    allowed = allowance(event, options)
    require(allowed, 1)
    # A bounded or constant input needs calls for its gradient.
    most = allowed if event.space.is_normal and event.space.sds.all() else max(1, allowed - min(allowed // 10, 2000))
    chunk = min(most, max(64, calls_in(event, SECONDS_PER_CHUNK)))
    drawn = failed = 0
    failures = no_failures(event.size)
    while drawn < (goal := min(most, _samples_needed(options, failed, drawn))):
        count = min(CHUNKS_PER_ROUND, math.ceil((goal - drawn) / chunk))
        firsts = range(drawn, min(most, drawn + count * chunk), chunk)
        jobs = [(options.rng(first // chunk), min(chunk, most - first)) for first in firsts]
        for (_, size), tally in zip(jobs, options.map(partial(_count, event.fresh()), jobs), strict=True):
            drawn += size
            failed += tally.failed
            failures = failures.plus(tally.failures)
            event.calls += size
            event.undefined += tally.undefined
            options.progress(min(1.0, drawn / goal) if failed else drawn / most)
    options.memory["failures"] = failures
    modes = modes_of(event, failures, failed / drawn, gradient_calls(event, drawn, allowed - drawn))
    return Estimate(
        "mc",
        modes,
        "sampled",
        wilson(failed, drawn),
        event.calls - start,
        note=f"{failed:,} of {drawn:,} random assemblies failed",
        warnings=too_few_failures(failed, drawn, options),
    )


def too_few_failures(failed: int, drawn: int, options: Options) -> tuple[str, ...]:
    """A warning where a count says little, unless it is enough to show that the limit is met."""
    high = wilson(failed, drawn)[1]
    if failed >= 30 or failed == drawn or (options.limit is not None and high < options.limit / 10):
        return ()
    return (
        f"only {failed} of {drawn:,} samples failed, so {unproven(high)}; the method 'auto' reaches rarer failures",
    )


def _samples_needed(options: Options, failed: int, drawn: int) -> int:
    if drawn == 0:
        return 1
    high = wilson(failed, drawn)[1]
    if options.precision is None and options.limit is not None and failed < 10 and high < options.limit / 30:
        return drawn
    if failed < 10:
        return 4 * drawn
    rate = failed / drawn
    return math.ceil((Z95 / wanted_precision(options, PRECISION[options.purpose], rate)) ** 2 * (1 - rate) / rate)


def _count(event: Event, job: tuple[np.random.Generator, int]) -> Tally:
    rng, count = job
    event = event.fresh()
    # Longer operations leave the threads less time waiting for the interpreter.
    block = 2 * block_size(event)
    parts = []
    for first in range(0, count, block):
        u = normals(rng, event.size, min(block, count - first))
        parts.append(Failures.among(u, event.margins(u)))
    failures = Failures.join(parts)
    return Tally(failures.number, event.undefined, no_failures(event.size).plus(failures))
