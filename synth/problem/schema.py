"""The keys of a problem file, table by table."""

from __future__ import annotations

from typing import Annotated, Any, get_args

from pydantic import AfterValidator, BeforeValidator, Field

from synth.problem.model import Notation, Settings
from synth.problem.validation import Schema

ZONE_KEYS: tuple[Notation, ...] = get_args(Notation)
RIVAL_KEYS: dict[str, tuple[str, ...]] = {
    key: tuple(other for other in group if other != key) for group in (ZONE_KEYS, ("widths", "grades")) for key in group
}
"""Keys that say one thing in different ways: a table takes one of each group."""

# Squares and products of these stay finite.
LARGEST = 1e100


def _ascending(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError(f"{pair[0]:g} is above {pair[1]:g}. Write the smaller first")
    return pair


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
Positive = Annotated[float, Field(gt=0, le=LARGEST)]
NotNegative = Annotated[float, Field(ge=0, le=LARGEST)]
Interval = Annotated[tuple[Number, Number], AfterValidator(_ascending)]
Ppm = Annotated[float, Field(gt=0, le=1e6)]
Named = str | dict[str, Any]
Tables = dict[str, dict[str, Any]]


class ProblemTable(Schema):
    """The tables inside are checked one by one, each with its own place."""

    name: str = ""
    units: str = ""
    currency: str = ""
    volume: Positive | None = None
    defaults: dict[str, Any] = Field(default_factory=dict)
    constants: dict[str, float] = Field(default_factory=dict)
    derived: dict[str, str | float] = Field(default_factory=dict)
    dimensions: Tables = Field(default_factory=dict)
    processes: Tables = Field(default_factory=dict)
    operations: Tables = Field(default_factory=dict)
    correlations: list[dict[str, Any]] = Field(default_factory=list)
    requirements: Tables = Field(default_factory=dict)
    system: dict[str, Any] = Field(default_factory=dict)
    mechanisms: Tables = Field(default_factory=dict)
    functions: Tables = Field(default_factory=dict)
    analysis: dict[str, Any] = Field(default_factory=dict)


class ProcessTable(Schema):
    """How a dimension is made. A key that is left out is inherited, so the defaults are `Dimension`'s."""

    description: str | None = None
    cp: Positive | None = None
    cpk: Positive | None = None
    cp_max: Positive | None = None
    weight: NotNegative | None = None
    distribution: Named | None = None
    lots: Named | None = None
    specification: Named | None = None
    cost: NotNegative | Named | None = None
    setup_cost: NotNegative | None = None
    width_range: Annotated[tuple[Positive, Positive], AfterValidator(_ascending)] | None = None
    widths: Annotated[list[Positive], Field(min_length=1)] | None = None
    grades: Annotated[list[int | str], Field(min_length=1)] | None = None
    nominal: Number | None = None
    tolerance: str | float | None = None
    width: NotNegative | None = None
    limits: Interval | None = None
    sigma: NotNegative | None = None
    inertia: NotNegative | None = None
    fixed: bool | None = None
    nominal_range: Interval | None = None
    operation: str | None = None


class DimensionTable(ProcessTable):
    process: str | None = None
    processes: list[str] | None = None


class OperationTable(Schema):
    cost: NotNegative | Named = 0.0
    setup_cost: NotNegative = 0.0


class CorrelationTable(Schema):
    between: tuple[str, str]
    rho: Annotated[float, Field(ge=-1, le=1)]


class SystemTable(Schema):
    max_ppm: Ppm | None = None
    failure_cost: NotNegative = 0.0


class RequirementTable(SystemTable):
    description: str = ""
    expr: str | None = None
    min: Number | None = None
    max: Number | None = None
    conditions: Annotated[tuple[str, ...], Field(min_length=1)] = ()
    assembles: str | None = None
    mechanism: str | None = None
    screened_by: str | None = None
    rework_cost: NotNegative = 0.0
    rework_share: Annotated[float, Field(ge=0, le=1)] = 0.0
    method: str | None = None
    min_cpk: Positive | None = None
    loss: NotNegative = 0.0
    target: Number | None = None


class FunctionTable(Schema):
    vectorised: bool = True
    costly: bool = False
    timeout: Positive | None = None
    version: str = ""


class AnalysisTable(Schema):
    method: str = Settings.method
    solver: str | None = Settings.solver
    selector: Named = "highs"
    seed: Annotated[int, Field(ge=0, lt=2**63)] = Settings.seed
    precision: Annotated[float, Field(gt=0, lt=1)] | None = Settings.precision
    max_calls: Annotated[int, Field(gt=0, lt=2**63), BeforeValidator(_whole)] | None = Settings.max_calls
    p10_ppm: Ppm = Settings.p10_ppm
    sobol: bool = Settings.sobol
    gap: Annotated[float, Field(ge=0, lt=1)] = Settings.gap
    time_limit: Positive | None = Settings.time_limit
