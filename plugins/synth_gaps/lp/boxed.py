"""Programmes with a matrix of their own in every sample, inside a box."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from synth.plugin import Array, Indices
from synth_gaps.lp.simplex import TILT, Basis, Cut, Outcome, maximise


class OwnRows(NamedTuple):
    """The given rows, then the lower sides of the box, then its upper sides. The last unknown has no sides."""

    normals: Array
    """Shape (rows, unknowns, samples)."""
    offsets: Array
    lower: Array
    upper: Array

    def deepest(self, point: Array) -> Cut:
        given, size, count = self.normals.shape
        each = np.arange(count)
        inner = self.offsets + np.einsum("ris,is->rs", self.normals, point)
        gaps = np.concatenate([inner, point[:-1] - self.lower, self.upper - point[:-1]])
        row = gaps.argmin(axis=0)
        normal = np.ascontiguousarray(self.normals[np.minimum(row, given - 1), :, each].T)
        if len(sides := np.flatnonzero(row >= given)):
            inward = np.eye(size, size - 1)
            normal[:, sides] = np.hstack([inward, -inward])[:, row[sides] - given]
        return Cut(row, gaps[row, each], normal)

    def take(self, samples: Indices) -> OwnRows:
        return OwnRows(*(part.take(samples, axis=-1) for part in self))


def maximise_in_box(rows: OwnRows, first: int) -> Outcome:
    """Starts from the corner of the box that is best for the row `first`, whose normal must end in -1."""
    given, size, count = rows.normals.shape
    free = np.arange(size - 1)
    slope = rows.normals[first, :-1]
    tilted = slope + TILT * np.sqrt(free + 2.0)[:, None]
    at_upper = tilted > 0
    inward = np.where(at_upper, -1.0, 1.0)
    corner = np.where(at_upper, rows.upper, rows.lower)
    inverse = np.zeros((size, size, count))
    inverse[free, free] = inward
    inverse[-1, :-1] = slope * inward
    inverse[-1, -1] = -1
    basis = Basis(
        np.vstack([given + free[:, None] + (size - 1) * at_upper, np.full(count, first)]),
        inverse,
        np.vstack([corner, rows.offsets[first] + (slope * corner).sum(axis=0)]),
        np.vstack([np.abs(tilted), np.ones(count)]),
    )
    return maximise(rows, basis, 20 + 15 * size)
