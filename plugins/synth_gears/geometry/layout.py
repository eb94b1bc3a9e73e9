"""Builds a pair from the figures on its drawing, and refuses one that cannot run."""

from __future__ import annotations

import math
from dataclasses import dataclass

from synth.plugin import InputError
from synth_gears.geometry.blanks import Blank, Cone, Cylinder
from synth_gears.geometry.gear import Gear
from synth_gears.geometry.pair import Pair

CLEARANCE = 0.25
"""The dedendum is the mate's addendum and this, in modules, as in the basic rack of ISO 53."""


@dataclass(frozen=True)
class Teeth:
    """The addendum and the profile shift are in modules."""

    count: int
    addendum: float = 1.0
    profile_shift: float = 0.0
    profile_crowning: float = 0.0
    lead_crowning: float = 0.0


def cylindrical_pair(
    teeth: tuple[Teeth, Teeth],
    module: float,
    pressure_angle: float,
    face_width: float,
    helix_angle: float = 0.0,
    centre_distance: float | None = None,
) -> Pair:
    """Module and pressure angle are normal, angles in radians. By default the teeth mesh with no backlash."""
    transverse = math.atan(math.tan(pressure_angle) / math.cos(helix_angle))
    pinion, wheel = (Cylinder(module * own.count / 2 / math.cos(helix_angle), transverse) for own in teeth)
    standard = pinion.radius + wheel.radius
    if centre_distance is None:
        shifts = sum(own.profile_shift for own in teeth) / sum(own.count for own in teeth)
        working = _inverse_involute(math.tan(transverse) - transverse + 2 * math.tan(pressure_angle) * shifts)
        centre_distance = standard * math.cos(transverse) / math.cos(working)
    rolls = (pinion.roll_at(pinion.radius * centre_distance / standard),) * 2
    twist = math.tan(helix_angle) / pinion.radius
    gears = _gears(teeth, (pinion, wheel), rolls, module, pressure_angle, face_width, twist)
    return _checked(Pair(*gears, module, centre_distance, 0.0, rolls), teeth, centre_distance)


def bevel_pair(
    teeth: tuple[Teeth, Teeth], module: float, pressure_angle: float, face_width: float, shaft_angle: float
) -> Pair:
    """The module is that of the outer end. Tip and root cones share the apex of the pitch cone."""
    angle = pitch_cone(teeth[0].count, teeth[1].count, shaft_angle)
    if max(angle, shaft_angle - angle) > math.pi / 2 + 1e-9:
        raise InputError("a pitch cone is wider than 90°, which makes an internal gear", remedy="Reduce shaft_angle.")
    outer = module * teeth[0].count / 2 / math.sin(angle)
    if face_width >= outer:
        cause = f"the face width, {face_width:g}, reaches the apex, which is {outer:.5g} from the outer end"
        raise InputError(cause, remedy="Reduce face_width; a third of that distance is usual.")
    distance = outer - face_width / 2
    pinion, wheel = (Cone(own, pressure_angle, distance) for own in (angle, shaft_angle - angle))
    rolls = pinion.roll_at(pinion.level(0.0)), wheel.roll_at(wheel.level(0.0))
    mean_module = module * distance / outer
    gears = _gears(teeth, (pinion, wheel), rolls, mean_module, pressure_angle, face_width, 0.0)
    return _checked(Pair(*gears, mean_module, 0.0, shaft_angle, rolls), teeth, distance * shaft_angle)


def pitch_cone(teeth: int, mate_teeth: int, shaft_angle: float) -> float:
    return math.atan2(math.sin(shaft_angle), mate_teeth / teeth + math.cos(shaft_angle))


def _gears(
    teeth: tuple[Teeth, Teeth],
    blanks: tuple[Blank, Blank],
    pitch_rolls: tuple[float, float],
    module: float,
    pressure_angle: float,
    face_width: float,
    twist: float,
) -> tuple[Gear, Gear]:
    tips = [b.roll_at(b.level((t.addendum + t.profile_shift) * module)) for t, b in zip(teeth, blanks, strict=True)]

    def gear(name: str, index: int, sense: int) -> Gear:
        own, blank, mate = teeth[index], blanks[index], 1 - index
        thickness = (math.pi / 2 + 2 * own.profile_shift * math.tan(pressure_angle)) / own.count
        return Gear(
            name=name,
            teeth=own.count,
            blank=blank,
            face_width=face_width,
            half_thickness=thickness + float(blank.involute(blank.roll_at(blank.level(0.0)))),
            twist=sense * twist * teeth[0].count / own.count,
            start_roll=pitch_rolls[index] - (tips[mate] - pitch_rolls[mate]) * teeth[mate].count / own.count,
            tip_roll=tips[index],
            sense=sense,
            profile_crowning=own.profile_crowning,
            lead_crowning=own.lead_crowning,
        )

    return gear("pinion", 0, 1), gear("wheel", 1, -1)


def _checked(pair: Pair, teeth: tuple[Teeth, Teeth], span: float) -> Pair:
    """`span` is the distance between the axes, in the measure of a level."""
    for gear, mate, own, other in zip(pair.gears, pair.gears[::-1], teeth, teeth[::-1], strict=True):
        if gear.start_roll <= 0:
            cause = f"interference: the {mate.name}'s tips reach inside the {gear.name}'s base circle"
            remedy = f"Raise the {gear.name}'s profile_shift or teeth, the pressure angle or the centre distance."
            raise InputError(cause, remedy=remedy)
        root = gear.blank.level((own.profile_shift - other.addendum - CLEARANCE) * pair.module)
        if root + mate.blank.level((other.addendum + other.profile_shift) * pair.module) > span:
            cause = f"interference: the {mate.name}'s tips touch the {gear.name}'s roots"
            raise InputError(cause, remedy="Reduce the profile shifts, or raise the centre distance.")
        if gear.blank.involute(gear.tip_roll) >= gear.half_thickness:
            cause = f"the {gear.name}'s teeth come to a point below their tips"
            raise InputError(cause, remedy="Reduce its addendum or profile_shift.")
    if pair.profile_ratio <= 0 or pair.contact_ratio < 1:
        ratio = pair.contact_ratio if pair.profile_ratio > 0 else 0.0
        cause = f"the contact ratio is {ratio:.3f}, below 1: each tooth lets go before the next one engages"
        raise InputError(cause, remedy="Raise the addendum, or reduce the centre distance or the pressure angle.")
    return pair


def _inverse_involute(value: float) -> float:
    if value <= 0:
        raise InputError("the profile shifts leave the teeth too thin to touch", remedy="Raise their sum.")
    low, high = 0.0, math.pi / 2
    while low < (middle := (low + high) / 2) < high:
        low, high = (middle, high) if math.tan(middle) - middle < value else (low, middle)
    return middle
