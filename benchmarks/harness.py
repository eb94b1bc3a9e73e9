"""What a benchmark returns, and how it times things."""

from __future__ import annotations

import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

CONFIGS = Path(__file__).resolve().parent.parent / "configs"
_PLAIN = CONFIGS.parent / ".venv" / "bin" / "python"
PYTHON = str(_PLAIN if _PLAIN.exists() else sys.executable)
"""For whole commands: without the peers, one of which brings pandas, which sqlite-utils would then import."""


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str = "×"
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""
    """The raw measurements behind the value."""

    @property
    def met(self) -> bool:
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )


def median_seconds(*jobs: Callable[[], object], repeats: int = 3, warm_up: bool = True) -> list[float]:
    """Each job's median wall time. The jobs take turns, so that a drift in the machine's speed hits all alike."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(repeats + warm_up):
        for job, taken in zip(jobs, times, strict=True):
            start = time.perf_counter()
            job()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken[warm_up:]) for taken in times]
