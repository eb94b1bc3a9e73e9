"""What a run is connected to: workers, listeners, and a memory of black-box calls."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Protocol

from synth.plugin.method import Mapper
from synth.results import Iteration


class EvaluationStore(Protocol):
    def evaluations(self, function: str) -> Iterable[tuple[tuple[float, ...], float]]: ...

    def remember(self, function: str, rows: Iterable[tuple[Sequence[float], float]]) -> None: ...


@dataclass(frozen=True)
class Surroundings:
    map: Mapper = map
    on_iteration: Callable[[Iteration], None] | None = None
    on_progress: Callable[[str, float], None] = lambda task, share: None
    evaluations: EvaluationStore | None = None
    remote: bool = False
    """Whether `map` runs in other processes."""
    iteration_numbers: Iterator[int] = field(default_factory=count)
    """Shared by all the searches of one run."""
