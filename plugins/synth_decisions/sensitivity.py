"""Sensitivities of each rate, and key characteristics (Beaucaire, 2012, section 4.2.2)."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

from synth.findings import Cell
from synth.plugin import Dimension, Estimate, Event, Finding, Judged, Law, Normal, OpenLaw, Problem
from synth_decisions.variants import found, has_capability_rule, observed

KEY = "sensitivity"
KEY_ELASTICITY = 10.0
"""A tenth more width doubles the rate, to first order."""
KEY_CAPABILITY_DROP = 0.1
SMOOTH_STEP, ROUGH_STEP = 0.004, 0.03
COLUMNS = [
    "dimension",
    "width",
    "ppm per unit of width",
    "elasticity to width",
    "ppm per Cp",
    "elasticity to Cp",
    "ppm per Cpk",
    "elasticity to Cpk",
    "key by",
]


def sensitivities(problem: Problem) -> list[Finding]:
    """One finding per requirement. An elasticity is the per cent of rate for one per cent of the cause."""
    result = observed(problem, _finding)
    first, *others = found(result, KEY)
    return [first.model_copy(update={"warnings": [*first.warnings, *result.warnings]}), *others]


def _finding(judged: Judged) -> Finding:
    name, ppm = judged.requirement.name, judged.estimate.rate * 1e6
    title, values = f"Sensitivity of {name}", {"requirement": name, "ppm": ppm}
    if not judged.estimate.modes:
        return Finding(key=KEY, title=title, values=values, note="No failure was found, so the rate has no slope.")
    slopes = _Slopes(judged)
    dimensions = [dimension for dimension in judged.dimensions.values() if dimension.width > 0]
    rows = [_row(dimension, slopes, ppm) for dimension in sorted(dimensions, key=lambda d: -abs(slopes.to_width(d)))]
    keys = ", ".join(str(row[0]) for row in rows if row[-1])
    note = (
        f"Key characteristics: {keys or 'none'}. A dimension is key if, to first order, the rate doubles "
        "when its width grows by 10 % or its Cp or Cpk falls by 0.1."
    )
    return Finding(key=KEY, title=title, values=values, note=note, columns=COLUMNS, rows=rows)


def _row(dimension: Dimension, slopes: _Slopes, ppm: float) -> list[Cell]:
    to_width = slopes.to_width(dimension)
    row: list[Cell] = [dimension.name, dimension.width, to_width * ppm / dimension.width, to_width]
    reasons = ["width"] if to_width >= KEY_ELASTICITY else []
    for label, index, elasticity in zip(
        ("Cp", "Cpk"), (dimension.cp, dimension.cpk), slopes.to_indices(dimension), strict=True
    ):
        row += [None, None] if elasticity is None else [elasticity * ppm / index, elasticity]
        if elasticity is not None and -KEY_CAPABILITY_DROP * elasticity / index >= 1:
            reasons.append(label)
    return [*row, ", ".join(reasons)]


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
