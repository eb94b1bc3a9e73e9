"""The smooth programme that a solver is given at each step of the search."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from synth.arrays import Array, Indices


class Programme(Protocol):
    """Minimise `objective` within the bounds, with every constraint at most 0. It is feasible and well scaled."""

    start: Array
    lower: Array
    upper: Array
    constraint_count: int
    structure: tuple[Indices, Indices]
    """Row and column of each value that `jacobian` returns."""

    def objective(self, x: Array) -> float: ...

    def gradient(self, x: Array) -> Array: ...

    def constraints(self, x: Array) -> Array: ...

    def jacobian(self, x: Array) -> Array: ...

    def curvature(self, x: Array, multipliers: Array, objective_weight: float) -> Array:
        """A diagonal that stands for the Hessian of the Lagrangian."""


@dataclass(frozen=True)
class Solution:
    x: Array
    converged: bool
    message: str = ""


Solver = Callable[[Programme], Solution]
"""Raises `NotApplicable` for a programme that it cannot take, or when its library is missing."""
