"""How a batch of real pairs differs from the design."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from synth.plugin import Array, Indices
from synth_gears.geometry.gear import DRIVE, Gear
from synth_gears.geometry.pair import Pair


class Deviations(NamedTuple):
    """The last axis of each array is the sample.

    Flanks, of shape (powers of u, powers of v, teeth, samples), are the coefficients of each flank's excess. Where
    all the teeth are alike, that axis may have one entry.
    A runout, of shape (4, 1, samples), moves the teeth from the bore: along x and y, and about x and y at mid-face.
    The mounting, of shape (6, 1, samples), moves the wheel's axis in the housing: a translation and a rotation.
    """

    pinion_drive: Array
    wheel_drive: Array
    pinion_coast: Array
    wheel_coast: Array
    pinion_runout: Array
    wheel_runout: Array
    mounting: Array

    @classmethod
    def none(cls) -> Deviations:
        """One perfect pair."""
        return cls(*(np.zeros(shape) for shape in [(1, 1, 1, 1)] * 4 + [(4, 1, 1)] * 2 + [(6, 1, 1)]))

    @property
    def samples(self) -> int:
        return self.mounting.shape[-1]

    @property
    def runouts(self) -> tuple[Array, Array]:
        return self.pinion_runout, self.wheel_runout

    @property
    def wheel_is_uniform(self) -> bool:
        """Whether all the wheel's teeth act alike, as a master's do."""
        return self.wheel_drive.shape[2] == self.wheel_coast.shape[2] == 1 and not self.wheel_runout.any()

    def flanks(self, side: int) -> tuple[Array, Array]:
        return (self.pinion_drive, self.wheel_drive) if side == DRIVE else (self.pinion_coast, self.wheel_coast)

    def take(self, chosen: slice | Indices) -> Deviations:
        return Deviations(*(field[..., chosen] for field in self))

    def repeated(self, count: int) -> Deviations:
        return Deviations(*(np.repeat(field, count, axis=-1) for field in self))

    def cycle(self, pair: Pair) -> int:
        """The number of pitches after which the meshing repeats: one turn of the pinion against a master."""
        return pair.pinion.teeth if self.wheel_is_uniform else math.lcm(pair.pinion.teeth, pair.wheel.teeth)


def teeth_in_contact(side: int, tooth_pair: Indices) -> tuple[Indices, Indices]:
    """A pinion tooth drives the wheel tooth of its own number, and coasts on the next."""
    return tooth_pair, tooth_pair + (side != DRIVE)


def seen_from_teeth(gear: Gear, runout: Array, teeth: Indices) -> Array:
    """A runout in the frames of these teeth, which broadcast against one of its rows."""
    angle = gear.tooth_angle(teeth)
    cosine, sine = np.cos(angle), np.sin(angle)
    x, y, about_x, about_y = runout
    return np.array(
        [
            cosine * x + sine * y,
            cosine * y - sine * x,
            cosine * about_x + sine * about_y,
            cosine * about_y - sine * about_x,
        ]
    )
