"""Events built without a problem file."""

import numpy as np

from synth.plugin import Affine, Event, Input, LimitStates, Space


class Chain(LimitStates):
    def __init__(self, coefficients, low=None, high=None):
        row = np.array(coefficients, dtype=float)
        sides = [(sign * row, -sign * limit) for sign, limit in ((1, low), (-1, high)) if limit is not None]
        self.affine = Affine(*map(np.array, zip(*sides, strict=True)))
        self.inputs = tuple(Input(f"x{i}") for i in range(len(row)))
        self.labels = ("side",) * len(sides)

    def margins(self, x):
        return self.affine.matrix @ x + self.affine.offset[:, None]


def chain(laws, coefficients=1.0, low=None, high=None, middles=0.0, widths=1.0, correlation=None):
    coefficients, middles, widths = (np.ones(len(laws)) * value for value in (coefficients, middles, widths))
    return Event(Chain(coefficients, low, high), Space(laws, middles, widths, correlation))
