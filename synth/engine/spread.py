"""A requirement's value as a stack-up sheet shows it: nominal, worst case, RSS, and a histogram."""

from __future__ import annotations

import numpy as np

from synth.arrays import Array
from synth.engine.design import Design
from synth.engine.moments import Moments, value_gradient, value_of
from synth.engine.rates import Rated
from synth.plugin.event import Event
from synth.results import Histogram, Spread

RANDOM_CORNERS = 256
BINS = 40
Range = tuple[float, float]


def spread_of(rated: Rated, design: Design, moments: Moments | None) -> Spread | None:
    event = rated.cheap_event()
    if moments is None or event is None:
        return None
    nominal = worst_case = rss = None
    if rated.model.requirement.mechanism is None and rated.model.requirement.screened_by is None:
        nominals = np.array([design.dimension(position).nominal for position in rated.model.wiring.positions.tolist()])
        at_nominal = float(value_of(event, nominals[:, None])[0])
        nominal = at_nominal if np.isfinite(at_nominal) else None
        worst_case, rss = _ranges(event)
    return Spread(
        nominal=nominal,
        mean=moments.mean,
        sigma=moments.sd,
        worst_case=worst_case,
        rss=rss,
        histogram=_histogram(moments.values),
    )


def _ranges(event: Event) -> tuple[Range | None, Range | None]:
    """The two corners that the slopes point to settle a monotone formula; more corners and the axes, the others."""
    middles, halves = event.space.middles[:, None], event.space.widths[:, None] / 2
    slopes = np.nan_to_num(value_gradient(event, middles))
    corners = [0 * halves, np.sign(slopes), -np.sign(slopes)]
    if event.states.affine is None or len(event.states.labels) > 2:
        corners.append(np.random.default_rng(0).choice([-1.0, 1.0], (event.size, RANDOM_CORNERS)))
        corners.append(np.random.default_rng(1).choice([-1.0, 0.0, 1.0], (event.size, RANDOM_CORNERS)))
    values = value_of(event, middles + halves * np.hstack(corners))
    worst_case = (float(values.min()), float(values.max())) if np.isfinite(values).all() else None
    centre, reach = float(values[0]), float(np.linalg.norm(slopes * halves))
    return worst_case, (centre - reach, centre + reach) if reach > 0 and np.isfinite(centre + reach) else None


def _histogram(values: Array) -> Histogram | None:
    low, high = np.quantile(values, [1e-4, 1 - 1e-4])
    if high - low <= 1e-12 * max(abs(low), abs(high)):
        return None
    density, edges = np.histogram(values, BINS, (low, high), density=True)
    return Histogram(edges=edges.tolist(), density=density.tolist())
