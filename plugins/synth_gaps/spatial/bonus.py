"""The bonus at maximum material: a zone grows by as much as the feature's size leaves its maximum-material limit."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from synth.plugin import Array, Input
from synth_gaps.play.terms import Stage


class Bonus(Stage):
    """Draws of a zone, stretched to the zone with its bonus: production is taken to use all that it is allowed."""

    def __init__(self, draws: Sequence[Input], size: Input, is_hole: bool) -> None:
        zone_width = Input(draws[0].name, kind="width")
        self.inputs = (*draws, zone_width, size, Input(size.name, kind="middle"), Input(size.name, kind="width"))
        self.size = len(draws)
        self._away = 1.0 if is_hole else -1.0

    def __call__(self, x: Array) -> Array:
        zone, size_width = x[-4], x[-1]
        return x[:-4] * (1 + np.clip(self._departure(x), 0, size_width) / zone)

    def pull_back(self, x: Array, by_output: Array) -> Array:
        zone, size_width, departure = x[-4], x[-1], self._departure(x)
        bonus = np.clip(departure, 0, size_width)
        by_bonus = (by_output * x[:-4]).sum(axis=0) / zone
        by_departure = by_bonus * (bonus == departure)
        return np.vstack(
            [
                by_output * (1 + bonus / zone),
                -by_bonus * bonus / zone,
                self._away * by_departure,
                -self._away * by_departure,
                by_departure / 2 + by_bonus * (departure > size_width),
            ]
        )

    def _departure(self, x: Array) -> Array:
        size, middle, width = x[-3:]
        return self._away * (size - middle) + width / 2
