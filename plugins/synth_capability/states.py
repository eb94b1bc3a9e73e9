"""A geometric tolerance as limit states, with its exact law where there is one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from synth.plugin import Affine, Array, Estimate, Indices, LimitStates, Mode, Space
from synth_capability.bothe import Quantiles, exact_index, sampled_quantiles
from synth_capability.gauges import Gauge
from synth_capability.laws import Range, ZoneLaw
from synth_capability.points import Points, Scatter
from synth_capability.shapes import NORMAL

STEP = 1e-4
NEVER = 11.0
"""An index beyond what the table of a law can show."""
MAX_AFFINE_NUMBERS = 1_000_000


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
        self.labels = self._gauge.labels(points.count)
        self.smooth = self._gauge.linear and all(each.smooth for each in points.formulas)
        small = len(self.labels) * len(self.inputs) <= MAX_AFFINE_NUMBERS
        if self._gauge.linear and small and all(each.affine is not None for each in points.formulas):
            origin = np.zeros((len(self.inputs), len(self.labels)))
            self.affine = Affine(
                self.gradient(origin, np.arange(len(self.labels))).T, self.margins(origin[:, :1])[:, 0]
            )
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
        if (scatter := self.scatter(space)) is None:
            return None
        note = f"The law of the worst of {self.points.count} independent points."
        if scatter.shape is not NORMAL and self.law(scatter).index(self.tolerance / scatter.sigma) > NEVER:
            return Estimate("exact", (), "exact", (0.0, 0.0), note=note)
        if (mode := self._mode(scatter, lambda law, zone: law.index(zone))) is None:
            return None
        error = scatter.shape.error * min(mode.rate, 1 - mode.rate)
        return Estimate("exact", (mode,), "exact", (mode.rate - error, mode.rate + error), note=note)

    def capability(self, space: Space) -> tuple[Mode, ...] | None:
        scatter = self.scatter(space)
        if scatter and (mode := self._mode(scatter, lambda law, zone: 3 * exact_index(law, zone))):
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

    def law(self, scatter: Scatter) -> ZoneLaw:
        """In units of the scatter's sigma."""
        assert self.evaluation.law is not None
        return self.evaluation.law(self.points.count, scatter.bias / scatter.sigma, scatter.shape)

    def _mode(self, scatter: Scatter, index: Callable[[ZoneLaw, float], float]) -> Mode | None:
        """None where a bounded law makes the index infinite."""

        def at(bias: float, sigma: float) -> float:
            return index(self.law(replace(scatter, bias=bias, sigma=sigma)), self.tolerance / sigma)

        here, step = np.array([scatter.bias, scatter.sigma]), STEP * scatter.sigma
        slopes = np.array([at(*here + move) - at(*here - move) for move in step * np.eye(2)]) / (2 * step)
        if not np.isfinite(slopes).all():
            return None
        return Mode(at(*here), slopes @ scatter.by_width, slopes @ scatter.by_middle)

    def _deviations(self, x: Array) -> Array:
        return self.points.at(x, centred=self.evaluation.centred)
