"""How the master problem of a discrete search is solved."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol


@dataclass(frozen=True)
class Selection:
    found: bool
    """Whether a solution was loaded into the model's variables."""
    bound: float
    """No solution has a lower objective: infinity for an infeasible model, minus infinity if nothing is known."""


class Selector(Protocol):
    """Solves a Pyomo mixed-integer linear model. One instance sees one model again and again, as it gains cuts."""

    def __call__(self, model: Any, gap: float, seconds: float | None) -> Selection:
        """Stop at this relative gap, or after so many seconds. Raises `NotApplicable` if the solver is missing."""
