"""Where one profile of a pinion tooth first touches the bounded flank of a wheel tooth.

Each point of the pinion's flank holds the wheel at one angle, the one that brings the wheel's flank through that
point. Its `lead` is how far that pushes the wheel from its ideal angle, away from the flank. The contact is the point
of greatest lead. Inside the flanks that is Litvin's condition of tangency; on their bounds it is an edge contact.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from synth.plugin import Array, Indices, InputError
from synth_gears.contact.deviations import Deviations, seen_from_teeth, teeth_in_contact
from synth_gears.geometry.gear import Gear
from synth_gears.geometry.motions import Motion, spun
from synth_gears.geometry.pair import Pair

OVERRUN = 0.35
"""How far a tip is followed beyond the path of contact, in pitches. The gap there is about a fifth of a module."""
MAX_ITERATIONS = 40
# These are shares of the active profile.
PROBE = 1e-4
LONGEST_STEP = 0.2
SETTLED = 1e-6


class ContactError(InputError):
    """A contact could not be found, or lies where the flanks are not involutes."""

    def __init__(self, cause: str) -> None:
        super().__init__(cause, remedy="The deviations are too large for these teeth: check their sizes and units.")


class Touch(NamedTuple):
    """The lead is -inf where the flanks cannot touch."""

    lead: Array
    roll: Array
    face: Array
    wheel_roll: Array
    wheel_face: Array


@dataclass(frozen=True)
class ToothPairs:
    """Pairs of flanks, each at its own phase. The last axis of every array is the case."""

    pair: Pair
    side: int
    phase: Array
    pinion_excess: Array
    wheel_excess: Array
    to_wheel: Motion
    """From the pinion's tooth to the wheel's frame at rest."""
    into_tooth: Motion | None
    """Undoes the wheel's runout."""

    @classmethod
    def of(cls, pair: Pair, side: int, deviations: Deviations, numbers: Indices, phase: Array) -> ToothPairs:
        """From one sample's deviations."""
        teeth = teeth_in_contact(side, numbers)
        pinion_excess, wheel_excess = (
            flanks[..., 0].take(own, axis=2, mode="wrap")
            for flanks, own in zip(deviations.flanks(side), teeth, strict=True)
        )
        pinion_runout, wheel_runout = map(runout_motion, pair.gears, deviations.runouts, teeth)
        mounting, frame = deviations.mounting[:, 0], pair.wheel_frame
        mounted = Motion.of(mounting[:3], mounting[3:], frame.shift).after(frame)
        to_wheel = mounted.inverse().after(Motion.spin(phase).after(pinion_runout))
        into_tooth = wheel_runout.inverse() if deviations.wheel_runout.any() else None
        return cls(pair, side, phase, pinion_excess, wheel_excess, to_wheel, into_tooth)

    def take(self, cases: Indices) -> ToothPairs:
        excesses = self.pinion_excess.take(cases, axis=2), self.wheel_excess.take(cases, axis=2)
        into_tooth = self.into_tooth and self.into_tooth.take(cases)
        return ToothPairs(self.pair, self.side, self.phase[cases], *excesses, self.to_wheel.take(cases), into_tooth)

    def held_by(self, roll: Array, face: Array) -> Touch:
        """What these points of the pinion do to the wheel, whose flank is taken to have no bounds."""
        pinion, wheel = self.pair.gears
        excess = _excess(pinion, self.pinion_excess, roll, face)
        point = self.to_wheel(pinion.point(self.side, roll, face, excess))
        ideal = angle = self.pair.wheel_angle(self.side, self.phase)
        # The wheel's runout turns with it. Each pass gains the ratio of the runout to the radius.
        for _ in range(1 if self.into_tooth is None else 2):
            local = spun(point, -angle)
            wheel_roll, wheel_face, seen = wheel.locate(local if self.into_tooth is None else self.into_tooth(local))
            excess = _excess(wheel, self.wheel_excess, wheel_roll, wheel_face)
            angle = angle + seen - wheel.flank_angle(self.side, wheel_roll, wheel_face, excess)
        return Touch(self.side * (ideal - angle), roll, face, wheel_roll, wheel_face)

    def touch(self, face: Array) -> Touch:
        """The contact of each case on the pinion's profile at its `face`."""
        pinion, wheel = self.pair.gears
        on_line = self.pair.roll_on_line(self.side, self.phase, face)
        near = np.flatnonzero(overrun(pinion, on_line) <= OVERRUN)
        found = np.array([np.full_like(face, -np.inf), on_line, face, np.full_like(face, np.nan), face])
        cases = self.take(near)
        start = np.clip(on_line[near], pinion.start_roll, pinion.tip_roll)
        touch = cases.held_by(cases._climb(start, face[near]), face[near])
        touch.lead[touch.wheel_roll > wheel.tip_roll * (1 + 10 * SETTLED)] = -np.inf
        found[:, near] = touch
        return Touch(*found)

    def _climb(self, roll: Array, face: Array) -> Array:
        """Newton's method between the two tips, in the square of the roll, which is the profile's own length."""
        pinion, wheel = self.pair.gears
        span = pinion.tip_roll**2 - pinion.start_roll**2
        probes = PROBE * span * np.array([[-1.0], [0.0], [1.0]])
        lowest = 2 * PROBE * span
        square, active, cases = np.maximum(roll**2, lowest), np.arange(len(roll)), self
        longest, previous = np.full_like(roll, LONGEST_STEP), np.zeros_like(roll)
        for _ in range(MAX_ITERATIONS):
            touch = cases.held_by(np.sqrt(square[active] + probes), face[active])
            above_tip = touch.wheel_roll**2 - wheel.tip_roll**2
            step = _newton_step(touch.lead, above_tip)
            longest[active] /= np.where(step * previous[active] < 0, 2, 1)
            step = np.clip(step, -longest[active], longest[active])
            moved = np.clip(square[active] + span * step, lowest, pinion.tip_roll**2)
            # A profile that leads away from the wheel's tip circle, outside it, touches nothing.
            missed = (above_tip[1] > 0) & (above_tip[2] >= above_tip[0])
            going = np.flatnonzero(~(np.abs(moved - square[active]) <= SETTLED * span) & ~missed)
            square[active], previous[active] = np.where(missed, square[active], moved), step
            if not len(going):
                return np.sqrt(square)
            active, cases = active[going], cases.take(going)
        raise ContactError("the search for the contact between two teeth did not converge")


def overrun(pinion: Gear, roll_on_line: Array) -> Array:
    """The distance beyond the nearer end of the path of contact, in pitches."""
    return np.maximum(pinion.start_roll - roll_on_line, roll_on_line - pinion.tip_roll) / pinion.pitch_angle


def _newton_step(lead: Array, above_tip: Array) -> Array:
    """Towards the greatest lead, but far enough up the pinion to be under the wheel's tip. From three probes each."""
    slope = (lead[2] - lead[0]) / (2 * PROBE)
    bend = (2 * lead[1] - lead[0] - lead[2]) / PROBE**2
    descent = (above_tip[0] - above_tip[2]) / (2 * PROBE)
    with np.errstate(divide="ignore", invalid="ignore"):
        uphill = np.where(bend > 0, slope / bend, np.sign(slope))
        return np.maximum(uphill, np.where(descent > 0, above_tip[1] / descent, -np.inf))


def _excess(gear: Gear, coefficients: Array, roll: Array, face: Array) -> Array:
    """Below the active flank a polynomial would be a guess, so the excess stays as it is at the start of contact."""
    u, v = gear.to_square(roll, face)
    u = np.maximum(u, -1)
    total = np.zeros_like(u)
    for row in coefficients[::-1]:
        total = total * u + polyval(v, row, tensor=False)
    return total


def runout_motion(gear: Gear, runout: Array, teeth: Indices) -> Motion:
    """Of one sample, in the frame of each of these teeth."""
    x, y, about_x, about_y = seen_from_teeth(gear, runout[:, 0], teeth)
    pivot = np.array([[0.0], [0.0], [gear.blank.centre]])
    return Motion.of(np.array([x, y, 0 * x]), np.array([about_x, about_y, 0 * x]), pivot)
