"""How a method is called."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from synth.errors import NotApplicable
from synth.plugin.estimate import Estimate
from synth.plugin.event import Event

Method = Callable[[Event, "Options"], Estimate]
"""Raises `NotApplicable`, with the reason, for an event that it cannot handle."""
Purpose = Literal["steer", "report", "check"]
Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]


def _no_method(name: str) -> Method:
    raise NotApplicable(f"the method '{name}' is not loaded")


@dataclass(frozen=True)
class Options:
    """The circumstances of one estimate. The same options must give the same estimate on any machine."""

    seed: int = 0
    purpose: Purpose = "report"
    """steer: one step of the optimiser, so be quick, keep the random numbers, and give good gradients.
    report: the figure that the user reads.
    check: a second opinion on a figure from the methods in `avoid`.
    """
    precision: float | None = None
    """Relative half-width of the 95 % interval to stop at; None leaves it to the method."""
    max_calls: int | None = None
    limit: float | None = None
    """The highest rate allowed, if any. A rate far below it needs less precision."""
    avoid: tuple[str, ...] = ()
    memory: dict[str, Any] = field(default_factory=dict)
    """Kept between the estimates of one requirement in one run, for warm starts. Key it by the method's name."""
    methods: Callable[[str], Method] = _no_method
    """Finds another method by name."""
    map: Mapper = map
    """Like the built-in, in order, but on all cores or on a cluster. The function must not refer to these options."""
    progress: Callable[[float], None] = lambda share: None
    """Takes the share of the work done. It raises if the run has been cancelled."""

    def rng(self, *stream: int) -> np.random.Generator:
        """An independent generator for each `stream`, such as the number of a chunk."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=stream))
