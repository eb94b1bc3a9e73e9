"""What an allocation strategy is given, and what it returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from synth.problem.model import Requirement
from synth.problem.problem import Problem

Widths = Mapping[str, float]


@dataclass(frozen=True)
class Chain:
    """One limit of a requirement as a stack-up, linearised at the middles of the zones.

    It holds while Σ slope · (dimension - middle) stays within `room` / 2 on the side of that limit.
    """

    requirement: Requirement
    slopes: Mapping[str, float]
    """Per dimension, fixed ones included; none is 0."""
    room: float
    """Twice the distance to the limit: the total width that the value may take. Negative if the middles fail."""
    sides: int
    """How many chains share this requirement's rate."""


@dataclass(frozen=True)
class Share:
    """A width that a strategy chooses: that of one dimension, or of several that one operation makes."""

    names: tuple[str, ...]
    written: float
    ranges: tuple[tuple[float, float], ...]
    """The widths that can be made. A listed width is a range with equal ends."""

    @property
    def tightest(self) -> float:
        return min(low for low, _ in self.ranges)

    @property
    def widest(self) -> float:
        return max(high for _, high in self.ranges)

    def allowed(self, width: float) -> float:
        """The widest width that can be made and is not above this one; the tightest, if there is none."""
        fitting = [min(max(width, low), high) for low, high in self.ranges if low <= width * (1 + 1e-9)]
        return max(fitting, default=self.tightest)


@dataclass(frozen=True)
class Allocation:
    """A strategy's design. Dimensions that it does not name stay as written."""

    widths: Widths = field(default_factory=dict)
    """New widths, about the same middles."""
    keys: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Per dimension, other keys of the problem file to set. With `inertia` among them, give no width."""
    note: str = ""
    """One line on what was done."""
    optimise: bool = False
    """Whether this design is only the start of the optimiser."""


class Task(Protocol):
    """A problem as a strategy sees it. A strategy that cannot handle it raises `NotApplicable` with the reason."""

    problem: Problem

    def shares(self) -> Sequence[Share]:
        """The widths to choose."""

    def chains(self) -> Sequence[Chain]:
        """Every limit that depends on a share. Raises `NotApplicable` if one of them is no stack-up."""

    def sigma(self, name: str) -> float:
        """A dimension's long-run standard deviation per unit of width."""

    def excess(self, widths: Widths) -> float:
        """The largest ln(rate / limit) at these widths, Cpk limits included: at most 0 if every limit is met.

        Raises `NotApplicable` if the problem has no limit.
        """
