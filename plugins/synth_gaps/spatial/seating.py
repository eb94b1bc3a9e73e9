"""The local contact problem: how two warped faces settle when they are pressed together at their centre."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from synth.plugin import Array, Indices
from synth_gaps.lp.layout import Family
from synth_gaps.lp.programme import Programme
from synth_gaps.play.linear import POINT
from synth_gaps.play.pilot import Pilot
from synth_gaps.play.terms import Linear, Offsets, Stage

SAMPLES_PER_BLOCK = 1024


class Seating(Stage):
    """The lowest plane at the centre that clears `heights`, the two faces' defects added at each point of a mesh.

    The outputs are its height at the centre and its rise along each local coordinate.
    """

    size = 3
    is_warped = True

    def __init__(self, mesh: Array, heights: Linear, pilot: Pilot) -> None:
        self.inputs = pilot.inputs
        self._heights = Offsets(heights, self.inputs)
        self._plane_at = np.column_stack([np.ones(len(mesh)), mesh])
        matrix = np.column_stack([mesh, -np.ones(len(mesh))])
        self._programme = Programme([Family(POINT, len(mesh))], matrix, _depths(self._heights(pilot.samples)))
        self.seconds_per_sample = self._programme.seconds_per_sample

    @cached_property
    def felt(self) -> Array:
        """The combinations of the inputs that change the heights, as orthonormal lines."""
        _, sizes, combinations = np.linalg.svd(self._heights.matrix, full_matrices=False)
        return combinations[sizes > 1e-9 * sizes[0]]

    def __call__(self, x: Array) -> Array:
        planes = np.empty((3, x.shape[1]))
        for start in range(0, x.shape[1], SAMPLES_PER_BLOCK):
            block = slice(start, start + SAMPLES_PER_BLOCK)
            heights = self._heights(x[:, block])
            points = self._supports(heights)
            at_points = np.take_along_axis(heights, points, axis=0)
            planes[:, block] = np.linalg.solve(self._plane_at[points.T], at_points.T[:, :, None])[:, :, 0].T
        return planes

    def pull_back(self, x: Array, by_output: Array) -> Array:
        points = self._supports(self._heights(x))
        by_height = np.linalg.solve(self._plane_at[points.T].transpose(0, 2, 1), by_output.T[:, :, None])[:, :, 0]
        return np.einsum("sp,psi->is", by_height, self._heights.matrix[points])

    def _supports(self, heights: Array) -> Indices:
        """The three points of the mesh that touch."""
        # On a ridge through the centre the faces can rock either way, and the programme always picks the same side.
        # Half of the shapes are therefore reflected, so that no direction of tilt is favoured.
        reflected = heights[0] < heights[-1]
        points = self._programme.solve(_depths(np.where(reflected, heights[::-1], heights))).rows
        return np.where(reflected, len(heights) - 1 - points, points)


def _depths(heights: Array) -> Array:
    """The supports do not depend on the size of the defect, so each is scaled to 1."""
    heights = np.nan_to_num(heights)
    return heights / -np.maximum(np.abs(heights).max(axis=0), 1e-300)
