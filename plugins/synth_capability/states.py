"""A geometric tolerance as limit states, with its exact law where the points are normal."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from synth.plugin import Array, Estimate, Indices, LimitStates, Mode, Space
from synth_capability.bothe import Quantiles, exact_index, sampled_quantiles
from synth_capability.gauges import Gauge
from synth_capability.laws import Range, ZoneLaw
from synth_capability.points import Points, Scatter

STEP = 1e-4


@dataclass(frozen=True)
class Evaluation:
    """What a requirement's `expr` selects."""

    gauge: Gauge
    law: type[ZoneLaw] | None = None
    centred: int = 0
    """So many axes are measured from the process's own bias."""


class ZoneStates(LimitStates):
    def __init__(self, points: Points, evaluation: Evaluation, tolerance: float) -> None:
        self.points = points
        self.evaluation = evaluation
        self.tolerance = tolerance
        self._gauge = evaluation.gauge
        self.inputs = points.inputs
        self.labels = tuple(f"point {i + 1}" for i in range(points.count)) if self._gauge.per_point else ("zone",)
        self.seconds_per_sample = points.count * self._gauge.seconds_per_point

    def margins(self, x: Array) -> Array:
        return self.tolerance - self._gauge.needs(self._deviations(x))

    def gradient(self, x: Array, rows: Indices) -> Array:
        slopes = self._gauge.slopes(self._deviations(x), rows)
        return -self.points.pull_back(x, slopes, centred=self.evaluation.centred)

    def values(self, x: Array) -> Array:
        return self._gauge.needs(self._deviations(x)).max(axis=0)

    def value_gradient(self, x: Array) -> Array:
        return -self.gradient(x, self.margins(x).argmin(axis=0))

    def ceiling(self, x: Array) -> Array:
        """A quick upper bound on `values`."""
        return self._gauge.ceiling(self._deviations(x))

    def exact(self, space: Space) -> Estimate | None:
        if (mode := self._exact_mode(space, lambda law, zone: law.index(zone))) is None:
            return None
        note = f"The law of the worst of {self.points.count} independent normal points."
        return Estimate("exact", (mode,), "exact", (mode.rate, mode.rate), note=note)

    def capability(self, space: Space) -> tuple[Mode, ...] | None:
        if mode := self._exact_mode(space, lambda law, zone: 3 * exact_index(law, zone)):
            return (mode,)
        quantiles = self.sampled(space)
        return (quantiles.mode(self.tolerance),) if quantiles else None

    def sampled(self, space: Space) -> Quantiles | None:
        return sampled_quantiles(self, self.ceiling, space)

    def scatter(self, space: Space) -> Scatter | None:
        """The law of one point, if the zone has an exact law."""
        if self.evaluation.law is None:
            return None
        return self.points.scatter(
            space, centred=self.evaluation.centred, offset_matters=self.evaluation.law is not Range
        )

    def _exact_mode(self, space: Space, index: Callable[[ZoneLaw, float], float]) -> Mode | None:
        law, scatter = self.evaluation.law, self.scatter(space)
        if law is None or scatter is None:
            return None

        def at(bias: float, sigma: float) -> float:
            return index(law(self.points.count, bias / sigma), self.tolerance / sigma)

        here, step = np.array([scatter.bias, scatter.sigma]), STEP * scatter.sigma
        slopes = np.array([at(*here + move) - at(*here - move) for move in step * np.eye(2)]) / (2 * step)
        return Mode(at(*here), slopes @ scatter.by_width, slopes @ scatter.by_middle)

    def _deviations(self, x: Array) -> Array:
        return self.points.at(x, centred=self.evaluation.centred)
