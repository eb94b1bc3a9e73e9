"""Measured values as a law."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import ndtri

from synth.plugin import Array, Dimension, Finding, InputError, Judged, Law, Scope
from synth.plugin.tables import validate
from synth_laws.measurements import Measurements, column_of_sizes, in_widths, sizes_in
from synth_laws.mixture import mixture_quantiles
from synth_laws.tabulated import GRID, Tabulated

FEWEST_VALUES = 10
MOST_KERNELS = 1024
FEWEST_FAILURES_SEEN = 1.0


class Measured(Tabulated):
    """A kernel estimate with the sample's mean and standard deviation.

    Kernels die out just past the last value, which would promise rates that no sample can show. So each tail goes on
    as a normal one, no narrower than the sample.
    """

    def __init__(self, values: Array) -> None:
        self.count = len(values)
        mean, sd = float(values.mean()), float(values.std(ddof=1))
        quantiles = _kernel_quantiles((values - mean) / sd)
        last = -float(ndtri(1 / self.count))
        quantiles = _with_upper_tail(-_with_upper_tail(-quantiles[::-1], last)[::-1], last)
        shape = Tabulated(quantiles)
        super().__init__(mean + sd * (quantiles - shape.mean) / shape.sd)


class Keys(Measurements):
    values: list[float] | None = None


def measured(dimension: Dimension, *, scope: Scope, **keys: Any) -> Law:
    """The law of measured sizes, listed in `values` or in a `column` of a `file`."""
    given = validate(Keys, keys, scope.place)
    zone = given.zone(dimension)
    sizes = np.array(given.values or [])
    if table := given.table(given.values, "values", scope, [dimension.name]):
        sizes = sizes_in(column_of_sizes(table, given.column, dimension.name), scope.problem.units)
    shares = in_widths(sizes, *zone)
    if len(shares) < FEWEST_VALUES:
        remedy = f"Measure at least {FEWEST_VALUES} parts, or give their sigma."
        raise InputError(f"{len(shares)} values are too few for a law", remedy=remedy)
    if np.ptp(shares) == 0:
        raise InputError("the values are all equal", remedy="Measure with a finer gauge.")
    return Measured(shares)


def findings(judged: Judged) -> list[Finding]:
    """Says when a rate is rarer than the measurements can show."""
    inputs = zip(judged.event.states.inputs, judged.event.space.laws, strict=True)
    counts = {given.name: law.count for given, law in inputs if isinstance(law, Measured)}
    rare = {name: count for name, count in counts.items() if count * judged.estimate.rate < FEWEST_FAILURES_SEEN}
    if not rare:
        return []
    listed = ", ".join(f"{count} of {name}" for name, count in rare.items())
    warning = f"the rate is rarer than the measurements ({listed}) can show, so it rests on assumed normal tails"
    columns = ["dimension", "parts measured"]
    return [
        Finding(
            key="measured",
            title="Small samples",
            columns=columns,
            rows=[[*row] for row in rare.items()],
            warnings=[warning],
        )
    ]


def _kernel_quantiles(scores: Array) -> Array:
    """Silverman's bandwidth, but never so fine as to show the steps of the gauge."""
    centres, counts = np.unique(scores, return_counts=True)
    lower, upper = np.percentile(scores, [25, 75])
    bandwidth = 0.9 * min(1.0, (upper - lower) / 1.34) * len(scores) ** -0.2
    bandwidth = max(bandwidth, 0.5 * float(np.median(np.diff(centres))))
    if len(centres) > MOST_KERNELS:
        step = max(bandwidth / 4, np.ptp(centres) / MOST_KERNELS)
        cells, counts = np.unique(np.round(scores / step), return_counts=True)
        centres, bandwidth = cells * step, max(bandwidth, step)
    return mixture_quantiles(centres, np.full(len(centres), bandwidth), counts / len(scores))


def _with_upper_tail(quantiles: Array, last: float) -> Array:
    inner, outer = np.interp([last / 2, last], GRID, quantiles)
    slope = max(1.0, (outer - inner) / (last / 2))
    return np.where(last < GRID, np.maximum(quantiles, outer + slope * (GRID - last)), quantiles)
