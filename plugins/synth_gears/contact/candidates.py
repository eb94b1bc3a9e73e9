"""The points of the plane of action that may be in contact, and how each responds to every deviation.

To first order a deviation moves the wheel by its component along the contact normal (Velex and Maatar's model, as
given by Vincent, 2010, section 2.2.1). The points are the contacts of the design's own flanks, section by section.
They include the tips just outside the path of contact, which turn a step between teeth into a ramp.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyvander2d

from synth.plugin import Array, Indices
from synth_gears.contact.deviations import Deviations
from synth_gears.contact.grid import engaged
from synth_gears.contact.sections import ContactError, ToothPairs, Touch
from synth_gears.geometry.gear import Gear
from synth_gears.geometry.motions import Motion
from synth_gears.geometry.pair import Pair

REACH = 0.1
"""In modules. A point further than this from contact in the ideal pair is left out."""
AXIS = np.array([[0.0], [0.0], [1.0]])


@dataclass(frozen=True)
class Candidates:
    """One row per point, sorted by position and then by tooth pair."""

    position: Indices
    offset: Indices
    """The tooth pair's number less the pitch's."""
    lead: Array
    """In the ideal pair."""
    by_flank: tuple[Array, Array]
    """d lead / d coefficient, for the pinion and the wheel."""
    by_runout: tuple[Array, Array]
    """In the frame of the tooth."""
    by_mounting: Array


def candidates(pair: Pair, side: int, shares: Array, sections: int, like: Deviations) -> Candidates:
    """For deviations whose flanks have the degrees of `like`."""
    position, offset, phase = engaged(pair, side, shares)
    faces = _faces(pair, side, phase, sections)
    case, section = np.nonzero(np.isfinite(faces))
    ideal = ToothPairs.of(pair, side, Deviations.none(), offset[case], phase[case])
    touch = ideal.touch(faces[case, section])
    greatest = np.full(len(shares), -np.inf)
    np.maximum.at(greatest, position[case], touch.lead)
    if not np.isfinite(greatest).all():
        raise ContactError("at some positions no teeth touch")
    gap = (greatest[position[case]] - touch.lead) * pair.wheel.blank.base_radius
    near = np.flatnonzero(gap <= REACH * pair.module)
    touch, case = Touch(*np.array(touch)[:, near]), case[near]
    return Candidates(position[case], offset[case], touch.lead, *_responses(pair, side, phase[case], touch, like))


def _faces(pair: Pair, side: int, phase: Array, sections: int) -> Array:
    """Even sections, and the ends of a helical line of contact where they are inside the face; NaN elsewhere."""
    pinion = pair.pinion
    half = pinion.face_width / 2
    even = np.tile(np.linspace(-half, half, sections) if sections > 1 else 0.0, (len(phase), 1))
    if not pinion.twist:
        return even
    rolls = np.array([pinion.start_roll, pinion.tip_roll])
    ends = (rolls - pair.roll_on_line(side, phase[:, None], 0.0)) / (side * pinion.twist)
    return np.hstack([even, np.where(np.abs(ends) < half, ends, np.nan)])


def _responses(
    pair: Pair, side: int, phase: Array, touch: Touch, like: Deviations
) -> tuple[tuple[Array, Array], tuple[Array, Array], Array]:
    pinion, wheel = pair.gears
    pinion_frame = Motion.spin(phase)
    wheel_frame = pair.wheel_frame.after(Motion.spin(pair.wheel_angle(side, phase) - side * touch.lead))
    on_pinion = pinion.point(side, touch.roll, touch.face)
    point = pinion_frame(on_pinion)
    on_wheel = wheel_frame.inverse()(point)
    # An edge has no normal of its own: it takes that of the flank that it touches.
    normal = np.where(
        touch.roll < pinion.tip_roll * (1 - 1e-9),
        pinion_frame.turn(pinion.normal(side, touch.roll, touch.face)),
        -wheel_frame.turn(wheel.normal(side, touch.wheel_roll, touch.wheel_face)),
    )
    # The lead per unit of displacement of the pinion's point.
    push = -side * normal / _moment(on_wheel, wheel_frame.inverse().turn(normal))[2]
    on_pinion_push, on_wheel_push = pinion_frame.inverse().turn(push), -wheel_frame.inverse().turn(push)
    flanks = like.flanks(side)
    by_flank = (
        _by_flank(pinion, flanks[0], touch.roll, touch.face, side * _moment(on_pinion, on_pinion_push)[2]),
        _by_flank(wheel, flanks[1], touch.wheel_roll, touch.wheel_face, side * _moment(on_wheel, on_wheel_push)[2]),
    )
    by_runout = _by_runout(pinion, on_pinion, on_pinion_push), _by_runout(wheel, on_wheel, on_wheel_push)
    return by_flank, by_runout, -np.vstack([push, _moment(point - pair.wheel_frame.shift, push)]).T


def _moment(arm: Array, force: Array) -> Array:
    return np.cross(arm, force, axis=0)


def _by_flank(gear: Gear, flanks: Array, roll: Array, face: Array, by_rotation: Array) -> Array:
    powers = polyvander2d(*gear.to_square(roll, face), (flanks.shape[0] - 1, flanks.shape[1] - 1))
    return powers * (by_rotation / gear.lever(face))[:, None]


def _by_runout(gear: Gear, point: Array, push: Array) -> Array:
    return np.vstack([push[:2], _moment(point - gear.blank.centre * AXIS, push)[:2]]).T
