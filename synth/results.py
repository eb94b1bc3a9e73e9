"""Typed results. Their JSON is what `--json` prints, the store keeps and the service returns."""

from __future__ import annotations

from typing import Literal

from synth.findings import Finding, Record

Status = Literal["analysed", "optimal", "feasible", "infeasible"]


class Cost(Record):
    """Per assembly. `scrap` holds failed assemblies, rework, and parts inspected out; `loss` is Taguchi's."""

    production: float
    scrap: float
    loss: float = 0.0
    total: float


class DimensionResult(Record):
    nominal: float
    lower: float
    upper: float
    width: float
    process: str | None = None
    sigma: float
    """Long-run standard deviation of the parts."""
    inertia: float | None = None
    callout: str
    """As on a drawing, such as `25 +0.021/0`."""
    cost: float
    production: str
    """The law and lots assumed, in a few words."""
    free: bool
    at_bound: Literal["tightest", "widest"] | None = None


class Check(Record):
    """An independent estimate of the same rate."""

    method: str
    ppm: float
    ppm_interval: tuple[float, float] | None
    agrees: bool


class Histogram(Record):
    edges: list[float]
    density: list[float]


class Spread(Record):
    """The law of a requirement's value. The two ranges come from the zones, as in a stack-up sheet."""

    nominal: float | None
    mean: float
    sigma: float
    worst_case: tuple[float, float] | None
    rss: tuple[float, float] | None
    histogram: Histogram | None = None


class RequirementResult(Record):
    ppm: float
    ppm_interval: tuple[float, float]
    method: str
    note: str = ""
    calls: int
    meets: bool
    max_ppm: float | None = None
    min: float | None = None
    max: float | None = None
    cpk: float | None = None
    min_cpk: float | None = None
    scrap: float = 0.0
    value: Spread | None = None
    elasticities: dict[str, float]
    """d ln NCR / d ln width."""
    contributions: dict[str, float]
    """Each dimension's share of the elasticities, largest first. For a linear normal chain, its share of variance."""
    p10: float | None = None
    check: Check | None = None
    findings: list[Finding] = []


class Binding(Record):
    """A limit or range that holds the cost up, and what relaxing it saves per assembly, to first order."""

    place: str
    relaxation: str
    saving: float


class Obstacle(Record):
    """A limit that no design meets."""

    requirement: str
    best_ppm: float
    max_ppm: float | None
    blocked_by: list[str]
    message: str


class Iteration(Record):
    number: int
    cost: Cost
    widths: dict[str, float]
    ppm: dict[str, float]
    meets: bool


class Result(Record):
    """One design, judged."""

    run_id: int | None = None
    name: str
    units: str = ""
    currency: str = ""
    status: Status
    message: str = ""
    solver: str | None = None
    seed: int
    meets: bool
    cost: Cost
    dimensions: dict[str, DimensionResult]
    requirements: dict[str, RequirementResult]
    system_ppm: float
    system_ppm_interval: tuple[float, float]
    system_max_ppm: float | None = None
    warnings: list[str] = []
    notes: list[str] = []
    iterations: int = 0
    before: Result | None = None
    """The design as written, when this one was optimised."""
    rounded: Result | None = None
    """This design at drawing precision, when that was asked for."""
    binding: list[Binding] = []
    obstacles: list[Obstacle] = []
    bound: float | None = None
    """No discrete choice costs less than this."""
    gap: float | None = None


class Comparison(Record):
    """Several designs or assumptions for one problem."""

    run_id: int | None = None
    name: str
    units: str = ""
    currency: str = ""
    status: Status
    subject: Literal["strategies", "methods", "lots", "runs"] = "strategies"
    strategies: dict[str, Result]
    savings: dict[str, float] = {}
    """Against the first entry."""
    skipped: dict[str, str] = {}
    """Why each of the others does not apply."""
    warnings: list[str] = []


class FrontPoint(Record):
    ppm: float
    result: Result


class Front(Record):
    """The cheapest design at each rate of one requirement, or of the system."""

    run_id: int | None = None
    name: str
    units: str = ""
    currency: str = ""
    status: Status
    requirement: str
    points: list[FrontPoint]
    warnings: list[str] = []


Outcome = Result | Comparison | Front
