"""Outer approximation: the master proposes a choice, the continuous search tries it, and the master learns."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from itertools import islice

from synth.engine.binding import blamed_on
from synth.engine.discrete.master import Master
from synth.engine.discrete.relaxation import Relaxation, inexact_because
from synth.engine.discrete.trials import Bound, Trial, Trials
from synth.errors import InputError, NotApplicable
from synth.plugin.selector import Selection

FIRST_LINES = 6
FRACTIONAL_ROUNDS = 3
MOST_ROUNDS = 100
SMALL_PROBLEM = 1e6
"""Up to so many combinations, the search goes on past the gap that was asked for, to `CLOSED_GAP`."""
CLOSED_GAP = 2e-5
CLOSING_ROUNDS = 12
EASE = 0.8
"""Where the relaxation is only local, choices are also tried that would win with its rates multiplied by this."""
EASED_ROUNDS = 8


class Search:
    def __init__(self, trials: Trials, deadline: float) -> None:
        self._trials = trials
        self._study = trials.study
        self._gap = max(trials.study.problem.settings.gap, CLOSED_GAP)
        self._deadline = deadline
        self._overall = -math.inf
        """A bound on all choices, which outlasts a trial whose widths do not settle."""

    def run(self, rival: float) -> Bound:
        """Makes the trials that may beat the best so far, or a `rival` cost."""
        trials = self._trials
        first = trials.make(trials.as_written())
        if doubt := inexact_because(self._study, trials.options, first.appraisal):
            forecast = self._follow(first, rival)
            self._converge(trials.best, rival, EASE, EASED_ROUNDS)
            return Bound(min(forecast, trials.best.cost), doubt)
        untried = self._converge(first, rival, 1.0, MOST_ROUNDS)
        return Bound(max(min(untried, trials.floor), self._overall))

    def _converge(self, anchor: Trial, rival: float, ease: float, most_rounds: int) -> float:
        """With one relaxation. Returns its bound on the choices that were not tried."""
        aim = CLOSED_GAP if self._trials.combinations <= SMALL_PROBLEM else self._gap
        bound, closing = -math.inf, 0
        for bound, _ in islice(self._proposals(anchor, ease, rival, aim), most_rounds):
            closing += self._within(bound, rival, self._gap)
            if closing > CLOSING_ROUNDS:
                break
        return bound

    def _follow(self, anchor: Trial, rival: float) -> float:
        """With a new relaxation about each trial. Returns the last bound."""
        trials, bound = self._trials, -math.inf
        for _ in range(MOST_ROUNDS):
            bound, trial = next(self._proposals(anchor, 1.0, rival, self._gap))
            if trial is None and math.isinf(trials.best.cost) and frozenset(trials.safest()) not in trials.made:
                trial = trials.make(trials.safest())
            if trial is None and anchor is trials.best:
                break
            anchor = trial or trials.best
        return bound

    def _proposals(self, anchor: Trial, ease: float, rival: float, aim: float) -> Iterator[tuple[float, Trial | None]]:
        """The bound after each solve of the master, with the trial of its choice; the last has none."""
        trials = self._trials
        relaxation = Relaxation(self._study, trials.options, anchor.pick, anchor.appraisal, ease)
        master = Master(relaxation, relaxation.cost_unit, FIRST_LINES)
        solve = self._selector(master)
        for tried in trials.made:
            master.exclude(tried)
        bound = -math.inf
        master.allow_fractions(True)
        for _ in range(FRACTIONAL_ROUNDS):
            if solve(aim).found:
                master.refine()
        master.allow_fractions(False)
        while time.monotonic() < self._deadline:
            selection = solve(aim / 2)
            bound = max(bound, selection.bound * master.cost_unit)
            self._overall = max(self._overall, min(bound, trials.floor))
            if not selection.found or self._within(bound, rival, aim):
                break
            pick = master.pick()
            trial = trials.make(pick)
            master.refine()
            master.exclude(pick)
            if self._within(bound, rival, aim):
                break
            yield bound, trial
        yield bound, None

    def _within(self, bound: float, rival: float, gap: float) -> bool:
        best = min(self._trials.best.cost, rival)
        return math.isfinite(best) and bound >= best - gap * abs(best)

    def _selector(self, master: Master) -> Callable[[float], Selection]:
        choice = self._study.problem.settings.selector
        culprit = f"the selector '{choice.model}'"
        try:
            selector = self._study.bind("selectors", choice)()
        except NotApplicable as reason:
            raise InputError(
                f"{culprit} cannot be used: {reason}", place="analysis.selector", remedy="Choose another."
            ) from None

        def solve(gap: float) -> Selection:
            self._study.surroundings.on_progress("Choosing", 0.0)
            seconds = max(self._deadline - time.monotonic(), 0.01) if math.isfinite(self._deadline) else None
            with blamed_on(culprit, "analysis.selector"):
                return selector(master.model, gap, seconds)

        return solve
