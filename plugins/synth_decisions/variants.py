"""What the decisions share: variants of a problem, and a look inside an analysis."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import synth
from synth import hookimpl
from synth.plugin import Dimension, Finding, InputError, Judged, Problem, Result, suggest


class _Observer:
    def __init__(self, look: Callable[[Judged], list[Finding]]) -> None:
        self._look = look

    @hookimpl
    def synth_findings(self, judged: Judged) -> list[Finding]:
        return self._look(judged)


def observed(problem: Problem, look: Callable[[Judged], list[Finding]]) -> Result:
    """The analysis, with more findings on each requirement."""
    source = replace(problem.source, plugins=(*problem.source.plugins, _Observer(look)))
    return synth.analyze(replace(problem, source=source))


def found(result: Result, *keys: str) -> list[Finding]:
    return [finding for own in result.requirements.values() for finding in own.findings if finding.key in keys]


def dimension_named(problem: Problem, name: str) -> Dimension:
    if name not in problem.dimensions:
        raise InputError(f"there is no dimension '{name}'", remedy=suggest(name, problem.dimensions))
    if problem.dimensions[name].width <= 0:
        raise InputError("has no tolerance", place=f"dimensions.{name}", remedy="Give it a zone of some width.")
    return problem.dimensions[name]


def with_keys(problem: Problem, dimension: Dimension, keys: Mapping[str, Any]) -> Problem:
    """The problem with some keys of one dimension set anew."""
    return problem.changed({f"dimensions.{dimension.name}.{key}": value for key, value in keys.items()})


def affected(result: Result, name: str) -> list[str]:
    """The requirements that use a dimension."""
    names = [requirement for requirement, own in result.requirements.items() if name in own.elasticities]
    if not names:
        raise InputError("no requirement uses this dimension", place=f"dimensions.{name}", remedy="Name another.")
    return names


def has_capability_rule(dimension: Dimension) -> bool:
    return dimension.notation != "inertia" and dimension.specification is None


def money(amount: float, currency: str) -> str:
    style = ",.0f" if amount >= 1000 else ".2f" if amount >= 1 else ".3g"
    return f"{amount:{style}} {currency}".strip()
