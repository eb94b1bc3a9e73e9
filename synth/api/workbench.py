"""A problem's parts, for plugins' commands and tests."""

from __future__ import annotations

from collections.abc import Sequence

from synth.engine.rates import event_of
from synth.engine.study import Study
from synth.errors import InputError, suggest
from synth.plugin.event import Event
from synth.plugin.model import Scope
from synth.plugin.states import Input
from synth.problem.problem import Problem
from synth.variation.space import Space


class Workbench:
    """What the engine would hand to a plugin, for the design as written."""

    def __init__(self, problem: Problem) -> None:
        self._study = Study(problem)

    def event(self, requirement: str) -> Event:
        """With its worst lots settled. An assembly that its screen rejects has the value NaN."""
        models = self._study.models
        if requirement not in models:
            raise InputError(f"there is no requirement '{requirement}'", remedy=suggest(requirement, models))
        return event_of(self._study, models[requirement], self._study.written)

    def scope(self, place: str) -> Scope:
        return self._study.bind.scope(place)

    def space(self, inputs: Sequence[Input]) -> Space:
        return self._study.space(self._study.wire(inputs), self._study.written)
