"""The 2n² + 1 points at which at most two of n inputs leave their means."""

from __future__ import annotations

import numpy as np

from synth.plugin import Array

SIDES = ((0, 0), (0, 1), (1, 0), (1, 1))


def pair_points(ends: Array) -> Array:
    """For `ends` of shape (inputs, 2): the means; each input low; each high; then each pair for each of SIDES."""
    size = len(ends)
    first, second = np.triu_indices(size, 1)
    blocks = [np.zeros((size, 1)), np.diag(ends[:, 0]), np.diag(ends[:, 1])]
    blocks += [blocks[1 + one][:, first] + blocks[1 + other][:, second] for one, other in SIDES]
    return np.hstack(blocks)
