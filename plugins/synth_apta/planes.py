"""A requirement as planes, on which the rate of any set of lots is known at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr

from synth.plugin import Array, Event, Indices, Mode, Space
from synth_mc.effort import calls_in

LEAST_VARIANCE = 1e-300
SCOUTS, SCOUTS_PER_TANGENT, SCOUTING_SECONDS = 8192, 32, 0.5
PARALLEL = 0.95


@dataclass(frozen=True)
class Planes:
    """Margin k is `offsets[k] + slopes[k] @ W`, plus normal noise of variance `noise[k]` that no input explains.

    It is exact for a linear chain of normal lots.
    """

    offsets: Array
    slopes: Array
    noise: Array
    correlation: Array | None

    @classmethod
    def tangent(cls, event: Event) -> Planes:
        """The margins, linearised at the median part. One that has no value or slope there is left out."""
        space, count = event.space, len(event.states.labels)
        if event.states.affine is not None:
            matrix, offset = event.states.affine
            return cls(matrix @ space.middles + offset, matrix * space.widths, np.zeros(count), space.correlation)
        return cls.tangent_at(event, np.zeros((space.size, count)), np.arange(count))

    @classmethod
    def tangent_at(cls, event: Event, u: Array, rows: Indices) -> Planes:
        """Margin `rows[j]`, linearised at each point j."""
        space = event.space
        slopes = event.slopes(u, rows).by_middle.T
        margins = event.margins(u)[rows, np.arange(len(rows))]
        with np.errstate(invalid="ignore"):
            offsets = margins - np.sum(slopes * (space.to_physical(u).T - space.middles), axis=1)
        planes = cls(offsets, slopes * space.widths, np.zeros(len(rows)), space.correlation)
        return planes.rows(np.flatnonzero(np.isfinite(offsets)))

    @classmethod
    def scouted(cls, event: Event, most: int) -> Planes:
        """Tangents at the most exposed of some assemblies, which reach failure regions that the median hides.

        They face different ways, and the nearest comes first.
        """
        u = np.random.default_rng(0).standard_normal((event.size, min(SCOUTS, calls_in(event, SCOUTING_SECONDS))))
        margins = event.margins(u)
        exposed = np.argsort(margins.min(axis=0))[: 1 + u.shape[1] // SCOUTS_PER_TANGENT]
        planes = cls.tangent_at(event, u[:, exposed], margins[:, exposed].argmin(axis=0))
        lots = moments_of(event.space)
        loads = planes.slopes * lots[1]
        directions = loads / np.maximum(np.linalg.norm(loads, axis=1, keepdims=True), LEAST_VARIANCE)
        rows: list[int] = []
        for row in np.argsort(planes.indices(*lots[:, :, None])[:, 0]):
            if len(rows) < most and (directions[rows] @ directions[row] < PARALLEL).all():
                rows.append(int(row))
        return planes.rows(rows)

    @classmethod
    def of_modes(cls, modes: Sequence[Mode], space: Space) -> Planes:
        """The planes that have these modes' indices, and move as they do with the middles."""
        slopes = np.nan_to_num([mode.by_middle * space.widths for mode in modes])
        shifts, sds = moments_of(space)
        bare = cls(-slopes @ shifts, slopes, np.zeros(len(modes)), space.correlation)
        variances = bare.variances(sds[:, None])[:, 0]
        noise = np.maximum(1 - variances, 0)
        margins = np.array([mode.index for mode in modes]) * np.sqrt(variances + noise)
        return replace(bare, offsets=bare.offsets + margins, noise=noise)

    def rows(self, kept: Indices | Sequence[int]) -> Planes:
        return Planes(self.offsets[kept], self.slopes[kept], self.noise[kept], self.correlation)

    def variances(self, sds: Array) -> Array:
        """Shape (planes, sets), from standard deviations of shape (inputs, sets)."""
        if self.correlation is None:
            return np.square(self.slopes) @ np.square(sds) + self.noise[:, None]
        loads = self.slopes[:, :, None] * sds
        return (loads * (self.correlation @ loads)).sum(axis=1) + self.noise[:, None]

    def indices(self, shifts: Array, sds: Array) -> Array:
        return index_of(self.offsets[:, None] + self.slopes @ shifts, self.variances(sds))


def index_of(margins: Array, variances: Array) -> Array:
    return np.clip(margins / np.sqrt(np.maximum(variances, LEAST_VARIANCE)), -1e100, 1e100)


def log_rate_of(indices: Array) -> Array:
    """Of all the planes, along the first axis, as if they did not overlap."""
    return np.logaddexp.reduce(log_ndtr(-indices), axis=0)


def moments_of(space: Space) -> Array:
    """Two rows: each input's shift, and its standard deviation, in widths."""
    return np.array([[law.mean for law in space.laws], [law.sd for law in space.laws]])


def copies_of(event: Event, positions: Sequence[int]) -> dict[str, Indices]:
    """These inputs by dimension. The copies of a dimension come from one lot."""
    found: dict[str, list[int]] = {}
    for i in positions:
        found.setdefault(event.states.inputs[i].name, []).append(i)
    return {name: np.array(rows) for name, rows in found.items()}
