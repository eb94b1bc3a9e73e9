"""Every contact situation of a small programme, which gives its optimum in closed form."""

from __future__ import annotations

import math
from itertools import combinations

import numpy as np

from synth.plugin import Array

MOST_BASES_TRIED = 60_000
MOST_VERTICES = 256
ZERO = 1e-9


def dual_vertices(matrix: Array) -> Array | None:
    """Loads, one line per situation, such that the optimum is the least of `loads @ offsets`; None if too many.

    The matrix has full column rank, and every row limits the last unknown.
    """
    rows, size = matrix.shape
    if math.comb(rows, size) * max(1, size / 6) ** 2 > MOST_BASES_TRIED:
        return None
    bases = np.array(list(combinations(range(rows), size)))
    normals = matrix[bases]
    regular = np.linalg.svd(normals, compute_uv=False)[:, -1] > ZERO
    loads = -np.linalg.inv(normals[regular])[:, -1]
    feasible = loads.min(axis=1) > -ZERO
    vertices = np.zeros((np.count_nonzero(feasible), rows))
    np.put_along_axis(vertices, bases[regular][feasible], np.where(loads > ZERO, loads, 0.0)[feasible], axis=1)
    distinct = np.sort(np.unique(vertices > 0, axis=0, return_index=True)[1])
    return vertices[distinct] if len(distinct) <= MOST_VERTICES else None
