"""Half-spaces of standard normal space, and the probability of their union.

The union is cut into one cell per plane: the points that are further past that plane than past any other. Along the
plane's normal a cell is a half-line, whose probability is exact, so only the offset of that line is sampled.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from synth.plugin import Array, Indices, Mode, Options, Space
from synth_mc.intervals import spread_of_mean
from synth_mc.lattice import SHIFTS, Lattice, sums_by_shift, whole_shifts

PARALLEL = 1 - 1e-10
PRECISION = 1e-3
FIRST_LINES = 4096
MOST_NUMBERS = {"report": 8e6, "check": 2e6, "steer": 5e5}
SURELY_FAILS = -5.0
"""Below this index one plane is the whole rate, to within 3e-7."""


class Planes(NamedTuple):
    """Plane k fails where `normals[k] @ u > indices[k]`. The derivatives are those of its index."""

    normals: Array
    indices: Array
    by_width: Array
    by_middle: Array

    @classmethod
    def join(cls, parts: Sequence[Planes]) -> Planes:
        return cls(*(np.concatenate(part) for part in zip(*parts, strict=True)))

    def take(self, chosen: Indices) -> Planes:
        return Planes(*(part[chosen] for part in self))

    def mode(self, k: int) -> Mode:
        index = float(self.indices[k])
        return Mode(index, self.by_width[k], self.by_middle[k], index * self.normals[k])


def square_to(u: Array, space: Space) -> Planes:
    """The plane through each point that faces the origin, moving with the design as a linear margin would."""
    indices = np.linalg.norm(u, axis=0)
    by_z = -u / indices if space.factor is None else np.linalg.pinv(space.factor).T @ (-u / indices)
    slopes = Space(space.laws, space.middles, space.widths).pull_back(space.correlate(u), np.ones_like(u))
    by_input = by_z / np.where(slopes > 0, slopes, np.inf)
    by_width, by_middle = space.motion(u)
    return Planes((u / indices).T, indices, (by_input * by_width).T, (by_input * by_middle).T)


class Union(NamedTuple):
    modes: tuple[Mode, ...]
    spread: float
    """Relative half-width of the 95 % interval; 0 for a closed form."""


def union(planes: Planes, space: Space, options: Options) -> Union:
    """The probability of being past any of the planes."""
    if len(planes.indices) > 1:
        planes = planes.take(distinct(planes.normals, planes.indices))
    count = len(planes.indices)
    if count > 1 and planes.indices.min() < SURELY_FAILS:
        return Union((planes.mode(int(planes.indices.argmin())),), 0.0)
    opposite = count == 2 and planes.normals[0] @ planes.normals[1] < -PARALLEL and planes.indices.sum() >= 0
    if count < 2 or opposite:
        return Union(tuple(planes.mode(k) for k in range(count)), 0.0)
    return _sampled_union(planes, space, options)


def distinct(normals: Array, indices: Array, parallel: float = PARALLEL) -> Indices:
    """The planes that no parallel and nearer plane hides, in their own order."""
    close = normals @ normals.T > parallel
    kept = np.zeros(len(indices), dtype=bool)
    for k in np.argsort(indices, kind="stable"):
        kept[k] = not (close[k] & kept).any()
    return np.flatnonzero(kept)


def cell_start(across: Array, cosines: Array, indices: Array, k: int) -> Array:
    """Where lines along normal k enter its cell. `across[j]` is their offset along normal j."""
    starts = (across + (indices[k] - indices)[:, None]) / np.maximum(1 - cosines, 1e-12)[:, None]
    starts[k] = -np.inf
    return starts.max(axis=0)


@dataclass
class _Cell:
    """Sums over the lines drawn through one plane's cell."""

    lattice: Lattice
    share: Array = field(default_factory=lambda: np.zeros(SHIFTS))
    """Of the plane's own rate, for each shift of the lattice."""
    exposed: int = 0
    """Lines that meet the plane where no other has failed: only there does its motion change the rate."""
    offset: Array | float = 0.0

    def extend(self, count: int, root: Array, cosines: Array, indices: Array, k: int) -> None:
        draws = self.lattice.draw(count)
        across = root @ draws
        across -= np.outer(cosines[k], across[k])
        start = cell_start(across, cosines[k], indices, k)
        exposed = start <= indices[k]
        share = np.ones(count)
        share[~exposed] = np.exp(log_ndtr(-start[~exposed]) - log_ndtr(-indices[k]))
        self.share += sums_by_shift(share)
        self.exposed += int(exposed.sum())
        self.offset = self.offset + across @ (exposed - exposed.mean())


def _sampled_union(planes: Planes, space: Space, options: Options) -> Union:
    count = len(planes.indices)
    cosines = planes.normals @ planes.normals.T
    values, vectors = np.linalg.eigh(cosines)
    kept = values > 1e-12
    # The symmetric root moves smoothly with the design, which keeps the optimiser's random numbers alike.
    root = (vectors[:, kept] * np.sqrt(values[kept])) @ vectors[:, kept].T
    weights = np.exp(log_ndtr(-planes.indices) - log_ndtr(-planes.indices.min()))
    rng = options.rng()
    cells = [_Cell(Lattice(count, rng)) for _ in range(count)]
    lines = FIRST_LINES
    while True:
        for k, cell in enumerate(cells):
            wanted = whole_shifts(max(64, lines * weights[k] / weights.sum()))
            if wanted > cell.lattice.drawn:
                cell.extend(wanted - cell.lattice.drawn, root, cosines, planes.indices, k)
        totals = weights @ np.array([cell.share / cell.lattice.drawn for cell in cells])
        # An overlap too rare to have been drawn may still be there.
        spread = math.hypot(spread_of_mean(totals), 1 / lines)
        if spread <= (options.precision or PRECISION) or 2 * lines * count > MOST_NUMBERS[options.purpose]:
            break
        lines *= 2
    to_space = planes.normals.T @ (vectors[:, kept] / values[kept]) @ vectors[:, kept].T
    modes = (_cell_mode(planes.mode(k), cell, to_space, space) for k, cell in enumerate(cells))
    return Union(tuple(mode for mode in modes if mode is not None), spread)


def _cell_mode(whole: Mode, cell: _Cell, to_space: Array, space: Space) -> Mode | None:
    share = cell.share.sum() / cell.lattice.drawn
    if share < 1e-12:
        return None
    index = -float(ndtri_exp(min(log_ndtr(-whole.index) + math.log(share), -1e-16)))
    by_width = whole.by_width
    if cell.exposed and space.is_normal:
        # A change of width also turns the plane, about a point that is not the centre of its exposed face.
        centre = to_space @ np.asarray(cell.offset) / cell.exposed
        by_width = by_width + whole.by_middle * space.sds * space.correlate(centre)
    factor = cell.exposed / cell.lattice.drawn * math.exp((index**2 - whole.index**2) / 2)
    return Mode(index, factor * by_width, factor * whole.by_middle, whole.point)
