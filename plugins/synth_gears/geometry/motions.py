"""Rigid motions of points of shape (3, ...)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from synth.plugin import Array, Indices


class Motion(NamedTuple):
    """p → matrix @ p + shift, for each of several cases: the shapes are (3, 3, cases) and (3, cases)."""

    matrix: Array
    shift: Array

    @classmethod
    def of(cls, translation: Array, rotation: Array, pivot: Array | float = 0.0) -> Motion:
        """A turn by a rotation vector about `pivot` (Rodrigues' formula), then a translation."""
        x, y, z = rotation
        cross = np.array([[0 * x, -z, y], [z, 0 * x, -x], [-y, x, 0 * x]])
        angle = np.linalg.norm(rotation, axis=0)
        square = np.einsum("ijn,jkn->ikn", cross, cross)
        matrix = np.eye(3)[..., None] + np.sinc(angle / np.pi) * cross + np.sinc(angle / 2 / np.pi) ** 2 / 2 * square
        pivot = pivot + np.zeros_like(rotation)
        return cls(matrix, translation + pivot - np.einsum("ijn,jn->in", matrix, pivot))

    @classmethod
    def spin(cls, angle: Array) -> Motion:
        """About z."""
        rotation = np.array([0 * angle, 0 * angle, angle])
        return cls.of(np.zeros_like(rotation), rotation)

    def __call__(self, points: Array) -> Array:
        return np.array([turned + shift for turned, shift in zip(self.turn(points), self.shift, strict=True)])

    def turn(self, vectors: Array) -> Array:
        x, y, z = vectors
        return np.array([row[0] * x + row[1] * y + row[2] * z for row in self.matrix])

    def after(self, first: Motion) -> Motion:
        return Motion(self.turn(first.matrix), self(first.shift))

    def inverse(self) -> Motion:
        back = Motion(self.matrix.swapaxes(0, 1), self.shift)
        return Motion(back.matrix, -back.turn(self.shift))

    def take(self, cases: Indices) -> Motion:
        return Motion(self.matrix.take(cases, axis=-1), self.shift.take(cases, axis=-1))


def spun(points: Array, angle: Array | float) -> Array:
    """Points turned about z."""
    x, y, z = points
    cosine, sine = np.cos(angle), np.sin(angle)
    return np.array(np.broadcast_arrays(cosine * x - sine * y, sine * x + cosine * y, z))
