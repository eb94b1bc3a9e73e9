"""What the report says about a result, beyond its numbers."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

import tomlkit

from synth.report import formats
from synth.results import Comparison, Front, RequirementResult, Result
from synth.store import Run
from synth.store.outcomes import has_limits

MAX_REQUIREMENTS_IN_DETAIL = 12


def verdict(result: Result) -> str:
    if result.status == "infeasible":
        return "No design meets the limits"
    missed = [name for name, requirement in result.requirements.items() if not requirement.meets]
    if len(missed) > 3:
        return f"{len(missed)} limits are missed"
    if missed:
        return f"The limit is missed on {', '.join(missed)}"
    if not result.meets:
        return "The limit on the whole assembly is missed"
    return "Every limit is met" if has_limits(result) else "No limit is set on the failure rates"


def bounds(requirement: RequirementResult) -> str:
    low, high = (formats.figure(limit, 12) for limit in (requirement.min, requirement.max))
    if requirement.min is None:
        return "" if requirement.max is None else f"≤ {high}"
    return f"≥ {low}" if requirement.max is None else f"{low} to {high}"


def in_detail(result: Result) -> list[str]:
    """The requirements that get a section: all, or else those nearest to their limits."""

    def urgency(name: str) -> tuple[bool, float]:
        requirement = result.requirements[name]
        return not requirement.meets, requirement.ppm / (requirement.max_ppm or 1e6)

    chosen = set(sorted(result.requirements, key=urgency, reverse=True)[:MAX_REQUIREMENTS_IN_DETAIL])
    return [name for name in result.requirements if name in chosen]


def cheapest(comparison: Comparison) -> str | None:
    """Among those that meet the limits. Methods and lots are assumptions, not choices, so none is best."""
    if comparison.subject not in ("strategies", "runs") or not same_currency(comparison):
        return None
    costs = {name: design.cost.total for name, design in comparison.strategies.items() if design.meets}
    return min(costs, key=costs.__getitem__, default=None)


def same_currency(comparison: Comparison) -> bool:
    return len({design.currency for design in comparison.strategies.values()}) <= 1


def titled_points(front: Front) -> list[tuple[str, Result]]:
    return [(f"{formats.ppm(point.ppm)} ppm", point.result) for point in front.points]


def assumptions(designs: Sequence[tuple[str, Result]]) -> dict[tuple[str, str, tuple[str, ...]], list[str]]:
    """For each production, capability and list of dimensions made so, the titles of the designs that assume it."""
    assumed: dict[tuple[str, str, tuple[str, ...]], list[str]] = {}
    for title, design in designs:
        groups: dict[tuple[str, str], list[str]] = {}
        for name, dimension in design.dimensions.items():
            capability = formats.figure(dimension.width / (6 * dimension.sigma) if dimension.sigma else None, 3)
            groups.setdefault((dimension.production, capability), []).append(name)
        for production, names in groups.items():
            assumed.setdefault((*production, tuple(names)), []).append(title)
    return assumed


def file_name(run: Run) -> str:
    stem = PurePath(run.source.name).stem.strip("<>-") or "problem"
    return f"{stem}.toml"


def command_line(run: Run) -> str:
    words = ["synth", run.summary.command, file_name(run)]
    for key, value in run.source.overrides:
        if key != "analysis.seed":
            words += ["--set", f"{key}={_toml(value)}"]
    words += ["--seed", str(run.settings.get("seed", 0))]
    for option, value in run.settings.items():
        if option not in ("name", "seed") and value:
            words += _flags(option, value)
    for plugin in run.plugins:
        words += ["--plugin", plugin]
    return shlex.join(words)


def _flags(option: str, value: Any) -> list[str]:
    """A command's keyword argument, as its flag."""
    if option == "rounded":
        return ["--out", "rounded-design.toml"]
    items = value if isinstance(value, list) else [value]
    return [word for item in items for word in (f"--{option}", item if isinstance(item, str) else _toml(item))]


def _toml(value: Any) -> str:
    if value is None:
        return ""
    holder = tomlkit.array()
    holder.append(value)
    return holder.as_string()[1:-1]
