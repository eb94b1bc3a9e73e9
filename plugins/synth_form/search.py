"""The search for design points: the points of a limit that are nearest to the origin of standard normal space.

It is the improved Hasofer-Lind-Rackwitz-Fiessler iteration (Zhang and Der Kiureghian 1995), with the step along the
limit scaled by a secant estimate of the curvature. Many searches advance together, in one batch.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from synth.plugin import Array, Event, Indices, Mask, NotApplicable, Slopes
from synth_form.planes import Planes
from synth_mc.effort import calls_per_slope, probing

OFF_LIMIT, OFF_AXIS = 1e-4, 1e-3
"""Distances in standard deviations at which a search has converged. The index errs by about their squares."""
ITERATIONS = 60
HALVINGS = 8
FARTHEST = 38.0
"""Beyond this the normal tail underflows, so a law's quantile means nothing."""


class DesignPoints(NamedTuple):
    """Where each search ended, and the plane that touches the limit there."""

    u: Array
    rows: Indices
    planes: Planes
    converged: Mask
    on_limit: Mask
    """Whether the search reached the limit, if not its nearest point, as happens at a kink."""

    def take(self, chosen: Indices) -> DesignPoints:
        planes = self.planes.take(chosen)
        return DesignPoints(self.u[:, chosen], self.rows[chosen], planes, self.converged[chosen], self.on_limit[chosen])

    def axes(self) -> tuple[Array, Array]:
        """The direction of each failure region, one per row, and its signed distance. A corner has no plane."""
        normals, indices = self.planes.normals.copy(), self.planes.indices.copy()
        radii = np.linalg.norm(self.u, axis=0)
        corners = ~self.converged & (radii > 0.5)
        indices[corners] = np.where(indices < 0, -radii, radii)[corners]
        normals[corners] = (self.u[:, corners] / indices[corners]).T
        return normals, indices


def search(event: Event, starts: Array, rows: Indices, calls: int, iterations: int = ITERATIONS) -> DesignPoints:
    """One search from each start, on the margin of its row, within `calls` calls."""
    with np.errstate(all="ignore"), probing(event):
        last_call, cost = event.calls + calls, calls_per_slope(event)
        if (cost + 1) * len(rows) > calls:
            raise out_of_calls(calls, (cost + 1) * len(rows))
        walk = _Walk(event, starts, rows)
        going = np.flatnonzero(np.isfinite(walk.margins))
        for left in reversed(range(iterations)):
            if len(going):
                going = walk.linearise(going)
            if not (len(going) and left) or event.calls + (cost + HALVINGS) * len(going) > last_call:
                break
            going = walk.advance(going)
        return walk.result()


def out_of_calls(calls: int, needed: int) -> NotApplicable:
    return NotApplicable(
        f"the budget of calls ran out before the most likely failure was found (it had {max(calls, 0)} for a search "
        f"of several steps, each of about {needed}); --max-calls raises the budget"
    )


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("ij,ij->j", a, b)


class _Walk:
    """The state of all searches. Each step takes those still going, and returns those that go on."""

    def __init__(self, event: Event, starts: Array, rows: Indices) -> None:
        self.event, self.rows = event, rows
        self.u = starts.copy()
        self.margins = self._margins(self.u, np.arange(len(rows)))
        self.slopes = Slopes(*np.full((3, *starts.shape), np.nan))
        self.off_axis = np.zeros_like(starts)
        self.last_move = np.zeros_like(starts)
        self.reach = np.ones(len(rows))
        self.converged = np.zeros(len(rows), dtype=bool)

    def _margins(self, u: Array, which: Indices) -> Array:
        return self.event.margins(u)[self.rows[which], np.arange(len(which))]

    def linearise(self, going: Indices) -> Indices:
        u = self.u[:, going]
        slopes = self.event.slopes(u, self.rows[going])
        for kept, new in zip(self.slopes, slopes, strict=True):
            kept[:, going] = new
        length = np.sqrt(_dot(slopes.by_u, slopes.by_u))
        normal = slopes.by_u / length
        off_axis = u - normal * _dot(normal, u)
        move = self.last_move[:, going]
        move -= normal * _dot(normal, move)
        secant = _dot(move, move) / _dot(move, off_axis - self.off_axis[:, going])
        near = np.abs(self.margins[going]) / length
        self.reach[going] = np.where((secant > 0) & (near < 0.3), secant.clip(0.02, 4.0), 1.0)
        self.off_axis[:, going] = off_axis
        done = (near < OFF_LIMIT) & (_dot(off_axis, off_axis) < OFF_AXIS**2 * np.maximum(1, _dot(u, u) / 9))
        self.converged[going] = done
        return going[~done & np.isfinite(near) & np.isfinite(length)]

    def advance(self, going: Indices) -> Indices:
        u, margins, gradient = self.u[:, going], self.margins[going], self.slopes.by_u[:, going]
        squared = _dot(gradient, gradient)
        step = -gradient * (margins / squared) - self.reach[going] * self.off_axis[:, going]
        radius, length = np.sqrt(_dot(u, u)), np.sqrt(_dot(step, step))
        # Non-normal laws flatten out in their tails, where a long step would strand the search.
        longest = 8 + 4 * radius if self.event.space.is_normal else 3 + radius / 2
        step *= np.minimum(1, longest / length)
        penalty = (2 * np.maximum(radius, np.sqrt(_dot(u + step, u + step))) + 1) / np.sqrt(squared)
        merit = radius**2 / 2 + penalty * np.abs(margins)
        waiting = np.arange(len(going))
        for _ in range(HALVINGS):
            trial = u[:, waiting] + step[:, waiting]
            found = self._margins(trial, going[waiting])
            better = _dot(trial, trial) / 2 + penalty[waiting] * np.abs(found) < merit[waiting]
            moved = going[waiting[better]]
            self.u[:, moved], self.margins[moved] = trial[:, better], found[better]
            waiting = waiting[~better]
            if not len(waiting):
                break
            step[:, waiting] *= 0.4
        self.last_move[:, going] = step
        goes_on = np.ones(len(going), dtype=bool)
        goes_on[waiting] = False
        if not self.event.space.is_normal:
            goes_on &= np.abs(self.u[:, going]).max(axis=0) < FARTHEST
        return going[goes_on]

    def result(self) -> DesignPoints:
        length = np.sqrt(_dot(self.slopes.by_u, self.slopes.by_u))
        normals = -self.slopes.by_u / length
        indices = _dot(normals, self.u) + self.margins / length
        planes = Planes(normals.T, indices, (self.slopes.by_width / length).T, (self.slopes.by_middle / length).T)
        on_limit = (np.abs(self.margins) / length < 0.05) & np.isfinite(length)
        return DesignPoints(self.u, self.rows, planes, self.converged, on_limit)
