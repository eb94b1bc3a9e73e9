"""A costly model's cheap copy, as limit states."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from synth.plugin import Array, Event, Indices, LimitStates, NotApplicable, Space
from synth_surrogate.process import Process, in_batches

FARTHEST = 12.0
"""Evaluations from earlier designs that lie more standard deviations out would only distort the fit."""


def scales_of(space: Space) -> Array:
    """An exact dimension has no spread, but its nominal may still move."""
    return np.where(space.sds > 0, space.sds, 1e-4 * np.abs(space.means) + 1e-12)[:, None]


class StandIn(LimitStates):
    """Fitted to `outputs` at `x`: the margins, then the value if there is one.

    Where the nearest evaluation is one that failed although the fit says it should pass, the margins are undefined.
    """

    def __init__(self, event: Event, x: Array, outputs: Array, kernel: Any, *, tune: bool) -> None:
        self.inputs, self.labels = event.states.inputs, event.states.labels
        self._centre, self._scales = event.space.means[:, None], scales_of(event.space)
        points, defined = self._scaled(x), np.isfinite(outputs).all(axis=0)
        near = defined & (np.abs(points).max(axis=0) <= FARTHEST)
        used = near if near.sum() > 2 * event.size else defined
        if used.sum() < event.size + 1:
            raise NotApplicable(f"only {used.sum()} calls gave a value, and a fit needs {event.size + 1}")
        self.process = Process(points[:, used], outputs[:, used], kernel, tune=tune)
        failed = points[:, ~defined]
        self._known = points[:, defined]
        self._holes = failed[:, (self.process.mean(failed)[: len(self.labels)] >= 0).all(axis=0)]
        self.smooth = not self._holes.size
        self.seconds_per_sample = self.process.seconds_per_sample

    def margins(self, x: Array) -> Array:
        margins = self.fitted_margins(x)
        return margins if self.smooth else np.where(self.hole_nearness(x) > 1, np.nan, margins)

    def gradient(self, x: Array, rows: Indices) -> Array:
        return self.process.gradient(self._scaled(x), rows) / self._scales

    def values(self, x: Array) -> Array | None:
        outputs = self.process.mean(self._scaled(x))
        return outputs[-1] if len(outputs) > len(self.labels) else None

    def value_gradient(self, x: Array) -> Array:
        return self.gradient(x, np.full(x.shape[1], -1))

    def fitted_margins(self, x: Array) -> Array:
        return self.process.mean(self._scaled(x))[: len(self.labels)]

    def doubt(self, x: Array) -> Array:
        return self.process.doubt(self._scaled(x))[: len(self.labels)]

    def hole_nearness(self, x: Array) -> Array:
        """The distance to the nearest evaluation that gave a value, over that to the nearest that failed."""
        if self.smooth:
            return np.zeros(x.shape[1])
        points = self._scaled(x)
        return _distances(self._known, points) / np.maximum(_distances(self._holes, points), 1e-300)

    def _scaled(self, x: Array) -> Array:
        return (x - self._centre) / self._scales


def _distances(anchors: Array, points: Array) -> Array:
    return in_batches(lambda part: cdist(anchors.T, part.T).min(axis=0), points)
