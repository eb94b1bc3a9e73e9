"""What a method receives: limit states under laws, seen from standard normal space."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from synth.arrays import Array, Indices
from synth.plugin.states import LimitStates
from synth.variation.space import Space

DIFFERENCE_STEP = 1e-4
"""In standard deviations, so that no result depends on the units."""


class Slopes(NamedTuple):
    """Derivatives of one margin per sample, each of shape (inputs, samples)."""

    by_u: Array
    by_width: Array
    """With respect to ln width, at fixed u."""
    by_middle: Array


class Event:
    """The event that a requirement fails. Points `u` are independent standard normal, of shape (inputs, samples).

    `calls` and `undefined` count what went through this object. Work sent to `Options.map` may run in another
    process, so it takes a `fresh()` event and hands its counts back.
    """

    def __init__(self, states: LimitStates, space: Space) -> None:
        self.states = states
        self.space = space
        self.size = space.size
        self.calls = 0
        self.undefined = 0

    def fresh(self) -> Event:
        return Event(self.states, self.space)

    def margins(self, u: Array) -> Array:
        """Shape (labels, samples), with -inf where the model is undefined: that assembly fails."""
        margins = self._margins_at(self.space.to_physical(u))
        missing = np.isnan(margins)
        if not missing.any():
            return margins
        self.undefined += int(missing.any(axis=0).sum())
        return np.where(missing, -np.inf, margins)

    def slopes(self, u: Array, rows: Indices) -> Slopes:
        """Derivatives of margin `rows[j]` at each sample j. They are NaN where the model has none."""
        x = self.space.to_physical(u)
        with np.errstate(all="ignore"):
            by_input = self.states.gradient(x, rows)
            if by_input is None:
                by_input = self.differences(lambda at: self._margins_at(at)[rows, np.arange(len(rows))], x)
            else:
                self.calls += len(rows)
            by_width, by_middle = self.space.motion(u)
            return Slopes(self.space.pull_back(u, by_input), by_input * by_width, by_input * by_middle)

    def differences(self, function: Callable[[Array], Array], x: Array) -> Array:
        """Forward differences of a function of the inputs that gives one value per sample."""
        space = self.space
        scales = np.where(space.sds > 0, space.sds, np.where(space.widths > 0, space.widths, np.abs(space.means)))
        steps = DIFFERENCE_STEP * np.where(scales > 0, scales, 1.0)
        base = function(x)
        by_input = np.empty_like(x)
        for i, step in enumerate(steps):
            moved = x.copy()
            moved[i] += step
            by_input[i] = (function(moved) - base) / (moved[i] - x[i])
        return by_input

    def _margins_at(self, x: Array) -> Array:
        self.calls += x.shape[1]
        with np.errstate(all="ignore"):
            return self.states.margins(x)
