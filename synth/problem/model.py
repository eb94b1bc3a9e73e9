"""A problem after reading: defaults applied, zones resolved, every value checked."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

Notation = Literal["tolerance", "width", "limits", "sigma", "inertia"]


@dataclass(frozen=True)
class Choice:
    """A plugin's name with its parameters, written as `"name"` or `{ model = "name", ... }`."""

    model: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    place: str = field(default="", compare=False)
    """The dotted key where it was written, which may be under `defaults` or `processes`."""


@dataclass(frozen=True)
class Dimension:
    """One toleranced dimension. `width` is the whole zone: 6·cp·sigma, or 6·inertia, in those notations."""

    name: str
    nominal: float
    middle: float
    width: float
    notation: Notation = "width"
    iso_class: str | None = None
    description: str = ""
    cp: float = 1.0
    cpk: float = 1.0
    cp_max: float | None = None
    weight: float = 1.0
    distribution: Choice = field(default_factory=lambda: Choice("normal"))
    lots: Choice = field(default_factory=lambda: Choice("centred"))
    specification: Choice | None = None
    """The rule by which a lot conforms, where it is neither Cp and Cpk nor a plain or weighted inertia."""
    cost: float | Choice = 0.0
    setup_cost: float = 0.0
    """Paid once, and spread over the problem's `volume`."""
    operation: str | None = None
    """The entry of `[operations]` that makes this dimension, with others, to one width and for one cost."""
    fixed: bool = False
    """Written as `fixed`, or exact: a width of 0."""
    free: bool = False
    """Whether the optimiser may change the width."""
    width_range: tuple[float, float] = (0.0, 0.0)
    nominal_range: tuple[float, float] | None = None
    widths: tuple[float, ...] = ()
    """The only widths allowed, ascending, from `widths` or from ISO 286 `grades`."""
    classes: Mapping[float, tuple[str, float]] = field(default_factory=dict)
    """With `grades` on an ISO class: for each of `widths`, the class of the same letter, and its middle."""
    process: str | None = None
    """The process whose keys this dimension holds: the one written, or else the cheapest that fits the width."""
    process_is_written: bool = False
    """Whether the file names `process`; if not, it is the first that fits, until the engine has priced them."""
    alternatives: Mapping[str, Dimension] = field(default_factory=dict)
    """This dimension as each of its `processes` would make it."""

    @property
    def lower(self) -> float:
        return self.middle - self.width / 2

    @property
    def upper(self) -> float:
        return self.middle + self.width / 2


@dataclass(frozen=True)
class Requirement:
    """What must hold in an assembly: `expr` (of a `mechanism` or not) within limits, `conditions`, or `assembles`."""

    name: str
    description: str = ""
    expr: str | None = None
    min: float | None = None
    max: float | None = None
    conditions: tuple[str, ...] = ()
    assembles: str | None = None
    mechanism: str | None = None
    screened_by: str | None = None
    """Another requirement that is inspected first: this one's rate is among the assemblies that passed it."""
    max_ppm: float | None = None
    failure_cost: float = 0.0
    rework_cost: float = 0.0
    rework_share: float = 0.0
    """Share of the failed assemblies that rework saves, each for `rework_cost` in place of `failure_cost`."""
    method: str | None = None
    min_cpk: float | None = None
    loss: float = 0.0
    """Taguchi's coefficient k in k·(value - target)²."""
    target: float | None = None

    @property
    def place(self) -> str:
        return f"requirements.{self.name}"


@dataclass(frozen=True)
class System:
    """The event that any requirement fails."""

    max_ppm: float | None = None
    failure_cost: float = 0.0


@dataclass(frozen=True)
class Operation:
    """A cost that several dimensions share, charged once at the tightest of their widths."""

    cost: float | Choice
    setup_cost: float = 0.0


@dataclass(frozen=True)
class Correlation:
    between: tuple[str, str]
    rho: float


@dataclass(frozen=True)
class Function:
    """How a plugin's black box is called."""

    vectorised: bool = True
    costly: bool = False
    timeout: float | None = None
    version: str = ""
    """Changing it sets aside the stored evaluations."""


@dataclass(frozen=True)
class Settings:
    """The `[analysis]` table. Flags such as `--method` override these keys."""

    method: str = "auto"
    solver: str | None = None
    selector: Choice = field(default_factory=lambda: Choice("highs"))
    """The solver that chooses among processes and listed widths."""
    seed: int = 0
    precision: float | None = None
    """Relative half-width of the 95 % interval at which sampling stops; each method has its own default."""
    max_calls: int | None = None
    p10_ppm: float = 10.0
    sobol: bool = False
    gap: float = 1e-3
    """Relative distance from the proven bound at which a discrete search stops."""
    time_limit: float | None = None
