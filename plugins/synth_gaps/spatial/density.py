"""A kernel density estimate in place of the local contact problem.

The seating is proportional to the size of the defect. So the estimate is of the seating per unit of size, and holds
for whatever width the optimiser tries. Rosenblatt's transform draws from it as a continuous function of three normals.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.special import ndtr, softmax

from synth.plugin import Array, Dimension, Input
from synth_gaps.play.terms import Stage
from synth_gaps.spatial.seating import Seating

SEATINGS = 10_000
BANDWIDTH = 0.5 * SEATINGS ** (-1 / 7)
"""Half of Scott's rule for three variables, whose whole would blur the bounded tails that decide failures."""
SCORES = np.linspace(-4.5, 4.5, 25)
LEVELS = 160
STEP = 1e-3


def holds_at_every_width(seating: Seating, dimensions: Mapping[str, Dimension]) -> bool:
    """Whether the shape of the defect is independent of its size: normal amplitudes that scatter alike in all modes."""
    names = np.array([one.name for one in seating.inputs])
    for name in set(names.tolist()):
        own, dimension = seating.felt[:, names == name], dimensions[name]
        scatter = own @ own.T
        is_normal = dimension.distribution.model == "normal" and dimension.lots.model == "centred"
        if not (is_normal and np.allclose(scatter, scatter[0, 0] * np.eye(len(own)), atol=1e-6)):
            return False
    return True


class SeatingDensity(Stage):
    size = 3
    is_warped = is_estimate = True
    seconds_per_sample = 5e-7

    def __init__(self, seating: Seating, scatter: Array, name: str) -> None:
        self._felt = seating.felt
        self.inputs = (*seating.inputs, *(Input(name, draw, "noise") for draw in range(3)))
        draws = scatter[:, None] * np.random.default_rng(0).standard_normal((len(scatter), SEATINGS))
        self._quantiles = _rosenblatt_tables(seating(draws) / np.linalg.norm(self._felt @ draws, axis=0))

    def __call__(self, x: Array) -> Array:
        return np.linalg.norm(self._felt @ x[:-3], axis=0) * self._per_unit(x[-3:])

    def pull_back(self, x: Array, by_output: Array) -> Array:
        amplitudes, scores = self._felt @ x[:-3], x[-3:]
        size = np.linalg.norm(amplitudes, axis=0)
        by_size = (by_output * self._per_unit(scores)).sum(axis=0)
        by_score = [
            (by_output * (self._per_unit(scores + step) - self._per_unit(scores - step))).sum(axis=0) / (2 * STEP)
            for step in STEP * np.eye(3)[:, :, None]
        ]
        by_draw = self._felt.T @ amplitudes * by_size / np.maximum(size, 1e-300)
        return np.vstack([by_draw, size * np.array(by_score)])

    def _per_unit(self, scores: Array) -> Array:
        at = (scores - SCORES[0]) / (SCORES[1] - SCORES[0])
        return np.array(
            [map_coordinates(table, at[: table.ndim], order=1, mode="nearest") for table in self._quantiles]
        )


def _rosenblatt_tables(data: Array) -> list[Array]:
    """Each variable's quantiles at `SCORES`, given the scores of the variables before it."""
    tables = []
    log_weights = np.zeros(data.shape[1])
    for number, values in enumerate(data, 1):
        # Drawing the centres in makes up for the variance that the kernels add.
        standard = (values - values.mean()) / values.std()
        centres = standard * np.sqrt(1 - BANDWIDTH**2)
        levels = np.linspace(centres.min() - 4 * BANDWIDTH, centres.max() + 4 * BANDWIDTH, LEVELS)
        below = softmax(log_weights, axis=-1) @ ndtr((levels - centres[:, None]) / BANDWIDTH)
        quantiles = np.array([np.interp(ndtr(SCORES), line, levels) for line in below.reshape(-1, LEVELS)])
        quantiles = quantiles.reshape(*below.shape[:-1], len(SCORES))
        tables.append(values.mean() + values.std() * quantiles)
        if number < len(data):
            log_weights = log_weights[..., None, :] - 0.5 * ((quantiles[..., None] - centres) / BANDWIDTH) ** 2
    return tables
