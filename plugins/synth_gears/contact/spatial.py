"""The 3D solver: the wheel's angle is the greatest at which any point of any pinion flank touches a wheel flank.

One search covers regular, edge and line contact, where Vincent (2010, section 2.3) needs tangency equations for the
first two and bisection for the third. Nothing is linearised.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from synth.plugin import Array, Indices
from synth_gears.contact.deviations import Deviations
from synth_gears.contact.grid import engaged, section_count
from synth_gears.contact.sections import OVERRUN, ContactError, ToothPairs, Touch, overrun
from synth_gears.geometry.gear import Gear
from synth_gears.geometry.pair import Pair

SCAN_SECTIONS = 13
HALVINGS = 9
CASES_PER_CHUNK = 600
ON_EDGE = 1e-4
"""In the flank's own coordinates, which run from -1 to 1."""
LINE_FLATNESS = 1e-7
"""In modules: sections whose gaps differ by less touch together."""
KINDS = ("regular", "edge", "line")


class Contacts(NamedTuple):
    """The contact at each position; every array has the shape (positions, pitches)."""

    lead: Array
    """The wheel's angle from its ideal one, positive when these flanks push it further."""
    tooth_pair: Indices
    u: Array
    v: Array
    """On the pinion's flank."""
    kind: Indices
    """Into `KINDS`."""


def mesh(pair: Pair, side: int, deviations: Deviations, shares: Array, pitches: Indices) -> Contacts:
    """The contacts of one sample, at these shares of each of these pitches."""
    position, offset, phase = engaged(pair, side, shares)
    numbers = pitches[:, None] + offset
    cases = ToothPairs.of(pair, side, deviations, numbers.ravel(), np.tile(phase, len(pitches)))
    chunks = np.array_split(np.arange(numbers.size), -(-numbers.size // CASES_PER_CHUNK))
    found = np.concatenate([_search_face(cases.take(chunk)) for chunk in chunks], axis=1)
    leads = found[0].reshape(numbers.shape)
    first = np.array([own[leads[:, own].argmax(axis=1)] for own in _groups(position)])
    winners = first + len(position) * np.arange(len(pitches))
    touch, line = Touch(*found[:-1, winners]), found[-1, winners] > 0
    _refuse_doubtful(pair, side, touch, phase[first])
    edge = _on_edge(pair.pinion, touch.roll, touch.face) | _on_edge(pair.wheel, touch.wheel_roll, touch.wheel_face)
    u, v = pair.pinion.to_square(touch.roll, touch.face)
    return Contacts(touch.lead, numbers.ravel()[winners], u, v, np.where(line, 2, edge))


def _groups(position: Indices) -> list[Indices]:
    return np.split(np.arange(len(position)), np.flatnonzero(np.diff(position)) + 1)


def _search_face(cases: ToothPairs) -> Array:
    """The rows of each case's `Touch`, and whether it is a line: a scan across the face, then halvings of its step."""
    pair, count = cases.pair, len(cases.phase)
    half = pair.pinion.face_width / 2
    ends = Touch(*_touch_all(cases, np.outer([-half, half], np.ones(count))))
    low = -half + np.maximum(-half - ends.wheel_face[0], 0)
    high = half - np.maximum(ends.wheel_face[1] - half, 0)
    if (low >= high).any():
        raise ContactError("the faces of the two gears do not overlap")
    faces = np.linspace(low, high, section_count(pair, SCAN_SECTIONS))
    scan = _touch_all(cases, faces)
    best, step = _best(scan), faces[1] - faces[0]
    for _ in range(HALVINGS):
        step = step / 2
        beside = _touch_all(cases, np.clip(Touch(*best).face + np.outer([-1, 1], step), low, high))
        best = _best(np.concatenate([best[:, None], beside], axis=1))
    level = scan[0] >= best[0] - LINE_FLATNESS * pair.module / pair.wheel.blank.base_radius
    line = (level[:-1] & level[1:]).any(axis=0)
    return np.vstack([best, line])


def _touch_all(cases: ToothPairs, faces: Array) -> Array:
    """Shape (rows of `Touch`, sections, cases)."""
    sections, count = faces.shape
    return np.reshape(cases.take(np.tile(np.arange(count), sections)).touch(faces.ravel()), (-1, sections, count))


def _best(touches: Array) -> Array:
    return touches[:, touches[0].argmax(axis=0), np.arange(touches.shape[2])]


def _on_edge(gear: Gear, roll: Array, face: Array) -> NDArray[np.bool_]:
    u, v = gear.to_square(roll, face)
    return np.maximum(u, np.abs(v)) > 1 - ON_EDGE


def _refuse_doubtful(pair: Pair, side: int, touch: Touch, phase: Array) -> None:
    if not np.isfinite(touch.lead).all():
        raise ContactError(f"no teeth touch at {np.mean(~np.isfinite(touch.lead)):.0%} of the pinion's positions")
    if overrun(pair.pinion, pair.roll_on_line(side, phase, touch.face)).max() > 0.9 * OVERRUN:
        raise ContactError("a tip stays in contact for a third of a pitch beyond the path of contact")
    for gear, roll in zip(pair.gears, (touch.roll, touch.wheel_roll), strict=True):
        if roll.min() < min(gear.start_roll / 2, 0.02 * gear.tip_roll):
            raise ContactError(f"interference: the contact reaches the {gear.name}'s base circle")
