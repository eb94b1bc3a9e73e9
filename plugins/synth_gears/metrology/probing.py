"""Between points in space and a flank's excess: what a measuring machine would find, and what its points mean."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval2d

from synth.plugin import Array, Indices
from synth_gears.contact.sections import runout_motion
from synth_gears.geometry.gear import DRIVE, Gear
from synth_gears.geometry.motions import spun

GRID = (21, 10)
"""Points along the profile and across the face: 210 per flank, as in Vincent (2010)."""


class Readings(NamedTuple):
    """Points of drive flanks, set against the design. The first axis of each array is the point."""

    u: Array
    v: Array
    excess: Array
    lever: Array


def probe(gear: Gear, flanks: Array, runout: Array) -> Array:
    """A grid on each drive flank of one sample, in the frame of the bore, of shape (3, points, teeth)."""
    u, v = (own.ravel() for own in np.meshgrid(*(np.linspace(-1, 1, count) for count in GRID), indexing="ij"))
    roll, face = gear.from_square(u[:, None], v[:, None])
    teeth = np.arange(gear.teeth)
    points = gear.point(DRIVE, roll, face, np.transpose(polyval2d(u, v, flanks[..., 0])).astype(float))
    moved = runout_motion(gear, runout, teeth)(points)
    return spun(moved, gear.tooth_angle(teeth))


def read(gear: Gear, points: Array, teeth: Indices) -> Readings:
    """Points in the frame of the bore, with the number of each one's tooth."""
    roll, face, angle = gear.locate(spun(points, -gear.tooth_angle(teeth)))
    lever = gear.lever(face)
    return Readings(*gear.to_square(roll, face), (angle - gear.flank_angle(DRIVE, roll, face)) * lever, lever)
