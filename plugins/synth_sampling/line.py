"""Line sampling (Koutsourelakis, Pradlwarter and Schuëller 2004).

Random lines run parallel to the direction of each failure region, and the probability along each is exact. Space is
cut into one cell per direction, so nothing is counted twice. On a plane every line gives the same answer.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from synth.plugin import Array, Estimate, Event, Indices, NotApplicable, Options
from synth_form.planes import cell_start
from synth_form.regions import all_design_points, design_points_from, nearest_seen
from synth_form.search import DesignPoints
from synth_mc.effort import FEWEST_CALLS, probing, require
from synth_mc.lattice import SHIFTS, Lattice
from synth_sampling.along import ray_allowance, sample_along
from synth_sampling.rays import Rays

PRECISION = {"report": 0.0025, "check": 0.01, "steer": 0.01}
MIRRORED = 1000
UNDERFLOW = 36.0
"""Past this index the rate along a line rounds to 0."""


def line(event: Event, options: Options) -> Estimate:
    """Integrates along lines towards each failure region; very precise where the limit is nearly flat."""
    start = event.calls
    calls = ray_allowance(event, options)
    require(calls, FEWEST_CALLS)
    points = _regions(event, options, calls // 3)
    normals, indices = points.axes()
    if abs(indices[0]) > (UNDERFLOW if indices[0] > 0 else 6):
        mode = points.planes.mode(0)
        note = "first order, as the limit is far from the mean"
        return Estimate("line", (mode,), "approximate", None, event.calls - start, note)
    fan = Parallels(normals, indices, options)
    estimate = sample_along(event, options, fan, "line", PRECISION[options.purpose], calls - (event.calls - start))
    regions = "one failure region" if len(indices) == 1 else f"{len(indices)} failure regions"
    return replace(estimate, calls=event.calls - start, note=f"{estimate.note} through {regions}")


def _regions(event: Event, options: Options, calls: int) -> DesignPoints:
    """`memory["line"]` may hold points to start from, one per column, in place of a wide search."""
    points = None
    if (known := options.memory.get("line")) is not None:
        with probing(event):
            rows = np.abs(event.margins(known)).argmin(axis=0)
        others = np.setdiff1d(np.arange(len(event.states.labels)), rows)
        starts, rows = np.hstack([known, np.zeros((event.size, len(others)))]), np.concatenate([rows, others])
        points = design_points_from(event, starts, rows, calls)
    if points is None or not len(points.rows):
        points = all_design_points(event, options, calls)
    if not len(points.rows) and "witnesses" not in options.memory:
        points = nearest_seen(event, options.rng(3), calls // 2) or points
    if not len(points.rows):
        raise NotApplicable("no direction towards failure was found: the limit seems to be out of reach")
    options.memory["line"] = points.u
    return points


class Parallels:
    """Lines along each of `normals`, shared out by the rate of the plane at each of `indices`."""

    def __init__(self, normals: Array, indices: Array, options: Options) -> None:
        self.normals, self.indices = normals, indices
        self.groups = len(indices)
        weights = np.exp((log_ndtr(-indices) - log_ndtr(-indices.min())) / 2)
        self.shares = weights / weights.sum()
        rng = options.rng(0)
        self.lattices = [Lattice(normals.shape[1], rng) for _ in indices]
        far = np.abs(indices)
        grids = np.array([-far - 4, -far / 2 - 1, 0.4 * far - 0.3, far - 0.7, far + 0.7, far + 2, far + 5])
        self.grids = np.sort(np.where(indices < 0, -grids, grids), axis=0)
        self.points = len(grids)
        self.drawn = 0

    def draw(self, count: int) -> tuple[Rays, Indices]:
        # A line and its mirror image cancel each other's error in the gradient, though not in the rate.
        copies = 2 if self.drawn < MIRRORED else 1
        counts = SHIFTS * np.maximum(1, np.round(count / copies * self.shares / SHIFTS)).astype(int)
        u = np.hstack([lattice.draw(count) for lattice, count in zip(self.lattices, counts, strict=True)])
        u, groups = np.hstack([u, -u][:copies]), np.tile(np.repeat(np.arange(self.groups), counts), copies)
        self.drawn += len(groups)
        return self._lines(u, groups)[0], groups

    def through(self, u: Array) -> tuple[Rays, Indices, Array]:
        groups = (self.normals @ u - self.indices[:, None]).argmax(axis=0)
        rays, positions = self._lines(u, groups)
        return rays, groups, positions

    def _lines(self, u: Array, groups: Indices) -> tuple[Rays, Array]:
        directions = self.normals.T[:, groups]
        positions = np.einsum("ij,ij->j", directions, u)
        origins = u - positions * directions
        starts = np.empty(len(groups))
        for k, normal in enumerate(self.normals):
            own = groups == k
            starts[own] = cell_start(self.normals @ origins[:, own], self.normals @ normal, self.indices, k)
        starts = np.minimum(starts, 2 * UNDERFLOW)
        return Rays(origins, directions, starts, np.maximum(self.grids[:, groups], starts)), positions

    def mass(self, low: Array, high: Array) -> Array:
        return np.where(low > 0, ndtr(-low) - ndtr(-high), ndtr(high) - ndtr(low))

    def density(self, t: Array) -> Array:
        return np.exp(-(t**2) / 2) / np.sqrt(2 * np.pi)

    def between(self, low: Array, high: Array, share: Array) -> Array:
        part = share * self.mass(low, high)
        return np.where(low > 0, -ndtri(ndtr(-high) + part), ndtri(ndtr(high) - part)).clip(-40, 40)
