"""Elasticities of a rate to each dimension's width, required Cp and required Cpk.

Methods differentiate with respect to widths only. So a law is made to change with its width as it would with the
index, and one estimate gives every dimension's slope, with none of the noise of a difference between sampled rates.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from synth.plugin import Array, Dimension, Event, Judged, Law, Normal
from synth.plugin.lots import ROUNDING, sd_at
from synth_apta.population import as_made, inspected_like
from synth_decisions.variants import has_capability_rule

STEP = 1e-3
"""By which the logarithm of an index is lowered."""

Elasticities = tuple[float, float | None, float | None]
"""To the width, Cp and Cpk. None where the law takes no account of the index."""


def elasticities_of(judged: Judged) -> dict[str, Elasticities]:
    slopes = _Slopes(judged)
    to_cp, to_cpk = slopes.to_index(_with_lower_cp), slopes.to_index(_with_lower_cpk)
    found: dict[str, Elasticities] = {}
    for name, dimension in judged.dimensions.items():
        if slopes.is_centred_normal(dimension):
            found[name] = (slopes.to_width(dimension), *slopes.of_centred_lot(dimension))
        elif dimension.width > 0:
            found[name] = (slopes.to_width(dimension), to_cp.get(name), to_cpk.get(name))
    return found


def _with_lower_cp(dimension: Dimension) -> Dimension:
    cp = dimension.cp * math.exp(-STEP)
    return replace(dimension, cp=cp, cpk=min(cp, dimension.cpk))


def _with_lower_cpk(dimension: Dimension) -> Dimension:
    return replace(dimension, cpk=dimension.cpk * math.exp(-STEP))


class _Changing(Law):
    """At `width`, this is `law`. As the zone widens its parts do not spread, but move away from those of `lowered`."""

    def __init__(self, law: Law, lowered: Law, width: float, stretch: float = 1.0) -> None:
        self.mean, self.sd, self.support = law.mean, law.sd, law.support
        self._law, self._lowered, self._width, self._stretch = law, lowered, width, stretch

    def in_zone(self, middle: float, width: float) -> Law:
        return _Changing(self._law, self._lowered, self._width, width / self._width)

    def from_normal(self, z: Array) -> Array:
        quantiles = self._law.from_normal(z)
        if self._stretch == 1:
            return quantiles
        return (quantiles + (quantiles - self._lowered.from_normal(z)) * math.log(self._stretch) / STEP) / self._stretch


class _Slopes:
    def __init__(self, judged: Judged) -> None:
        self._judged, self._space = judged, judged.event.space
        self._by_width, self._by_middle = judged.estimate.log_gradient(judged.event.size)

    def to_width(self, dimension: Dimension) -> float:
        return float(self._by_width[self._inputs(dimension, "value", "width")].sum())

    def is_centred_normal(self, dimension: Dimension) -> bool:
        return self._has_indices(dimension) and self._judged.law_of(dimension) == Normal(0.0, sd_at(dimension.cp))

    def of_centred_lot(self, dimension: Dimension) -> tuple[float, float]:
        """It uses the room of a lower Cpk by shifting, the worse way."""
        rows = self._inputs(dimension, "value")
        shift = dimension.width * dimension.cpk / (2 * dimension.cp)
        return -float(self._by_width[rows].sum()), -abs(float(self._by_middle[rows].sum())) * shift

    def to_index(self, lower: Callable[[Dimension], Dimension]) -> dict[str, float]:
        """For the other dimensions whose law depends on the index."""
        laws: dict[int, Law] = {}
        for dimension in self._judged.dimensions.values():
            if self._has_indices(dimension) and not self.is_centred_normal(dimension):
                laws |= self._changing(dimension, lower(dimension))
        if not laws:
            return {}
        states, options = self._judged.event.states, replace(self._judged.options, memory={})
        estimate = options.methods("auto")(Event(states, self._space.with_laws(laws)), options)
        by_width = estimate.log_gradient(self._space.size)[0]
        found: dict[str, float] = {}
        for i in laws:
            found[states.inputs[i].name] = found.get(states.inputs[i].name, 0.0) + float(by_width[i])
        return found

    def _changing(self, dimension: Dimension, lowered: Dimension) -> dict[int, Law]:
        rows = self._inputs(dimension, "value")
        law = self._space.laws[rows[0]]
        if dimension.lots.model == "worst":
            changed = inspected_like(law, self._moved_with_zone(as_made(law), dimension, lowered))
        else:
            changed = self._judged.law_of(lowered).in_zone(dimension.middle, dimension.width)
            if math.isclose(changed.sd, law.sd) and math.isclose(changed.mean, law.mean, abs_tol=ROUNDING):
                return {}
        return dict.fromkeys(rows, _Changing(law, changed, dimension.width))

    def _moved_with_zone(self, lot: Law, dimension: Dimension, lowered: Dimension) -> Law:
        """The worst lot stays on its corner or edge; to first order, no other would do worse."""
        zone, wider = self._judged.zone_of(dimension), self._judged.zone_of(lowered)
        at_top = lot.sd >= zone.greatest_sd - ROUNDING
        sd = wider.greatest_sd if at_top else lot.sd
        worse_way = lot.mean if abs(lot.mean) > ROUNDING else self._by_middle[self._inputs(dimension, "value")].sum()
        room = wider.greatest_shift(np.array(sd)) - zone.greatest_shift(np.array(lot.sd))
        return Normal(lot.mean + float(np.sign(worse_way) * room), sd)

    def _has_indices(self, dimension: Dimension) -> bool:
        return dimension.width > 0 and has_capability_rule(dimension) and bool(self._inputs(dimension, "value"))

    def _inputs(self, dimension: Dimension, *kinds: str) -> list[int]:
        inputs = self._judged.event.states.inputs
        return [i for i, given in enumerate(inputs) if given.name == dimension.name and given.kind in kinds]
