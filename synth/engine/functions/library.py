"""The plugins' functions for one run."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from synth.engine.functions.black_box import BlackBox, Budget
from synth.engine.surroundings import Surroundings
from synth.formula import Macro
from synth.plugin.registry import Registry
from synth.problem.model import Function
from synth.problem.problem import Problem


class Functions(Mapping[str, Any]):
    """Each is loaded when a formula first names it. All the black boxes share one budget of calls."""

    def __init__(self, problem: Problem, registry: Registry, surroundings: Surroundings) -> None:
        self._problem = problem
        self._offers = registry.offers["functions"]
        self._surroundings = surroundings
        self._black_boxes: dict[str, BlackBox] = {}
        self.budget = Budget(problem.settings.max_calls)

    def __getitem__(self, name: str) -> Any:
        if name not in self._black_boxes:
            function = self._offers[name].load()
            if isinstance(function, Macro):
                return function
            settings = self._problem.functions.get(name, Function())
            self._black_boxes[name] = BlackBox(name, function, settings, self.budget, self._surroundings)
        return self._black_boxes[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._offers)

    def __len__(self) -> int:
        return len(self._offers)

    def warnings(self) -> list[str]:
        return [
            f"'{box.name}' failed {box.failure_count} time{'s' * (box.failure_count > 1)}, and those assemblies count "
            f"as failures. The first: {box.first_failure}"
            for box in self._black_boxes.values()
            if box.failure_count
        ]

    def notes(self) -> list[str]:
        return [
            f"{box.reused} values of '{box.name}' came from earlier runs. If its model has changed since, "
            f"set a new functions.{box.name}.version."
            for box in self._black_boxes.values()
            if box.reused
        ]
