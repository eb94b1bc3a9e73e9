"""The failure domain that the tangents outline.

A mechanism jams if any situation interferes: a union of half-spaces. Its worst position is the least of the
situations' bounds, so it is out of limits only if they all allow that: one polytope for each limit.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from synth.plugin import Array, Mask, Mode, Options, Space
from synth_form.planes import Planes, distinct, union
from synth_gaps.situations import polytope
from synth_gaps.situations.polytope import Polytope
from synth_gaps.situations.tangents import Tangent, linearise

MOST_NUMBERS = {"report": 1.2e7, "check": 3e6, "steer": 1e6}
DESIGN_POINT_STEPS = 12
OUT_OF_SIGHT = 30.0
"""A plane whose squared index exceeds the least by this adds less than a millionth to a union."""


class Region(ABC):
    """Building one moves each tangent's anchor to where that tangent matters most."""

    planes: int
    centres: list[tuple[int, Array, float]]
    """Places to sample around: a margin, a point, and a rough weight."""

    @abstractmethod
    def contains(self, u: Array) -> Mask: ...

    @abstractmethod
    def modes(self, options: Options, precision: float) -> tuple[Sequence[Mode], float]:
        """With the relative half-width of their sum's interval."""


class AnyJams(Region):
    def __init__(self, tangents: Sequence[Tangent], space: Space) -> None:
        for _ in range(1 if space.is_normal else DESIGN_POINT_STEPS):
            normals, indices, by_input = linearise(tangents, space)
            design_points = normals * indices.clip(-8, 37)[:, None]
            for tangent, point in zip(tangents, design_points, strict=True):
                tangent.anchor = point if space.is_normal else (tangent.anchor + point) / 2
        depths = np.maximum(indices, 0)
        near = np.flatnonzero(depths**2 < depths.min() ** 2 + OUT_OF_SIGHT)
        by_width, by_middle = (by_input * motion.T for motion in space.motion(design_points.T))
        self._planes = Planes(normals, indices, by_width, by_middle).take(near)
        self._space, self.planes = space, len(distinct(normals[near], indices[near]))
        weights = np.exp((depths.min() ** 2 - depths**2) / 2)
        self.centres = [(tangents[own].row, normals[own] * depths[own], weights[own]) for own in near.tolist()]

    def contains(self, u: Array) -> Mask:
        return np.logical_or.reduce(self._planes.normals @ u > self._planes.indices[:, None])

    def modes(self, options: Options, precision: float) -> tuple[Sequence[Mode], float]:
        return union(self._planes, self._space, options)


class AllAllow(Region):
    def __init__(self, tangents: Sequence[Tangent], space: Space, draws: Array) -> None:
        normals, indices, by_input = linearise(tangents, space)
        kept = distinct(normals, -indices)
        normals, indices, self._by_input = normals[kept], indices[kept], by_input[kept]
        self._row, self._space, self._polytope = tangents[0].row, space, Polytope(normals, indices)
        self._along = polytope.heading(self._polytope)
        self._faces = faces = polytope.faces(self._polytope, self._along, draws)
        anchors = np.tile(faces.centre, (len(tangents), 1))
        anchors[kept[faces.flows > 0]] = faces.centres[faces.flows > 0]
        for tangent, anchor in zip(tangents, anchors, strict=True):
            tangent.anchor = anchor
        self.planes = int(np.count_nonzero(faces.flows))
        self.centres = [(self._row, faces.centre, float(faces.flows.sum()) + 1e-300)]

    def contains(self, u: Array) -> Mask:
        return self._polytope.contains(u)

    def modes(self, options: Options, precision: float) -> tuple[Sequence[Mode], float]:
        most = int(MOST_NUMBERS[options.purpose] / (self._space.size + len(self._by_input) / 4))
        rate, spread = polytope.probability(self._polytope, self._along, options.rng(1, self._row), precision, most)
        if rate <= 0:
            return [], 0.0
        flows, centres, centre = self._faces
        by_width, by_middle = (-flows @ (self._by_input * motion.T) for motion in self._space.motion(centres.T))
        return [Mode.from_rate(rate, by_width, by_middle, centre)], spread
