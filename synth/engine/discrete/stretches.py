"""Cuts a range of widths into stretches on which the cost is smooth and convex, as the continuous search needs it."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from synth.arrays import Array
from synth.engine.discrete.envelope import Envelope, samples
from synth.engine.pricing import STENCIL

Price = Callable[[Array], Array]
CONVEX_ENOUGH = 1e-4
MOST_SPLITS = 5
MOST_CORNERS = 50
SHARPNESS = 20
"""At a corner, the cost bends so many times more than it does just beside it."""
LEAST_BEND = 1e-6
"""Of the cost."""
CLEARANCE = 1.0001 * float(STENCIL[-1])
"""A stretch stays so far from a corner that the cost's derivatives are those of its own side."""


def stretches(price: Price, low: float, high: float) -> Iterator[tuple[float, float, Envelope]]:
    """Each with its cost against (width² / low / high). A jump or a kink is a stretch of one width."""
    start = low
    for corner in _corners(price, low, high):
        if start < corner / CLEARANCE:
            yield from _convex(price, start, corner / CLEARANCE, MOST_SPLITS)
        yield from _convex(price, corner, corner, 0)
        start = corner * CLEARANCE
    if start <= high:
        yield from _convex(price, start, high, MOST_SPLITS)


def _convex(price: Price, low: float, high: float, splits: int) -> Iterator[tuple[float, float, Envelope]]:
    """A cost that is not convex, as quotes often are, is split where its envelope is worst."""
    widths = samples(low, high, geometric=True)
    cost = Envelope(widths**2 / (low * high) if len(widths) > 1 else np.ones(1), price(widths))
    if splits and cost.shortfalls.max() > CONVEX_ENOUGH * np.abs(cost.y).max():
        middle = float(widths[cost.shortfalls.argmax()])
        yield from _convex(price, low, middle, splits - 1)
        yield from _convex(price, middle, high, splits - 1)
    else:
        yield low, high, cost


def _corners(price: Price, low: float, high: float) -> list[float]:
    if high <= low * CLEARANCE**2:
        return []
    widths = samples(low, high, geometric=True)
    costs = price(widths)
    # A corner between two samples bends the cost at both.
    bends = np.pad(np.abs(np.diff(costs, 2)), 3)
    at_gap, beside = bends[2:-3] + bends[3:-2], np.maximum(bends[:-5], bends[5:])
    sharp = (at_gap > SHARPNESS * beside) & (at_gap > LEAST_BEND * np.abs(costs[1:]))
    peaks = np.flatnonzero(sharp & (at_gap >= np.append(at_gap[1:], 0)) & (at_gap > np.append(0, at_gap[:-1])))
    gaps = peaks[np.argsort(-at_gap[peaks])[:MOST_CORNERS]]
    return sorted({_located(price, widths[max(gap - 1, 0)], widths[min(gap + 2, len(widths) - 1)]) for gap in gaps})


def _located(price: Price, low: float, high: float) -> float:
    """The width of the one corner between these; at a jump, the roundest on its cheaper side."""
    while high - low > 1e-11 * high:
        widths = np.linspace(low, high, 33)
        peak = int(np.abs(np.diff(price(widths), 2)).argmax()) + 1
        low, high = widths[peak - 1], widths[peak + 1]
    candidates = np.array([float(f"{low:.9g}"), low, high])
    costs = price(candidates)
    return float(candidates[np.isclose(costs, costs.min(), rtol=1e-7, atol=0).argmax()])
