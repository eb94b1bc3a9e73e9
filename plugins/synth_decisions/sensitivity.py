"""Sensitivities of each rate, and key characteristics (Beaucaire, 2012, section 4.2.2)."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

from synth.findings import Cell
from synth.plugin import Dimension, Estimate, Event, Finding, Judged, Law, Normal, OpenLaw, Problem
from synth_decisions.variants import found, has_capability_rule, observed

KEY_WIDENING = 0.1
KEY_CAPABILITY_DROP = 0.1
SMOOTH_STEP, ROUGH_STEP = 0.004, 0.03
CAUSES = ("width", "Cp", "Cpk")

Elasticities = tuple[float, float | None, float | None]


def sensitivities(problem: Problem) -> list[Finding]:
    """Each requirement's elasticities, then its sensitivities."""
    result = observed(problem, _findings)
    first, *others = found(result, "elasticities", "sensitivities")
    return [first.model_copy(update={"warnings": result.warnings}), *others]


def _findings(judged: Judged) -> list[Finding]:
    name, ppm = judged.requirement.name, judged.estimate.rate * 1e6
    title, values = f"Elasticities of {name}", {"requirement": name, "ppm": ppm}
    if not judged.estimate.modes:
        return [
            Finding(key="elasticities", title=title, values=values, note="No failure was found: there is no slope.")
        ]
    slopes = _Slopes(judged)
    dimensions = [dimension for dimension in judged.dimensions.values() if dimension.width > 0]
    relative: list[list[Cell]] = []
    absolute: list[list[Cell]] = []
    for dimension in sorted(dimensions, key=lambda dimension: -abs(slopes.to_width(dimension))):
        elasticities = (slopes.to_width(dimension), *slopes.to_indices(dimension))
        causes = zip(elasticities, (dimension.width, dimension.cp, dimension.cpk), strict=True)
        relative.append([dimension.name, *elasticities, ", ".join(_key_causes(dimension, elasticities))])
        absolute.append([dimension.name, *(None if own is None else own * ppm / at for own, at in causes)])
    keys = ", ".join(str(row[0]) for row in relative if row[-1]) or "none"
    return [
        Finding(
            key="elasticities",
            title=title,
            note=f"Per cent of rate for one per cent of the cause. Key characteristics: {keys}.",
            values=values,
            columns=["dimension", *(f"to {cause}" for cause in CAUSES), "key by"],
            rows=relative,
        ),
        Finding(
            key="sensitivities",
            title=f"Sensitivities of {name}",
            note=f"In ppm, for {f'1 {judged.problem.units}' if judged.problem.units else 'a unit'} of width or 1 of an index.",
            columns=["dimension", *(f"per {cause}" for cause in CAUSES)],
            rows=absolute,
        ),
    ]


def _key_causes(dimension: Dimension, elasticities: Elasticities) -> list[str]:
    """Those whose small change doubles the rate, to first order."""
    changes = (KEY_WIDENING, -KEY_CAPABILITY_DROP / dimension.cp, -KEY_CAPABILITY_DROP / dimension.cpk)
    return [cause for cause, own, by in zip(CAUSES, elasticities, changes, strict=True) if (own or 0) * by >= 1]


class _Slopes:
    """Elasticities of one rate."""

    def __init__(self, judged: Judged) -> None:
        self._judged = judged
        self._by_width, self._by_middle = judged.estimate.log_gradient(judged.event.size)
        self._options = replace(judged.options, purpose="steer", memory={}, avoid=(), limit=None)

    def to_width(self, dimension: Dimension) -> float:
        return float(self._by_width[self._inputs(dimension, "value", "width")].sum())

    def to_indices(self, dimension: Dimension) -> tuple[float | None, float | None]:
        """To the required Cp and Cpk, as they are lowered. None where the law takes no account of one."""
        rows = self._inputs(dimension, "value")
        if not has_capability_rule(dimension) or not rows:
            return None, None
        law = self._judged.law_of(dimension)
        if law == Normal(0.0, 1 / (6 * dimension.cp)):
            # A centred lot that uses the slack of a lower Cpk shifts, and it does so the worse way.
            shift_per_cpk = dimension.width / (2 * dimension.cp)
            to_cpk = -abs(float(self._by_middle[rows].sum())) * shift_per_cpk * dimension.cpk
            return -float(self._by_width[rows].sum()), to_cpk
        step = SMOOTH_STEP if self._judged.event.states.smooth or self._judged.estimate.kind == "exact" else ROUGH_STEP
        cp, cpk = dimension.cp * math.exp(-step), dimension.cpk * math.exp(-step)
        variants = replace(dimension, cp=cp, cpk=min(cp, dimension.cpk)), replace(dimension, cpk=cpk)
        changes = [self._log_change(rows, law, self._judged.law_of(variant)) for variant in variants]
        to_cp, to_cpk = (None if change is None else -change / step for change in changes)
        return to_cp, to_cpk

    def _log_change(self, rows: list[int], law: Law, changed: Law) -> float | None:
        if not isinstance(law, OpenLaw) and (law.mean, law.sd) == (changed.mean, changed.sd):
            return None
        before, after = (
            (self._with_law(rows, law) if isinstance(law, OpenLaw) else self._unchanged),
            self._with_law(rows, changed),
        )
        return math.log(after.rate / before.rate) if before.rate > 0 and after.rate > 0 else None

    @cached_property
    def _unchanged(self) -> Estimate:
        return self._estimate(self._judged.event)

    def _with_law(self, rows: list[int], law: Law) -> Estimate:
        states = self._judged.event.states
        space = self._judged.event.space.with_laws(dict.fromkeys(rows, law))
        if isinstance(law, OpenLaw):
            space = law.settle(Event(states, space), self._estimate, replace(self._options, memory={}))
        return self._estimate(Event(states, space))

    def _estimate(self, event: Event) -> Estimate:
        """Each starts afresh on the same random numbers, so that their difference is free of noise."""
        return self._options.methods("auto")(event.fresh(), replace(self._options, memory={}))

    def _inputs(self, dimension: Dimension, *kinds: str) -> list[int]:
        inputs = self._judged.event.states.inputs
        return [i for i, given in enumerate(inputs) if given.name == dimension.name and given.kind in kinds]
