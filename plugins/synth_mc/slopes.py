"""How margins respond to the design, for models that have no derivatives and too many inputs to difference each."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from synth.plugin import Array, Event, Indices, Space
from synth_mc.failures import Failures

STEP = 0.01


def dimensions_of(event: Event, inputs: Indices) -> list[Indices]:
    """These inputs, with the draws of one dimension together. Noise belongs to none, and is left out."""
    draws = defaultdict(list)
    for i in inputs:
        if (own := event.states.inputs[i]).kind != "noise":
            draws[own.name, own.kind].append(i)
    return [np.array(group) for group in draws.values()]


def slopes_by_dimension(event: Event, points: Failures, inputs: Indices, calls: int) -> Array:
    """d margin by ln width and by middle, of shape (2, all inputs, points), at as many points as `calls` pay for.

    A dimension's draws move together, and share its slope equally.
    """
    groups = dimensions_of(event, inputs)
    points = points.take(slice(max(1, calls // max(2 * len(groups), 1))))
    slopes = np.zeros((2, event.size, points.number))
    for group in groups:
        for kind, (stretch, shift) in enumerate([(STEP, 0.0), (0.0, STEP * length_of(event.space, group[0]))]):
            moved = margins_after(event, points.u, group, stretch, shift)[points.rows, np.arange(points.number)]
            change = np.where(np.isfinite(moved), moved - points.margins, 0.0)
            slopes[kind, group] = change / (stretch + shift) / len(group)
    return slopes


def margins_after(event: Event, u: Array, inputs: Indices, stretch: float, shift: float) -> Array:
    """The margins with the ln width and the middle of these inputs changed."""
    middles, widths = event.space.middles.copy(), event.space.widths.copy()
    middles[inputs] += shift
    widths[inputs] *= math.exp(stretch)
    event.calls += u.shape[1]
    return Event(event.states, event.space.with_zones(middles, widths)).margins(u)


def length_of(space: Space, i: int) -> float:
    """A natural step for input i, even if it is a constant."""
    return float(space.sds[i] or space.widths[i] / 6 or 1e-3 * abs(space.means[i]) or 1.0)
