"""What the store gives back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, get_args

from synth.findings import Record
from synth.problem.problem import Source
from synth.results import Outcome, Status

Stop = Literal["interrupted", "failed", "cancelled"]
RunStatus = Literal["queued", "running", "unfinished"] | Stop | Status
"""A run is `unfinished` while it works, and stays so if it is killed. Only the service knows one to be `running`."""


class RunSummary(Record):
    id: int
    command: str
    name: str
    status: RunStatus
    message: str
    started: str
    finished: str | None
    seed: int | None
    iterations: int
    meets: bool | None
    total_cost: float | None
    system_ppm: float | None
    currency: str

    @property
    def has_result(self) -> bool:
        return self.status in get_args(Status)


@dataclass(frozen=True)
class Run:
    summary: RunSummary
    settings: dict[str, Any]
    versions: dict[str, str]
    plugins: list[str]
    source: Source
    """It names no plugin, so that reading a database never runs code."""
    outcome: Outcome | None
