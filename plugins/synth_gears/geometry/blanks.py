"""The two bodies that carry involute teeth: a cylinder, and a cone with its spherical involute.

A point of a flank has a `roll`, the angle unwound from the base circle, and a `face` coordinate, its distance from
mid-face. A `level` is a height on the tooth at mid-face, as a length. The gear's axis is z.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from synth.plugin import Array


@dataclass(frozen=True)
class Cylinder:
    """The origin is at mid-face, and a level is a radius."""

    radius: float
    """Of the reference circle."""
    pressure_angle: float
    """In the transverse plane."""

    centre = 0.0
    taper = 0.0

    @property
    def base_radius(self) -> float:
        return self.radius * math.cos(self.pressure_angle)

    def level(self, height: float) -> float:
        """At this height above the reference circle."""
        return self.radius + height

    def roll_at(self, level: float) -> float:
        return math.sqrt(max((level / self.base_radius) ** 2 - 1, 0.0))

    def involute(self, roll: Array | float) -> Array:
        """The angle about the axis between the foot of the involute and this point of it."""
        return roll - np.arctan(roll)

    def meridian(self, roll: Array | float, face: Array | float) -> tuple[Array, Array]:
        """The distances from the axis and along it."""
        return self.base_radius * np.sqrt(1 + np.square(roll)), face + np.zeros_like(roll)

    def locate(self, radial: Array, axial: Array) -> tuple[Array, Array]:
        """The roll and face coordinate. Inside the base circle the roll is 0."""
        return np.sqrt(np.maximum((radial / self.base_radius) ** 2 - 1, 0.0)), axial


@dataclass(frozen=True)
class Cone:
    """The origin is at the apex, and a level is an arc from the axis, on the sphere through mid-face."""

    angle: float
    """Of the pitch cone."""
    pressure_angle: float
    distance: float
    """From the apex to mid-face."""

    @property
    def radius(self) -> float:
        return self.distance * math.sin(self.angle)

    @property
    def base_radius(self) -> float:
        return self.radius * math.cos(self.pressure_angle)

    @property
    def base_angle(self) -> float:
        return math.asin(self._sine)

    @property
    def centre(self) -> float:
        """Where mid-face lies on the axis."""
        return self.distance * math.cos(self.angle)

    @property
    def taper(self) -> float:
        """The relative growth of the teeth per unit of face coordinate."""
        return 1 / self.distance

    @property
    def _sine(self) -> float:
        return self.base_radius / self.distance

    def level(self, height: float) -> float:
        return self.distance * (self.angle + math.atan(height / self.distance))

    def roll_at(self, level: float) -> float:
        return float(self._roll(math.cos(level / self.distance)))

    def involute(self, roll: Array | float) -> Array:
        arc = roll * self._sine
        return roll - np.arctan2(np.sin(arc), self._sine * np.cos(arc))

    def meridian(self, roll: Array | float, face: Array | float) -> tuple[Array, Array]:
        cosine = math.cos(self.base_angle) * np.cos(roll * self._sine)
        sphere = self.distance + face
        return sphere * np.sqrt(1 - cosine**2), sphere * cosine

    def locate(self, radial: Array, axial: Array) -> tuple[Array, Array]:
        sphere = np.sqrt(radial**2 + axial**2)
        return self._roll(axial / sphere), sphere - self.distance

    def _roll(self, cosine: Array | float) -> Array:
        return np.arccos(np.clip(cosine / math.cos(self.base_angle), -1.0, 1.0)) / self._sine


Blank = Cylinder | Cone
