"""A programme whose offsets alone change between samples, so that every optimal basis stays dual feasible.

The bases of a pilot batch are kept. A sample starts from the one that bounds it best, which is usually its optimum;
the others are pivoted on from there. Nothing is learnt after the pilot, so no result depends on earlier calls.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from synth.plugin import Array, Indices, Mask
from synth_gaps.lp import highs
from synth_gaps.lp.layout import Batch, Family, Layout
from synth_gaps.lp.simplex import FEASIBLE, TILT, Basis, maximise

MOST_BASES = 128
NUMBERS_PER_BLOCK = 250_000
RANK_TOLERANCE = 1e-9
PROOF_TOLERANCE = 1e-6


class Solved(NamedTuple):
    optimum: Array
    """-inf where the rows contradict each other, and NaN where an offset is not finite."""
    rows: Indices
    loads: Array
    """On the tight `rows`."""


class Unbounded(Exception):
    def __init__(self, direction: Array) -> None:
        super().__init__(direction)
        self.direction = direction


class Programme:
    """Maximise y[-1]. Motions that no row feels are projected out, and the rest are made orthonormal."""

    def __init__(self, families: Sequence[Family], matrix: Array, pilot: Array) -> None:
        given = Layout(families, matrix)
        if (direction := highs.escape(given.combine(given.coarse_rows(), matrix).T)) is not None:
            raise Unbounded(direction)
        shapes, sizes, _ = np.linalg.svd(matrix[:, :-1], full_matrices=False)
        felt = shapes[:, sizes > RANK_TOLERANCE * max(1.0, sizes.max(initial=0))]
        felt = felt / np.abs(felt).max(axis=0)
        self.layout = Layout(families, np.column_stack([felt, matrix[:, -1]]))
        self.size = felt.shape[1] + 1
        self._most_pivots = 100 + 40 * self.size
        self._block = max(64, min(8192, NUMBERS_PER_BLOCK // (len(matrix) + self.size**2)))
        # With no offsets the origin is optimal, so this basis is dual feasible whatever the samples are.
        first = self._alone(np.zeros(len(matrix)))[1]
        tilt = TILT * np.random.default_rng(0).uniform(1, 2, self.size)
        self._objective = np.eye(self.size)[-1] - self.layout.combine(first, self.layout.matrix) @ tilt
        self._keep(first[:, None])
        self._learn(pilot[:, np.isfinite(pilot).all(axis=0)])
        self.seconds_per_sample = self._cost()

    def solve(self, offsets: Array) -> Solved:
        count = offsets.shape[1]
        solved = Solved(np.full(count, np.nan), np.zeros((self.size, count), np.intp), np.zeros((self.size, count)))
        defined = np.flatnonzero(np.isfinite(offsets).all(axis=0))
        for start in range(0, len(defined), self._block):
            samples = defined[start : start + self._block]
            for whole, part in zip(solved, self._solve_block(offsets.take(samples, axis=1)), strict=True):
                whole[..., samples] = part
        return solved

    def _solve_block(self, offsets: Array) -> Solved:
        basis = self._bases.take((offsets.T @ self._bounds).argmin(axis=1))
        tight = np.array([self.layout.pick(rows, offsets) for rows in basis.rows])
        basis.point[:] = -np.einsum("irs,rs->is", basis.inverse, tight)
        basis, optimum = maximise(Batch(self.layout, offsets), basis, self._most_pivots)
        solved = Solved(optimum, basis.rows, basis.loads)
        for sample in np.flatnonzero(~self._is_proven(solved, offsets)):
            solved.optimum[sample], solved.rows[:, sample], solved.loads[:, sample] = self._alone(offsets[:, sample])
        return solved

    def _is_proven(self, solved: Solved, offsets: Array) -> Mask:
        """Whether the loads balance and give the optimum, which rounding in the pivots could have spoilt."""
        on_terms = self.layout.spread(solved.rows, solved.loads)
        imbalance = self.layout.matrix.T @ on_terms
        imbalance[-1] += 1
        error = np.abs(np.einsum("ts,ts->s", on_terms, offsets) - solved.optimum)
        balanced = (np.abs(imbalance).max(axis=0) < PROOF_TOLERANCE) & (solved.loads.min(axis=0) > -PROOF_TOLERANCE)
        contradicted = np.isneginf(solved.optimum) & (self.layout.matrix[self.layout.first_term[:-1], -1] == 0).any()
        return contradicted | (balanced & (error < PROOF_TOLERANCE))

    def _alone(self, offsets: Array) -> tuple[float, Indices, Array]:
        """One sample by HiGHS, adding facets until none is violated."""
        rows = self.layout.coarse_rows()
        while (found := self._highs(rows, offsets)) is not None:
            cut = Batch(self.layout, offsets[:, None]).deepest(found.point[:, None])
            if cut.gap[0] >= -FEASIBLE or cut.row[0] in rows:
                tight = self._basis_of(rows, offsets, found)
                return found.point[-1], rows[tight], found.loads[tight]
            rows = np.append(rows, cut.row)
        return -np.inf, np.resize(rows, self.size), np.zeros(self.size)

    def _highs(self, rows: Indices, offsets: Array) -> highs.Optimum | None:
        both = self.layout.combine(rows, np.column_stack([self.layout.matrix, offsets]))
        return highs.solve(both[:-1].T, both[-1], np.eye(self.size)[-1])

    def _basis_of(self, rows: Indices, offsets: Array, found: highs.Optimum) -> Indices:
        """Positions in `rows` of an optimal basis: the loaded rows, then the tight ones most independent of them."""
        rest = self.layout.combine(rows, self.layout.matrix)
        gaps = self.layout.combine(rows, offsets[:, None])[0] + found.point @ rest
        priority = 2 * (found.loads > RANK_TOLERANCE) + 2 * (gaps < PROOF_TOLERANCE)
        chosen = []
        for _ in range(self.size):
            lengths = np.linalg.norm(rest, axis=0)
            best = int(((lengths > PROOF_TOLERANCE * lengths.max()) * (priority + lengths / lengths.max())).argmax())
            chosen.append(best)
            along = rest[:, best] / lengths[best]
            rest = rest - np.outer(along, along @ rest)
        return np.array(chosen)

    def _cost(self) -> float:
        """Round sites are closed in on by halving, and each pivot looks at every site."""
        pricing = sum(family.sites * family.facets.seconds for family in self.layout.families)
        few_bases = self._bases.rows.shape[1] < MOST_BASES / 2
        pivots = self.size * (0.3 if few_bases else 1.5 + 0.5 * math.log2(self.layout.stride))
        overhead = 1e-6 + 1e-8 * len(self.layout.matrix)
        return overhead + (1 + pivots) * (2.5e-7 + pricing + 2e-9 * self.size**2)

    def _learn(self, pilot: Array) -> None:
        solved = self.solve(pilot)
        seen, counts = np.unique(
            np.sort(solved.rows[:, np.isfinite(solved.optimum)], axis=0), axis=1, return_counts=True
        )
        commonest = seen[:, np.argsort(-counts, kind="stable")[:MOST_BASES]]
        self._keep(np.column_stack([commonest, self._bases.rows]))

    def _keep(self, rows: Indices) -> None:
        """Cache those of these bases that are well conditioned and dual feasible. The last is known to be."""
        normals = np.array([self.layout.combine(row, self.layout.matrix) for row in rows]).transpose(2, 0, 1)
        regular = np.linalg.cond(normals) < 1 / RANK_TOLERANCE
        regular[-1] = True
        inverse = np.linalg.inv(normals[regular]).transpose(1, 2, 0)
        duals = -np.einsum("i,irs->rs", self._objective, inverse)
        feasible = duals.min(axis=0) > -1e-3 * TILT
        feasible[-1] = True
        self._bases = Basis(rows[:, regular], inverse, np.zeros_like(duals), duals).take(np.flatnonzero(feasible))
        self._bounds = self.layout.spread(self._bases.rows, self._bases.duals)
