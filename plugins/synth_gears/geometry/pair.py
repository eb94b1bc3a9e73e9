"""Two gears in mesh. The housing's frame has the pinion's axis as z, and the wheel's axis in the plane y = 0."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from synth.plugin import Array
from synth_gears.geometry.gear import Gear
from synth_gears.geometry.motions import Motion


@dataclass(frozen=True)
class Pair:
    """A tooth pair's `phase` is the pinion's angle from where that pinion tooth points at the wheel."""

    pinion: Gear
    wheel: Gear
    module: float
    """Normal, at mid-face."""
    centre_distance: float
    """0 for a bevel pair."""
    shaft_angle: float
    pitch_rolls: tuple[float, float]
    """Each gear's roll at the pitch point."""

    @property
    def gears(self) -> tuple[Gear, Gear]:
        return self.pinion, self.wheel

    @property
    def ratio(self) -> float:
        return self.pinion.teeth / self.wheel.teeth

    @property
    def profile_ratio(self) -> float:
        """The transverse contact ratio."""
        return (self.pinion.tip_roll - self.pinion.start_roll) / self.pinion.pitch_angle

    @property
    def overlap_ratio(self) -> float:
        return abs(self.pinion.twist) * self.pinion.face_width / self.pinion.pitch_angle

    @property
    def contact_ratio(self) -> float:
        return self.profile_ratio + self.overlap_ratio

    @property
    def working_radius(self) -> float:
        """Of the wheel's working pitch circle, at mid-face."""
        return float(self.wheel.blank.meridian(self.pitch_rolls[1], 0.0)[0])

    @property
    def backlash(self) -> float:
        """Of the design, on the working pitch circle."""
        filled = sum(
            (gear.half_thickness - gear.blank.involute(roll)) * gear.teeth
            for gear, roll in zip(self.gears, self.pitch_rolls, strict=True)
        )
        return float(2 * (math.pi - filled) * self.working_radius / self.wheel.teeth)

    @property
    def backlash_per_loss(self) -> float:
        """The backlash that comes with each unit of `path_loss`."""
        base_radius = self.wheel.blank.base_radius
        return 2 * self.wheel.pitch_angle * (self.working_radius**2 - base_radius**2) / self.working_radius

    @property
    def wheel_frame(self) -> Motion:
        """From the wheel's frame at rest, whose x axis points at the pinion, to the housing's."""
        cosine, sine = math.cos(self.shaft_angle), math.sin(self.shaft_angle)
        matrix = np.array([[-cosine, 0, sine], [0, -1, 0], [sine, 0, cosine]])
        return Motion(matrix[..., None], np.array([[self.centre_distance], [0.0], [0.0]]))

    def wheel_angle(self, side: int, phase: Array) -> Array:
        """Where the mating wheel tooth is, in the wheel's frame, if nothing deviates."""
        return -side * self.wheel.pitch_angle / 2 - self.ratio * phase

    def roll_on_line(self, side: int, phase: Array | float, face: Array | float) -> Array:
        """The pinion's roll where its flank, or the involute that extends it, crosses the plane of action."""
        pinion, pitch_roll = self.pinion, self.pitch_rolls[0]
        return (
            pitch_roll
            + pinion.half_thickness
            - pinion.blank.involute(pitch_roll)
            + side * (phase + pinion.twist * face)
        )

    def phase_at(self, side: int, roll: float) -> float:
        """When this roll crosses the plane of action at mid-face."""
        return side * (roll - float(self.roll_on_line(side, 0.0, 0.0)))

    def path_loss(self, mounting: Array) -> Array:
        """How much of the transverse contact ratio is lost, to first order, if the wheel's axis is so displaced."""
        radial, axial = self.pinion.blank.meridian(self.pitch_rolls[0], 0.0)
        slope = float(radial) * self.pinion.blank.taper
        apart = np.array([math.sqrt(1 - slope**2), 0.0, -slope])
        arm = np.array([radial - self.centre_distance, 0.0, axial])
        base_radius = self.pinion.blank.base_radius
        pressure_sine = math.sqrt(1 - (base_radius / radial) ** 2)
        opening = np.concatenate([apart, np.cross(arm, apart)]) @ mounting
        return opening / (pressure_sine * base_radius * self.pinion.pitch_angle)

    @property
    def path_losses_allowed(self) -> tuple[float, float]:
        """Below the first, a tip passes the mate's base circle. Above the second, the contact ratio is under 1."""
        return -min(gear.start_roll / gear.pitch_angle for gear in self.gears), self.contact_ratio - 1
