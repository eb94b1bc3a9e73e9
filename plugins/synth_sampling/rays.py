"""Where straight lines through standard normal space cross the limit."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from synth.plugin import Array, Event, Indices
from synth_mc.effort import BLOCK_NUMBERS

ROOT_TOLERANCE = 1e-5
ROOT_STEPS = 30


class Rays(NamedTuple):
    """Ray j is `origins[:, j] + t · directions[:, j]`, from t = `starts[j]` on. It is probed at `grid[:, j]`."""

    origins: Array
    directions: Array
    starts: Array
    grid: Array

    def at(self, ray: Indices, t: Array) -> Array:
        return self.origins[:, ray] + t * self.directions[:, ray]


class Fan(Protocol):
    """A supply of random rays in groups, with the law of the position t along them."""

    groups: int
    shares: Array
    """Of the rays, for each group."""
    points: int
    """On each ray's grid."""

    def draw(self, count: int) -> tuple[Rays, Indices]:
        """About `count` more rays, in whole sets of lattice shifts, and the group of each."""

    def through(self, u: Array) -> tuple[Rays, Indices, Array]:
        """The rays that pass through these points, their groups, and the positions of the points along them."""

    def mass(self, low: Array, high: Array) -> Array: ...

    def density(self, t: Array) -> Array: ...

    def between(self, low: Array, high: Array, share: Array) -> Array:
        """The position that has this share of the stretch's mass beyond it."""


class Stretches(NamedTuple):
    """The parts of the rays that fail."""

    ray: Indices
    low: Array
    high: Array
    undefined: Array


class Crossings(NamedTuple):
    """The ends of those parts: where margin `rows` passes through zero, or jumps across it."""

    ray: Indices
    t: Array
    rows: Indices
    jumps: Array


def trace(event: Event, rays: Rays) -> tuple[Stretches, Crossings]:
    """A margin that changes sign twice between two points of the grid goes unseen."""
    count = len(rays.starts)
    margins = np.concatenate([_on_grid(event, rays, part) for part in _batches(rays)], axis=1)
    # The state at each end of the grid is taken to hold beyond it.
    margins = np.concatenate([margins[:, :1], margins, margins[:, -1:]], axis=1)
    grid = np.vstack([rays.starts, rays.grid, np.full(count, np.inf)])
    fails = margins < 0
    whole = (fails[:, :-1] & fails[:, 1:]).any(axis=0)
    rows, step, ray = np.nonzero((fails[:, :-1] != fails[:, 1:]) & ~whole)
    before, after = margins[rows, step, ray], margins[rows, step + 1, ray]
    t, jumps = _roots(event, rays, ray, rows, (grid[step, ray], before), (grid[step + 1, ray], after))

    # Within one step, assemblies work from the last margin's recovery to the first one's failure.
    recovers = before < 0
    works_from, works_to = grid[:-1].copy(), grid[1:].copy()
    np.maximum.at(works_from, (step[recovers], ray[recovers]), t[recovers])
    np.minimum.at(works_to, (step[~recovers], ray[~recovers]), t[~recovers])
    whole |= works_from > works_to
    works_from[whole] = works_to[whole] = grid[1:][whole]
    outer = ~whole[step, ray] & (t == np.where(recovers, works_from[step, ray], works_to[step, ray]))

    undefined = np.isinf(margins.min(axis=0))
    lows, highs = np.vstack([grid[:-1], works_to]), np.vstack([works_from, grid[1:]])
    part, owner = np.nonzero(highs > lows)
    stretch_undefined = np.vstack([undefined[:-1] & undefined[1:]] * 2)[part, owner]
    return (
        Stretches(owner, lows[part, owner], highs[part, owner], stretch_undefined),
        Crossings(ray[outer], t[outer], rows[outer], jumps[outer]),
    )


def _batches(rays: Rays) -> list[Array]:
    return np.array_split(rays.grid, min(len(rays.grid), 1 + rays.origins.size * len(rays.grid) // BLOCK_NUMBERS))


def _on_grid(event: Event, rays: Rays, grid: Array) -> Array:
    u = rays.origins[:, None] + grid * rays.directions[:, None]
    return event.margins(u.reshape(len(u), -1)).reshape(-1, *grid.shape)


def _roots(
    event: Event, rays: Rays, ray: Indices, rows: Indices, left: tuple[Array, Array], right: tuple[Array, Array]
) -> tuple[Array, Array]:
    """Anderson and Björck's (1973) false position on all brackets at once, with bisection where it is slow."""
    (a, at_a), (b, at_b) = left, right
    going = np.arange(len(ray))
    roots, jumps = np.empty(len(ray)), np.zeros(len(ray), dtype=bool)
    with np.errstate(all="ignore"):
        rise = np.abs((at_b - at_a) / (b - a))
        for step in range(ROOT_STEPS):
            if not len(going):
                break
            t = b - at_b * (b - a) / (at_b - at_a)
            slow = step >= 6 and step % 3 != 0
            t = np.where(np.isfinite(at_a - at_b) & ((t - a) * (t - b) <= 0) & (not slow), t, (a + b) / 2)
            at_t = event.margins(rays.at(ray[going], t))[rows[going], np.arange(len(going))]
            error = np.abs(at_t * (t - b) / (at_t - at_b))
            met = (error < ROOT_TOLERANCE) & np.isfinite(at_b) & (np.abs(at_t) < 1e-2 * np.abs(at_b))
            same_side = (at_t < 0) == (at_b < 0)
            shrink = 1 - at_t / at_b
            a, at_a = np.where(same_side, a, b), np.where(same_side, at_a * np.where(shrink > 0, shrink, 0.5), at_b)
            b, at_b = t, at_t
            roots[going] = t
            jumps[going] = ~met & ~(np.isfinite(rise[going]) & (np.abs(at_t) < 1e-3 * rise[going]))
            left_open = ~met & (np.abs(b - a) > ROOT_TOLERANCE)
            going = going[left_open]
            a, at_a, b, at_b = (part[left_open] for part in (a, at_a, b, at_b))
    return roots, jumps
