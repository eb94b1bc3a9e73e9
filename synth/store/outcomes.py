"""The outcome of one stored run, or of several side by side."""

from __future__ import annotations

from collections.abc import Sequence

from synth.errors import InputError
from synth.results import Comparison, Outcome, RequirementResult, Result
from synth.store.records import Run


def outcome_of(runs: Sequence[Run]) -> Outcome:
    if len(runs) == 1:
        return _outcome(runs[0])
    designs = {f"run {run.summary.id}": _design(run) for run in runs}
    first = next(iter(designs.values()))
    shared = {key: len({getattr(design, key) for design in designs.values()}) == 1 for key in ("units", "currency")}
    names = list(dict.fromkeys(design.name for design in designs.values()))
    warnings = [f"These runs differ in {key}, and nothing is converted." for key, same in shared.items() if not same]
    if len({_limits(design) for design in designs.values()}) > 1:
        warnings.append("These runs do not all have the same requirements and limits; each is judged by its own.")
    savings = {title: first.cost.total - design.cost.total for title, design in designs.items()}
    return Comparison(
        name=" / ".join(names),
        units=first.units if shared["units"] else "",
        currency=first.currency if shared["currency"] else "",
        status="analysed",
        subject="runs",
        strategies=designs,
        savings=savings if shared["currency"] else {},
        warnings=warnings,
    )


def has_limits(result: Result) -> bool:
    return result.system_max_ppm is not None or any(map(is_limited, result.requirements.values()))


def is_limited(requirement: RequirementResult) -> bool:
    return requirement.max_ppm is not None or requirement.min_cpk is not None


def _outcome(run: Run) -> Outcome:
    if run.outcome is None:
        cause = f"run {run.summary.id} has no result: its status is '{run.summary.status}'"
        raise InputError(cause, remedy=run.summary.message)
    return run.outcome


def _design(run: Run) -> Result:
    outcome = _outcome(run)
    if not isinstance(outcome, Result):
        raise InputError(f"run {run.summary.id} holds several designs", remedy="Compare analyses and optimisations.")
    return outcome.rounded or outcome


def _limits(design: Result) -> tuple[object, ...]:
    limits = frozenset((name, r.min, r.max, r.max_ppm, r.min_cpk) for name, r in design.requirements.items())
    return limits, design.system_max_ppm
