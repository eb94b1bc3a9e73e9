"""The values that requirements limit, from the leads over a whole cycle, of shape (positions, pitches, samples).

Each value is a weighted sum of leads at one or two extreme places. Those places give its gradient too.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from synth.plugin import Array, Indices
from synth_gears.geometry.gear import COAST, DRIVE
from synth_gears.geometry.pair import Pair

ERRORS = ("total_error", "tooth_error")
"""Fi′, the range of the transmission error over the cycle, and fi′, its largest range within one pitch."""
BACKLASHES = ("backlash", "max_backlash")
"""The least and the greatest over the cycle."""
VALUES = ERRORS + BACKLASHES

Leads = Mapping[int, Array]
"""By side."""


class Extreme(NamedTuple):
    """One lead that enters a value, at each sample's own position and pitch."""

    side: int
    weight: float
    position: Indices
    pitch: Indices


def sides_of(names: Iterable[str]) -> tuple[int, ...]:
    return (DRIVE, COAST) if set(names) & set(BACKLASHES) else (DRIVE,)


def transmission_error(pair: Pair, leads: Leads) -> Array:
    """As an arc of the reference circle."""
    return leads[DRIVE] * pair.wheel.blank.radius


def backlash(pair: Pair, leads: Leads) -> Array:
    """As an arc of the working pitch circle."""
    return (leads[DRIVE] + leads[COAST]) * -pair.working_radius


def value(name: str, pair: Pair, leads: Leads, pitches: slice | Indices = slice(None)) -> Array:
    """Over these pitches. The windows of the tooth error start in them, and may end in the next."""
    if name in BACKLASHES:
        extreme = np.min if name == "backlash" else np.max
        return extreme(extreme(backlash(pair, leads), axis=0)[pitches], axis=0)
    drive = leads[DRIVE]
    if name == "total_error":
        spread = drive.max(axis=0)[pitches].max(axis=0) - drive.min(axis=0)[pitches].min(axis=0)
    else:
        spread = _ranges_within_a_pitch(drive)[pitches].max(axis=0)
    return pair.wheel.blank.radius * spread.astype(float)


def extremes(name: str, pair: Pair, leads: Leads) -> list[Extreme]:
    if name in BACKLASHES:
        play = backlash(pair, leads)
        place = _highest(-play if name == "backlash" else play)
        return [Extreme(side, -pair.working_radius, *place) for side in (DRIVE, COAST)]
    drive, radius = leads[DRIVE], pair.wheel.blank.radius
    top, bottom = (_highest(drive), _highest(-drive)) if name == "total_error" else _ends_of_largest_jump(drive)
    return [Extreme(DRIVE, radius, *top), Extreme(DRIVE, -radius, *bottom)]


def _highest(curve: Array) -> tuple[Indices, Indices]:
    pitch = curve.max(axis=0).argmax(axis=0)
    return curve[:, pitch, np.arange(len(pitch))].argmax(axis=0), pitch


def _ranges_within_a_pitch(leads: Array) -> Array:
    """Per pitch and sample, the largest difference between one of its leads and another at most one pitch later."""
    following = np.roll(leads, -1, axis=1)
    high, low = following[0].copy(), following[0].copy()
    largest = np.ptp(leads, axis=0)
    for lead, later in zip(leads, following, strict=True):
        np.maximum(high, later, out=high)
        np.minimum(low, later, out=low)
        np.maximum(largest, high - lead, out=largest)
        np.maximum(largest, lead - low, out=largest)
    return largest


def _ends_of_largest_jump(leads: Array) -> tuple[tuple[Indices, Indices], tuple[Indices, Indices]]:
    positions, pitches, count = leads.shape
    samples = np.arange(count)
    pitch = _ranges_within_a_pitch(leads).argmax(axis=0)
    this, following = leads[:, pitch, samples], leads[:, (pitch + 1) % pitches, samples]
    high = np.maximum(np.maximum.accumulate(following), this.max(axis=0))
    low = np.minimum(np.minimum.accumulate(following), this.min(axis=0))
    start = np.maximum(high - this, this - low).argmax(axis=0)
    later = np.where(np.arange(positions)[:, None] <= start, following, this[start, samples])
    window = np.concatenate([this, later])
    other = np.abs(window - this[start, samples]).argmax(axis=0)
    rises = window[other, samples] > this[start, samples]
    top, bottom = np.where(rises, other, start), np.where(rises, start, other)

    def place(step: Indices) -> tuple[Indices, Indices]:
        return step % positions, (pitch + step // positions) % pitches

    return place(top), place(bottom)
