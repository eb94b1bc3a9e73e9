"""Calls to a user's function. A call that fails is an undefined value, which never counts as a good part."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from synth.arrays import Array
from synth.engine.surroundings import Surroundings
from synth.errors import describe_exception
from synth.formula import Macro
from synth.plugin.registry import Registry
from synth.problem.model import Function
from synth.problem.problem import Problem


class BlackBox:
    def __init__(self, name: str, function: Callable[..., Any], settings: Function) -> None:
        self.name = name
        self.costly = settings.costly
        self.seconds_per_sample = 1e-7 if settings.vectorised else 1e-5
        self.failures: list[str] = []
        self._function = function if settings.vectorised else np.vectorize(function, otypes=[float])
        self._lock = threading.Lock()

    def __call__(self, *arguments: Array) -> Array:
        with self._lock:
            try:
                returned = self._function(*(np.array(argument) for argument in arguments))
                return np.array(np.broadcast_to(returned, arguments[0].shape), dtype=float)
            except Exception as error:
                self.failures.append(describe_exception(error))
                return np.full(arguments[0].shape, np.nan)


class Functions(Mapping[str, Any]):
    """The plugins' functions, each loaded when a formula first names it."""

    def __init__(self, problem: Problem, registry: Registry, surroundings: Surroundings) -> None:
        self._problem = problem
        self._registry = registry
        self.black_boxes: dict[str, BlackBox] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self.black_boxes:
            function = self._registry.offers["functions"][name].load()
            if isinstance(function, Macro):
                return function
            self.black_boxes[name] = BlackBox(name, function, self._problem.functions.get(name, Function()))
        return self.black_boxes[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._registry.offers["functions"])

    def __len__(self) -> int:
        return len(self._registry.offers["functions"])
