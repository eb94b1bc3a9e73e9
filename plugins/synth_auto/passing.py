"""A rate close to 1 is measured by the rare assemblies that work. That keeps its gradient, however few they are."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from synth.plugin import Array, Estimate, Indices, LimitStates, Mode
from synth.plugin.estimate import hazard
from synth_mc.gradients import certain_failure


class Passing(LimitStates):
    """Fails exactly when `states` does not."""

    def __init__(self, states: LimitStates) -> None:
        self._states = states
        self.inputs, self.labels = states.inputs, ("works",)
        self.smooth = states.smooth and len(states.labels) == 1
        self.black_box, self.costly = states.black_box, states.costly
        self.seconds_per_sample = states.seconds_per_sample

    def margins(self, x: Array) -> Array:
        lowest = self._states.margins(x).min(axis=0, keepdims=True)
        # A margin of exactly 0 works, so its opposite must be negative.
        return np.where(np.isnan(lowest), np.inf, np.where(lowest == 0, -1e-300, -lowest))

    def gradient(self, x: Array, rows: Indices) -> Array | None:
        if self._states.gradient(x[:, :1], rows[:1]) is None:
            return None
        gradient = self._states.gradient(x, self._states.margins(x).argmin(axis=0))
        return None if gradient is None else -gradient


def failing(passing: Estimate, size: int) -> Estimate:
    """The estimate of failure, from that of working."""
    if not passing.modes:
        mode = certain_failure(size)
    else:
        index = (
            passing.modes[0].index
            if len(passing.modes) == 1
            else Mode.from_rate(passing.rate, *[np.zeros(0)] * 2).index
        )
        by_width, by_middle = (gradient / hazard(index) for gradient in passing.log_gradient(size))
        mode = Mode(-index, by_width, by_middle, np.zeros(size))
    interval = passing.interval and (1 - passing.interval[1], 1 - passing.interval[0])
    check = passing.check and failing(passing.check, size)
    note = f"nearly every assembly fails, so those that work were measured: {passing.note}"
    return replace(passing, modes=(mode,), interval=interval, check=check, note=note, warnings=())
