"""Verified sampling: explore, sharpen, check, and try harder if the check disagrees.

Importance sampling goes first, because it assumes least about the shape of the failure. Its failures are witnesses.
Lines, which are far more precise on a simple shape, are used only if they account for the witnesses.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from synth.plugin import Estimate, Event, NotApplicable, Options, Space
from synth_auto.passing import Passing, failing
from synth_mc.effort import allowance, calls_in, calls_per_slope, seconds_per_call

ROUGH, SOUND, FINE = 0.04, 0.015, 0.0025
"""Relative half-widths: of a first look or a check, of any report, and of a report where that is cheap."""
UNSURE = 0.1
SECONDS, CHEAP_SECONDS, CHEAP_CALLS = 15.0, 4.0, 1_000_000
CHEAP_DRAWING = 0.15
NEARLY_ALL = 0.9
MOST_INPUTS_FOR_DIRECTIONS = 30
NAMES = {
    "importance": "importance sampling",
    "line": "line sampling",
    "directional": "directional sampling",
    "subset": "subset simulation",
    "mc": "Monte Carlo",
}


class Plan(NamedTuple):
    """The method that suited a design, with its warm start, for the optimiser to use on designs near it."""

    method: str
    memory: dict[str, Any]
    space: Space

    def suits(self, space: Space) -> bool:
        then, now = self.space, space
        alike = (now.sds <= 3 * then.sds) & (then.sds <= 3 * now.sds)
        return bool((alike & (np.abs(now.means - then.means) <= 3 * now.sds + now.widths / 2)).all())


class Sampling:
    """One estimate by several methods, which share a budget of calls."""

    def __init__(self, event: Event, options: Options) -> None:
        self.event, self.options = event, options
        self.calls = allowance(event, options, SECONDS)
        self.last_call = event.calls + self.calls
        self.memory: dict[str, Any] = {}

    def steer(self) -> Estimate:
        if (passing := self.options.memory.get("passing")) is not None:
            if (estimate := self._by_passing(passing)).rate > 0.7:
                return estimate
            del self.options.memory["passing"]
        plan: Plan | None = self.options.memory.get("auto")
        if plan is not None and plan.method != "importance" and plan.suits(self.event.space):
            with suppress(NotApplicable):
                estimate = self._run(plan.method, 0.3, plan.memory, most=30_000)
                if estimate.modes and estimate.spread < UNSURE and estimate.rate < NEARLY_ALL:
                    return estimate
        if plan is not None and plan.method == "importance":
            self.memory = plan.memory
        settled = plan is not None and plan.method == "importance" and plan.suits(self.event.space)
        estimate = self._run("importance", 1.0, self.memory, self.options.precision if settled else ROUGH)
        if estimate.rate > NEARLY_ALL and not isinstance(self.event.states, Passing):
            return self._by_passing(self.options.memory.setdefault("passing", {}))
        if not estimate.modes:
            return self._far_out(estimate)
        return estimate if settled else self._by_lines(estimate) or self._continued(estimate, None, 1.0)

    def report(self) -> Estimate:
        rough = self._run("importance", 0.6, self.memory, ROUGH)
        if rough.rate > NEARLY_ALL and not isinstance(self.event.states, Passing):
            return self._by_passing({})
        if rough.modes and (sharp := self._by_lines(rough)):
            estimate, check = sharp, rough
        else:
            estimate = self._sharpened(rough) if rough.modes else rough
            check = self._second_opinion(estimate)
        if check is not None and not _agree(estimate, check):
            estimate, check = self._escalated(estimate, check)
        return _concluded(estimate, check)

    def check(self) -> Estimate:
        """Every choice explores afresh, so none shares the first method's view of where the failures are."""
        for name in ("importance", "subset", "directional", "mc"):
            if name not in self.options.avoid:
                # A closed form needs only a guard against a blunder, but an approximation needs measuring.
                closed = {"exact", "convolution"} & set(self.options.avoid)
                return self._run(name, 1.0, {}, ROUGH * 1.5 if closed or name == "subset" else SOUND)
        raise NotApplicable("every method that could check it was used already")

    def _run(
        self,
        name: str,
        share: float,
        memory: dict[str, Any],
        precision: float | None = None,
        most: float = math.inf,
        stream: int = 0,
    ) -> Estimate:
        """One method on a share of the calls left. Each `stream` has random numbers of its own."""
        calls = int(min(most, share * (self.last_call - self.event.calls)))
        if calls < 1:
            raise NotApplicable("too few calls are left")
        seed = int(self.options.rng(list(NAMES).index(name), stream).integers(2**32))
        options = replace(self.options, seed=seed, memory=memory, max_calls=calls, precision=precision)
        return self.options.methods(name)(self.event, options)

    def _remember(self, method: str, memory: dict[str, Any]) -> None:
        kept = {method: memory[method]} if method in memory else {}
        self.options.memory["auto"] = Plan(method, kept, self.event.space)

    def _by_lines(self, rough: Estimate) -> Estimate | None:
        """Line or directional sampling, if either suits the failures that `rough` met."""
        event, precision = self.event, self.options.precision
        searchable = 100 * len(event.states.labels) * calls_per_slope(event) < self.last_call - event.calls
        names = ["line"] * searchable + ["directional"] * (event.size <= MOST_INPUTS_FOR_DIRECTIONS)
        if self.options.purpose == "report":
            precision = precision or FINE
        for name in names:
            memory = {"witnesses": self.memory["failures"]}
            if name == "line":
                memory["line"] = np.array([mode.point for mode in rough.modes]).T
            with suppress(NotApplicable):
                most = math.inf if self.options.precision else self._cheap_calls()
                estimate = self._run(name, 0.5, memory, precision, most)
                if estimate.modes and estimate.spread <= max(precision or 0, min(SOUND, rough.spread)):
                    self._remember(name, memory)
                    return estimate
        return None

    def _cheap_calls(self) -> int:
        """What may be spent on precision that is welcome but not needed. Many inputs make the sampling itself slow."""
        drawing = seconds_per_call(self.event) - self.event.states.seconds_per_sample
        return min(CHEAP_CALLS, calls_in(self.event, CHEAP_SECONDS), int(CHEAP_DRAWING / drawing))

    def _continued(self, estimate: Estimate, precision: float | None, share: float, most: float = math.inf) -> Estimate:
        """Go on with the importance sample behind `estimate`, if any calls are left."""
        with suppress(NotApplicable):
            estimate = self._run("importance", share, self.memory, self.options.precision or precision, most)
        self._remember("importance", self.memory)
        return estimate

    def _sharpened(self, rough: Estimate) -> Estimate:
        estimate = self._continued(rough, SOUND, 0.6)
        if self.options.precision is None and FINE < estimate.spread <= SOUND:
            estimate = self._continued(estimate, FINE, 0.5, self._cheap_calls())
        return estimate

    def _second_opinion(self, estimate: Estimate) -> Estimate | None:
        """Plain Monte Carlo, which nothing can mislead, if it can count enough failures; else subset simulation."""
        countable = estimate.rate * min(self.last_call - self.event.calls, self._cheap_calls()) > 200
        self.memory.pop("failures", None)
        with suppress(NotApplicable):
            name, precision = ("mc", ROUGH) if countable else ("subset", UNSURE)
            return self._run(name, 0.8, self.memory, precision, self._cheap_calls())
        return None

    def _escalated(self, estimate: Estimate, check: Estimate) -> tuple[Estimate, Estimate]:
        """Explore again with new random numbers, now knowing of the failures that the check met."""
        memory = {"witnesses": self.memory["failures"]} if "failures" in self.memory else {}
        try:
            again = self._run("importance", 1.0, memory, SOUND, stream=1)
        except NotApplicable:
            return estimate, check
        if again.spread < UNSURE and _agree(again, estimate) and (check.method != "mc" or check.rate < again.rate):
            return estimate, again
        if _agree(again, check) or again.rate > estimate.rate:
            self._remember("importance", memory)
            return again, check
        return estimate, check

    def _far_out(self, nothing: Estimate) -> Estimate:
        """A rate too small to sample still has a design point, which tells the optimiser how far it may go."""
        memory: dict[str, Any] = {}
        with suppress(NotApplicable):
            if self.event.states.smooth and (estimate := self._run("line", 0.3, memory, most=30_000)).modes:
                return estimate
        return nothing

    def _by_passing(self, memory: dict[str, Any]) -> Estimate:
        event = Event(Passing(self.event.states), self.event.space)
        options = replace(self.options, memory=memory, limit=None)
        sampling = Sampling(event, options)
        sampling.last_call = max(self.last_call - self.event.calls, 1)
        estimate = sampling.steer() if options.purpose == "steer" else sampling.report()
        self.event.calls += event.calls
        return failing(estimate, event.size)


def _agree(one: Estimate, other: Estimate) -> bool:
    """Within about three and a half standard errors."""
    low, high = sorted((one, other), key=lambda estimate: estimate.rate)
    up = low.interval[1] - low.rate if low.interval else 0.0
    down = high.rate - high.interval[0] if high.interval else 0.0
    return high.rate - low.rate <= 1.8 * math.hypot(up, down) + 1e-18


def _concluded(estimate: Estimate, check: Estimate | None) -> Estimate:
    """Say what was done, and own up to any doubt."""
    note, warnings, interval = f"{NAMES[estimate.method]}: {estimate.note}", estimate.warnings, estimate.interval
    if check is None:
        note += "; no calls were left for a check"
    elif _agree(estimate, check):
        note += f"; {'a second run' if check.method == estimate.method else NAMES[check.method]} agrees"
    else:
        note += f"; {NAMES[check.method]} disagrees"
        ends = [*(interval or (estimate.rate,)), *(check.interval or (check.rate,))]
        interval = (min(ends), max(ends))
        warnings += (
            f"the rate is not sure: {NAMES[estimate.method]} gives {1e6 * estimate.rate:.3g} ppm and "
            f"{NAMES[check.method]} {1e6 * check.rate:.3g} ppm, so the interval covers both",
        )
    if not warnings and estimate.spread > UNSURE and estimate.rate > 1e-12:
        warnings = (f"the rate is only known to about ±{estimate.spread:.0%}; --max-calls allows a longer run",)
    return replace(estimate, interval=interval, note=note, warnings=warnings, check=check)
