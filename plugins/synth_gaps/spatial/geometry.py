"""Frames, torsors, and the outlines of flat faces.

A torsor is six numbers: the translation at the origin of the coordinates, then the small rotation.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from synth.plugin import Array

PARALLEL = 1e-4
"""Directions that differ by less than this angle are taken as one, so that rounded components will do."""
SNUG = 1 + 1e-9


def across(axis: Array, first: Array | None = None) -> Array:
    """Two unit vectors square to the axis and to each other. For x, y or z they are the other two, in that order."""
    others = np.delete(np.eye(3), np.abs(axis).round(3).argmax(), axis=0)
    found = [axis]
    for candidate in others if first is None else [first, np.cross(axis, first)]:
        rest = candidate - sum(unit * (unit @ candidate) for unit in found)
        found.append(rest / np.linalg.norm(rest))
    return np.array(found[1:])


def are_parallel(one: Array, other: Array) -> bool:
    return bool(np.linalg.norm(np.cross(one, other)) < PARALLEL)


def travel(point: Array, directions: Array) -> Array:
    """The matrix that gives, from a torsor, how far this point moves along each direction."""
    directions = np.atleast_2d(directions)
    return np.hstack([directions, np.cross(point, directions)])


def turn(directions: Array) -> Array:
    """The matrix that gives, from a torsor, its rotation about each direction."""
    directions = np.atleast_2d(directions)
    return np.hstack([np.zeros_like(directions), directions])


def turning_about(point: Array, rotations: Array) -> Array:
    """Torsors, one per column, of these rotations about axes through a point."""
    return np.hstack([np.cross(point, rotations), rotations]).T


@dataclass(frozen=True)
class Outline:
    """A rectangle, or an ellipse that is in fact a disc or a ring, with `halves` along its two `axes`."""

    centre: Array
    axes: Array
    halves: Array
    is_round: bool = False
    hole: float = 0.0
    """The inner radius over the outer."""

    def local(self, points: Array) -> Array:
        """Coordinates that run from -1 to 1 across the face; one line per point."""
        return (points - self.centre) @ self.axes.T / self.halves

    def points(self, local: Array) -> Array:
        return self.centre + (local * self.halves) @ self.axes

    def mesh(self, count: int) -> Array:
        return unit_mesh(self.is_round, self.hole, count)

    def overlap(self, other: Outline) -> Outline | None:
        """The area that both faces cover; None if it is empty, or neither a rectangle nor a ring."""
        if self.is_round and other.is_round and np.abs(self.local(other.centre)).max() < PARALLEL:
            outer = min(self.halves[0], other.halves[0])
            inner = max(self.hole * self.halves[0], other.hole * other.halves[0])
            return Outline(self.centre, self.axes, np.full(2, outer), True, inner / outer) if inner < outer else None
        if not (self.is_round or other.is_round) and any(are_parallel(self.axes[0], axis) for axis in other.axes):
            corners = self.local(other.points(unit_mesh(False, 0.0, 2)))
            low, high = np.maximum(corners.min(axis=0), -1), np.minimum(corners.max(axis=0), 1)
            halves = (high - low) / 2 * self.halves
            return Outline(self.points((low + high) / 2), self.axes, halves) if (low < high).all() else None
        for inner_face, outer_face in ((self, other), (other, self)):
            if outer_face.covers(inner_face.points(inner_face.mesh(16))):
                return inner_face
        return None

    def covers(self, points: Array) -> bool:
        local = self.local(points)
        if not self.is_round:
            return bool(np.abs(local).max() <= SNUG)
        radii = np.linalg.norm(local, axis=1)
        return bool(radii.max() <= SNUG and radii.min() * SNUG >= self.hole)


def unit_mesh(is_round: bool, hole: float, count: int) -> Array:
    """About `count` points across a face. Reversing their order reflects them through the centre."""
    if not is_round:
        line = np.linspace(-1, 1, count)
        return np.array(np.meshgrid(line, line)).reshape(2, -1).T
    radii = np.linspace(hole or 1 / count, 1, max(2, math.ceil(count * (1 - hole) / 2)))
    half = []
    for radius in radii:
        angles = np.linspace(0, math.pi, max(3, math.ceil(1.5 * count * radius)), endpoint=False)
        half.append(radius * np.column_stack([np.cos(angles), np.sin(angles)]))
    points = np.vstack(half)
    return np.vstack([points, -points[::-1]])
