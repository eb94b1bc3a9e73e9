"""How much work a method may do. It follows from the model's stated cost, never from a clock."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from synth.plugin import Event, Normal, NotApplicable, Options

SECONDS_PER_DRAW = 1.5e-8
SECONDS_PER_QUANTILE = 5e-8
BLOCK_NUMBERS = 100_000
"""Numbers in one batch: small enough to stay in the processor's cache."""
FEWEST_CALLS = 100
SHARE_OF_REPORT = {"report": 1.0, "check": 0.4, "steer": 0.2}


def seconds_per_call(event: Event) -> float:
    """The cost of drawing one assembly and judging it."""
    curved = sum(not isinstance(law, Normal) for law in event.space.laws)
    return event.states.seconds_per_sample + event.size * SECONDS_PER_DRAW + curved * SECONDS_PER_QUANTILE


def calls_in(event: Event, seconds: float) -> int:
    return int(seconds / seconds_per_call(event))


def allowance(event: Event, options: Options, seconds: float = 10.0) -> int:
    """The calls that one estimate may make: `max_calls`, or else what a report does in about `seconds`."""
    if options.max_calls is not None:
        # A black box's budget is for the whole run, of which a step of the optimiser may take only a part.
        shared = event.states.black_box and options.purpose == "steer"
        return max(min(options.max_calls, 4 * FEWEST_CALLS), options.max_calls // 6) if shared else options.max_calls
    return max(4 * FEWEST_CALLS, calls_in(event, seconds * SHARE_OF_REPORT[options.purpose]))


def require(calls: int, fewest: int) -> None:
    if calls < fewest:
        raise NotApplicable(f"it needs at least {fewest} calls, and {calls} are left")


def block_size(event: Event) -> int:
    return max(256, min(8192, BLOCK_NUMBERS // max(event.size, 1)))


def calls_per_slope(event: Event) -> int:
    """1 where the model has derivatives; otherwise the calls that finite differences take."""
    with np.errstate(all="ignore"):
        gradient = event.states.gradient(event.space.means[:, None], np.zeros(1, dtype=np.intp))
    return event.size + 1 if gradient is None else 1


def wanted_precision(options: Options, default: float, rate: float) -> float:
    """The relative half-width to stop at. The optimiser needs little of a rate far below its limit."""
    if options.precision is not None:
        return options.precision
    slack = options.purpose == "steer" and options.limit is not None and rate < options.limit / 30
    return max(default, 0.1) if slack else default


@contextmanager
def probing(event: Event) -> Iterator[None]:
    """Look far into the tails, where an undefined result says nothing of real assemblies and so is not counted.

    A costly model's failed call is always counted.
    """
    undefined = event.undefined
    try:
        yield
    finally:
        if not event.states.costly:
            event.undefined = undefined
