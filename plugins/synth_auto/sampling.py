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
from synth_auto.tail import fitted_tail
from synth_mc.effort import allowance, calls_in, calls_per_slope, seconds_per_call
from synth_mc.intervals import unproven
from synth_sampling.sampler import MOST_MISSED, MOST_STRAY

ROUGH, SOUND, FINE = 0.04, 0.015, 0.0025
"""Relative half-widths: of a first look or a check, of any report, and of a report where that is cheap."""
BY_SUBSET = 0.03
UNSURE = 0.1
PLANE_CHECK, PLANE_CALLS = 0.025, 25_000
SECONDS, CHEAP_SECONDS, CHEAP_CALLS = 10.0, 3.0, 1_000_000
CHEAP_DRAWING = 0.15
TAIL_CALLS = 20_000
STEERING_LINE_CALLS = 60_000
NEARLY_ALL = 0.9
CALLS_PER_FAILURE = 300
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
        if plan is not None and (planned := self._as_planned(plan)):
            return planned
        if plan is not None and plan.method == "importance":
            self.memory = plan.memory
        settled = plan is not None and plan.method == "importance" and plan.suits(self.event.space)
        precision = self.options.precision or (SOUND if self._cheap_calls() > CHEAP_CALLS / 2 else None)
        estimate = self._run("importance", 1.0, self.memory, precision if settled else ROUGH)
        if estimate.rate > NEARLY_ALL and not isinstance(self.event.states, Passing):
            return self._by_passing(self.options.memory.setdefault("passing", {}))
        if not estimate.modes:
            return self._far_out(estimate)
        if self._missed() > MOST_MISSED:
            return self._by_subset(estimate, self.options.precision, 0.5)
        return estimate if settled else self._by_lines(estimate) or self._continued(estimate, precision, 1.0)

    def report(self) -> Estimate:
        rough = self._run("importance", 0.6, self.memory, ROUGH)
        if rough.rate > NEARLY_ALL and not isinstance(self.event.states, Passing):
            return self._by_passing({})
        if self._missed() <= MOST_MISSED and rough.modes and (sharp := self._by_lines(rough)):
            return self._with_caveat(_concluded(*self._reconciled(sharp, rough)))
        if self._missed() <= MOST_MISSED and self._struggled(rough):
            other = self._by_subset(rough, self.options.precision or BY_SUBSET, 0.5)
            if other.modes and other.spread < rough.spread / 1.5 and _agree(other, rough):
                return self._with_caveat(_concluded(other, rough))
        estimate = self._sharpened(rough) if rough.modes and self._missed() <= MOST_MISSED else rough
        check = self._second_opinion(estimate)
        if self._missed() > MOST_MISSED:
            return _concluded(self._by_subset(estimate, self.options.precision or BY_SUBSET, 0.9), check)
        return self._with_caveat(_concluded(*self._reconciled(estimate, check)))

    def check(self) -> Estimate:
        """Every choice explores afresh, so none shares the first method's view of where the failures are."""
        avoid, states = set(self.options.avoid), self.event.states
        # A method made for this model needs only a guard against a blunder, while another needs measuring.
        trusted = bool({"exact", "convolution", states.method} & avoid)
        if trusted:
            self.last_call = min(self.last_call, self.event.calls + max(self.calls // 4, 2000))
        if "importance" not in avoid and (states.smooth or not trusted):
            estimate = self._run("importance", 0.6, self.memory, UNSURE if trusted else ROUGH)
            if self._missed() <= MOST_MISSED or "subset" in avoid:
                if trusted and estimate.modes and states.affine is not None:
                    # Samples of a plane cost next to nothing, and a check 10 % off a rate at its limit would alarm.
                    with suppress(NotApplicable):
                        return self._run("importance", 1.0, self.memory, PLANE_CHECK, PLANE_CALLS)
                if trusted or not estimate.modes:
                    return estimate
                return self._by_lines(estimate) or self._continued(estimate, SOUND, 1.0)
        for name in ("subset", "directional", "mc"):
            if name not in avoid:
                return self._run(name, 1.0, {}, UNSURE if trusted else ROUGH)
        raise NotApplicable("every method that could check it was used already")

    def _with_caveat(self, estimate: Estimate) -> Estimate:
        """Nothing leads to an isolated region of a black box, so only the number of calls bounds it."""
        calls = self.calls - (self.last_call - self.event.calls)
        if not self.event.states.black_box or calls * estimate.rate > CALLS_PER_FAILURE:
            return estimate
        return replace(estimate, note=f"{estimate.note}; a small separate failure region could go unseen")

    def _struggled(self, rough: Estimate) -> bool:
        """As importance sampling does among very many regions. Subset simulation would not see any that are hidden."""
        poor = 1.1 * max(ROUGH, self.options.precision or 0) < rough.spread < 2.5 * UNSURE
        return poor and not self.memory["importance"].widened

    def _missed(self) -> float:
        """The share of the rate that the importance sample is known to have missed."""
        return self.memory["importance"].missed if "importance" in self.memory else 0.0

    def _by_subset(self, fallback: Estimate, precision: float | None, share: float) -> Estimate:
        """For failure regions too many to list."""
        self._remember("subset", {})
        with suppress(NotApplicable):
            return self._run("subset", share, {}, precision, stream=1)
        return fallback

    def _as_planned(self, plan: Plan) -> Estimate | None:
        """A quick estimate with no exploring, if the plan allows one and it comes out well."""
        with suppress(NotApplicable):
            if plan.method == "tail":
                estimate = fitted_tail(self.event, self.options, min(self.calls // 2, TAIL_CALLS))
            elif plan.method != "importance" and plan.suits(self.event.space):
                most = math.inf if plan.method == "subset" else STEERING_LINE_CALLS
                estimate = self._run(plan.method, 0.5, plan.memory, self.options.precision, most)
            else:
                return None
            if estimate.modes and estimate.spread < UNSURE and estimate.rate < NEARLY_ALL:
                return estimate
        return None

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
        if self.memory["importance"].unreached > MOST_STRAY * rough.rate:
            return None
        names = ["line"] * self._can_search() + ["directional"] * (event.size <= MOST_INPUTS_FOR_DIRECTIONS)
        if self.options.purpose == "report":
            precision = precision or FINE
        for name in (name for name in names if name not in self.options.avoid):
            memory = {"witnesses": self.memory["failures"]}
            if name == "line":
                memory["line"] = np.array([mode.point for mode in rough.modes]).T
            with suppress(NotApplicable):
                most = math.inf if self.options.precision else self._cheap_calls()
                estimate = self._run(name, 0.5, memory, precision, most)
                # A report goes on to reconcile the two, but nothing else would notice a region that lines leave out.
                trusted = estimate.interval and (self.options.purpose == "report" or _agree(estimate, rough))
                if trusted and estimate.modes and estimate.spread <= max(precision or 0, min(SOUND, rough.spread)):
                    self._remember(name, memory)
                    return estimate
        return None

    def _can_search(self) -> bool:
        return 100 * len(self.event.states.labels) * calls_per_slope(self.event) < self.last_call - self.event.calls

    def _cheap_calls(self) -> int:
        """What may be spent on precision that is welcome but not needed. Many inputs make the sampling itself slow."""
        drawing = seconds_per_call(self.event) - self.event.states.seconds_per_sample
        return min(CHEAP_CALLS, calls_in(self.event, CHEAP_SECONDS), int(CHEAP_DRAWING / drawing))

    def _continued(self, estimate: Estimate, precision: float | None, share: float, most: float = math.inf) -> Estimate:
        """Go on with the importance sample behind `estimate`, if any calls are left."""
        with suppress(NotApplicable):
            estimate = self._run("importance", share, self.memory, self.options.precision or precision, most)
        shaky = estimate.spread > (1 if self.options.purpose == "report" else 2) * ROUGH
        self._remember("tail" if shaky and self.calls < 10 * TAIL_CALLS else "importance", self.memory)
        return estimate

    def _sharpened(self, rough: Estimate) -> Estimate:
        estimate = self._continued(rough, SOUND, 0.6)
        if self.options.precision is None and FINE < estimate.spread <= SOUND:
            estimate = self._continued(estimate, FINE, 0.5, self._cheap_calls())
        return estimate

    def _second_opinion(self, estimate: Estimate) -> Estimate | None:
        """Plain Monte Carlo, which nothing can mislead, if it can count enough failures; else subset simulation."""
        countable = estimate.rate * min(self.last_call - self.event.calls, self._cheap_calls()) > 200
        if not estimate.modes and estimate.interval:
            # A level margin stops every descent, and then only a count can lower the bound.
            countable = estimate.interval[1] * self._cheap_calls() > 10
        self.memory.pop("failures", None)
        with suppress(NotApplicable):
            name, precision = ("mc", ROUGH) if countable else ("subset", UNSURE)
            return self._run(name, 0.8, self.memory, precision, self._cheap_calls())
        return None

    def _reconciled(self, estimate: Estimate, check: Estimate | None) -> tuple[Estimate, Estimate | None]:
        """If the check disagrees, or met failures out of the sample's reach, explore again knowing of them."""
        witnesses, learnt = self.memory.get("failures"), self.memory.get("importance")
        missed = 0.0
        if check is not None and check.method != "importance" and witnesses is not None and learnt is not None:
            missed = learnt.sample.misses(witnesses)
        if check is None or (_agree(estimate, check) and missed <= max(estimate.spread, 0.005)):
            return estimate, check
        memory = {} if witnesses is None else {"witnesses": witnesses}
        try:
            again = self._run("importance", 1.0, memory, SOUND, stream=1)
        except NotApplicable:
            return estimate, check
        if missed <= estimate.spread and again.spread < UNSURE and _agree(again, estimate) and check.rate < again.rate:
            # Two samples hold more failures than the check does, so it is the check that missed a region.
            return estimate, again
        if missed > estimate.spread or _agree(again, check) or again.rate > estimate.rate:
            self._remember("importance", memory)
            return again, check
        return estimate, check

    def _far_out(self, nothing: Estimate) -> Estimate:
        """A rate too small to sample still has a design point, which tells the optimiser how far it may go."""
        with suppress(NotApplicable):
            if self._can_search() and (estimate := self._run("line", 0.3, {}, most=STEERING_LINE_CALLS)).modes:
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
    if check is not None and interval and check.interval and not (estimate.modes or check.modes):
        interval = (0.0, min(interval[1], check.interval[1]))
        warnings = warnings and check.warnings and (f"no failure was found, but {unproven(interval[1])}",)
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
