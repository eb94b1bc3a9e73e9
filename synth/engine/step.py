"""One step of the search: the local model, solved within move limits."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from synth.arrays import Array
from synth.engine.appraisal import Appraisal
from synth.engine.binding import blamed_on
from synth.engine.freedom import Freedom
from synth.engine.programme import StepProgramme
from synth.engine.study import Study
from synth.errors import InputError, NotApplicable
from synth.plugin.solver import Solution

DEFAULT_SOLVERS = ("ipopt", "slsqp")
FIRST_MOVE, RESUMED_MOVE, LEAST_MOVE = 2.0, 0.03, 2e-4
SWING = 0.3
SHORTFALL_TOLERANCE, NEAR_MISS = 1e-5, 0.05
"""In reliability index. A larger miss comes of a step that the local model misjudged, and its move limits stay."""


class Step(NamedTuple):
    programme: StepProgramme
    solver: str
    converged: bool
    moves: Array
    shortfall: float

    @property
    def feasible(self) -> bool:
        return self.shortfall < SHORTFALL_TOLERANCE


class MoveLimits:
    """A variable that swings back and forth is reined in, and one that keeps pushing one way is let out."""

    def __init__(self, freedom: Freedom, resumed: Array | None) -> None:
        self.widest = np.where(np.arange(freedom.size) < freedom.width_count, FIRST_MOVE, 1e3)
        self.reach = self.widest.copy() if resumed is None else resumed.clip(min=RESUMED_MOVE)
        self._previous = np.zeros(freedom.size)
        self.straining = self.bracketed = False

    def rein_in(self, step: Array) -> bool:
        """Cuts a swing to where the last two steps would balance. True if that spoils much of this step."""
        size, previous = np.abs(step), np.abs(self._previous)
        swung = (step * self._previous < 0) & (size > np.maximum(SWING * previous, LEAST_MOVE)) & (previous > size / 10)
        balanced = size * previous / (size + previous + LEAST_MOVE**2)
        self.reach[swung] = balanced[swung].clip(min=LEAST_MOVE)
        return bool(np.linalg.norm(step[swung]) > np.linalg.norm(step) / 2)

    def are_cutting(self, step: Array) -> bool:
        """Whether a variable that was reined in is at the end of its reach."""
        return bool(((np.abs(step) > 0.99 * self.reach) & (self.reach < self.widest)).any())

    def let_out(self, step: Array) -> None:
        """Just far enough that part of `step`, which meets the limits, might do."""
        self.reach = np.maximum(self.reach, np.minimum(4 * self.reach, np.abs(step) + LEAST_MOVE)).clip(max=self.widest)

    def record(self, step: Array) -> None:
        self.bracketed = bool(np.abs(step).max(initial=0) < 2 * LEAST_MOVE and (step * self._previous < 0).any())
        pushing = (step * self._previous >= 0) & (np.abs(step) > 0.99 * self.reach)
        self.reach[pushing] = np.minimum(2 * self.reach, self.widest)[pushing]
        self.straining = bool(pushing.any())
        self._previous = step


def next_step(study: Study, appraisal: Appraisal, freedom: Freedom, moves: MoveLimits) -> Step:
    within = partial(_step_within, study, appraisal, freedom)
    step = within(moves.reach)
    if moves.rein_in(step.moves):
        step = within(moves.reach)
    # A limit that only the move limits put out of reach must not pass for one that cannot be met.
    just_short = not step.feasible and step.shortfall < NEAR_MISS
    if just_short and moves.are_cutting(step.moves) and (unbounded := within(moves.widest)).feasible:
        while not step.feasible and (moves.reach < np.abs(unbounded.moves)).any():
            moves.let_out(unbounded.moves)
            step = within(moves.reach)
    moves.record(step.moves)
    return step


def _step_within(study: Study, appraisal: Appraisal, freedom: Freedom, reach: Array) -> Step:
    lower, upper = freedom.room(appraisal.design)
    programme = StepProgramme(appraisal, freedom, np.maximum(lower, -reach), np.minimum(upper, reach))
    chosen = study.problem.settings.solver
    reason = None
    for name in (chosen,) if chosen else DEFAULT_SOLVERS:
        solver: Callable[[StepProgramme], Solution] = study.registry.get("solvers", name, "analysis.solver")
        try:
            with blamed_on(f"the solver '{name}'", "analysis.solver"):
                solution = solver(programme) if len(programme.start) else Solution(programme.start, True)
                if solution.x.shape != programme.start.shape or not np.isfinite(solution.x).all():
                    raise ValueError("its solution is not one finite number per variable")
        except NotApplicable as error:
            reason = error
        else:
            moves, _, shortfalls = programme.split(np.clip(solution.x, programme.lower, programme.upper))
            return Step(programme, name, solution.converged, moves, float(shortfalls.max(initial=0.0)))
    raise InputError(f"the solver '{name}' cannot be used: {reason}", place="analysis.solver", remedy="Choose another.")
