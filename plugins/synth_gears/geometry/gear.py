"""One gear as designed: its flanks, crowning included, in the frame of one tooth."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from synth.plugin import Array, Indices
from synth_gears.geometry.blanks import Blank

DRIVE, COAST = 1, -1
"""The side of a tooth. The drive flank faces anticlockwise about z, on the pinion and on the wheel alike."""


@dataclass(frozen=True)
class Gear:
    """The tooth is centred on the x axis.

    Its active flank is the square -1 ≤ u, v ≤ 1: u runs from the start of contact to the tip, v across the face.
    A flank's `excess` is its extra material, measured along the transverse line of action as in ISO 1328-1.
    """

    name: str
    teeth: int
    blank: Blank
    face_width: float
    half_thickness: float
    """The angle from the middle of a tooth to the foot of its involute."""
    twist: float
    """The helix, as an angle per unit of face coordinate. A right hand is positive."""
    start_roll: float
    tip_roll: float
    sense: int
    """+1 if the gear turns anticlockwise. Teeth are numbered in the order in which they come into mesh."""
    profile_crowning: float = 0.0
    lead_crowning: float = 0.0

    @property
    def pitch_angle(self) -> float:
        return 2 * math.pi / self.teeth

    @property
    def base_helix_cosine(self) -> float:
        """Turns an excess into a distance along the flank's normal."""
        return 1 / math.hypot(1, self.twist * self.blank.base_radius)

    def tooth_angle(self, tooth: Indices) -> Array:
        return -self.sense * self.pitch_angle * tooth.astype(float)

    def lever(self, face: Array) -> Array:
        """The excess that a rotation of one radian gives."""
        return self.blank.base_radius * (1 + self.blank.taper * face)

    def to_square(self, roll: Array, face: Array) -> tuple[Array, Array]:
        return 2 * (roll - self.start_roll) / (self.tip_roll - self.start_roll) - 1, 2 * face / self.face_width

    def from_square(self, u: Array, v: Array) -> tuple[Array, Array]:
        return self.start_roll + (u + 1) * (self.tip_roll - self.start_roll) / 2, v * self.face_width / 2

    def crowning(self, u: Array, v: Array) -> Array:
        """How far the designed flank lies inside the pure involute."""
        return self.profile_crowning * u**2 + self.lead_crowning * v**2

    def flank_angle(self, side: int, roll: Array, face: Array, excess: Array | float = 0.0) -> Array:
        excess = excess - self.crowning(*self.to_square(roll, face))
        return side * (self.half_thickness - self.blank.involute(roll) + excess / self.lever(face)) + self.twist * face

    def point(self, side: int, roll: Array, face: Array, excess: Array | float = 0.0) -> Array:
        """Shape (3, ...)."""
        radial, axial = self.blank.meridian(roll, face)
        angle = self.flank_angle(side, roll, face, excess)
        return np.array(np.broadcast_arrays(radial * np.cos(angle), radial * np.sin(angle), axial))

    def locate(self, point: Array) -> tuple[Array, Array, Array]:
        """The roll, the face coordinate and the angle about the axis."""
        x, y, z = point
        return *self.blank.locate(np.sqrt(x * x + y * y), z), np.arctan2(y, x)

    def normal(self, side: int, roll: Array, face: Array) -> Array:
        """The unit normal, out of the material."""
        step, across = 1e-5, 1e-5 * self.face_width
        along_profile = self.point(side, roll + step, face) - self.point(side, roll - step, face)
        along_face = self.point(side, roll, face + across) - self.point(side, roll, face - across)
        normal = side * np.cross(along_face, along_profile, axis=0)
        return normal / np.linalg.norm(normal, axis=0)
