"""The dual simplex method, run on a whole batch in step."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from synth.plugin import Array, Indices, Mask

FEASIBLE = 1e-8
"""How far a row may be violated. Callers scale their rows so that 1 is the scatter of production."""
TILT = 1e-8
"""Callers add this much of other unknowns to the objective. Contacts leave many ties, which would make pivots cycle."""
SMALLEST_PIVOT = 1e-9


class Cut(NamedTuple):
    """The most violated row of each sample."""

    row: Indices
    gap: Array
    normal: Array

    def take(self, samples: Indices) -> Cut:
        return Cut(self.row.take(samples), self.gap.take(samples), self.normal.take(samples, axis=-1))


class Rows(Protocol):
    def deepest(self, point: Array) -> Cut: ...

    def take(self, samples: Indices) -> Rows: ...


class Basis(NamedTuple):
    """As many tight rows as there are unknowns, which together bound the objective."""

    rows: Indices
    inverse: Array
    """Of the matrix of their normals; shape (unknowns, rows, samples)."""
    point: Array
    duals: Array
    """For the tilted objective."""

    @property
    def loads(self) -> Array:
        """d optimum / d offset of each tight row: the contact forces."""
        return -self.inverse[-1]

    def take(self, samples: Indices) -> Basis:
        numbers = (part.take(samples, axis=-1) for part in (self.inverse, self.point, self.duals))
        return Basis(self.rows.take(samples, axis=-1), *numbers)

    def put(self, samples: Indices, other: Basis) -> None:
        for part, new in zip(self, other, strict=True):
            part[..., samples] = new


class Outcome(NamedTuple):
    basis: Basis
    optimum: Array
    """-inf where no point satisfies the rows, and NaN where the pivots ran out."""


def maximise(rows: Rows, basis: Basis, most_pivots: int) -> Outcome:
    """Pivot from a dual feasible basis, which is overwritten, until no row is violated."""
    optimum = np.full(basis.rows.shape[1], np.nan)
    samples = np.arange(len(optimum))
    working = basis
    blocked = np.zeros(len(samples), dtype=bool)
    for _ in range(most_pivots):
        cut = rows.deepest(working.point)
        ended = blocked | ~(cut.gap < -FEASIBLE)
        # Setting samples aside costs as much as a pivot, so it waits until enough have ended.
        if 3 * np.count_nonzero(ended) >= len(samples):
            done, left = np.flatnonzero(ended), np.flatnonzero(~ended)
            optimum[samples[done]] = np.where(blocked, -np.inf, working.point[-1])[done]
            if working is not basis:
                basis.put(samples[done], working.take(done))
            if not len(left):
                break
            samples, working, rows, ended = samples[left], working.take(left), rows.take(left), ended[left]
            cut, blocked = cut.take(left), blocked[left]
        blocked |= _pivot(working, cut, ~ended)
    return Outcome(basis, optimum)


def _pivot(basis: Basis, cut: Cut, wanted: Mask) -> Mask:
    """Bring the cut into the basis where wanted. Returns where no row can leave, which proves infeasibility."""
    rows, inverse, point, duals = basis
    each = np.arange(len(wanted))
    shares = np.einsum("is,irs->rs", cut.normal, inverse)
    usable = shares > SMALLEST_PIVOT * np.maximum(np.abs(shares).max(axis=0), 1.0)
    # The small term prefers the larger pivot among ties.
    ratios = np.divide(np.maximum(duals, 0) + 1e-15, shares, out=np.full_like(shares, np.inf), where=usable)
    leaving = ratios.argmin(axis=0)
    moving = wanted & usable[leaving, each]
    reciprocal = np.divide(1.0, shares[leaving, each], out=np.zeros(len(each)), where=moving)
    edge = inverse[:, leaving, each] * reciprocal
    step = duals[leaving, each] * reciprocal
    shares[leaving, each] -= 1
    point -= edge * np.where(moving, cut.gap, 0.0)
    duals -= shares * step
    for unknown, along in zip(inverse, edge, strict=True):
        unknown -= shares * along
    rows[leaving[moving], each[moving]] = cut.row[moving]
    return wanted & ~moving
