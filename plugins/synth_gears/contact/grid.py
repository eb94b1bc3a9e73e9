"""The positions of the pinion within one pitch, and the tooth pairs that may touch at each."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from synth.plugin import Array, Indices
from synth_gears.contact.sections import OVERRUN
from synth_gears.geometry.pair import Pair

STEPS = 96
SECTIONS = 9
SECTIONS_PER_AXIAL_PITCH = 6
RAMP = 0.04
"""The usual length, in pitches, of the ramp by which a tooth that is ahead takes over. Troughs lie at its foot."""


def positions(pair: Pair, sides: Sequence[int], steps: int) -> Array:
    """Ascending shares of a pitch: even steps, and the places where the transmission error tends to have corners."""
    pinion = pair.pinion
    middle = (pinion.start_roll + pinion.tip_roll) / 2
    lag = pinion.twist * pinion.face_width / 2
    ends = [roll + end for roll in (pinion.start_roll, pinion.tip_roll) for end in (-lag, lag)]
    feet = pinion.start_roll - RAMP * pinion.pitch_angle, pinion.tip_roll + RAMP * pinion.pitch_angle
    rolls = *ends, *feet, middle, middle + pinion.pitch_angle / 2
    corners = [pair.phase_at(side, roll) / pinion.pitch_angle for side in sides for roll in rolls]
    return np.unique(np.round(np.concatenate([np.arange(steps) / steps, np.mod(corners, 1)]), 12) % 1)


def engaged(pair: Pair, side: int, shares: Array) -> tuple[Indices, Indices, Array]:
    """For each tooth pair within reach: the position, the pair's number less the pitch's, and its phase."""
    pinion = pair.pinion
    middle = pair.phase_at(side, (pinion.start_roll + pinion.tip_roll) / 2) / pinion.pitch_angle
    reach = pair.contact_ratio / 2 + OVERRUN
    offsets = np.arange(math.floor(-middle - reach), math.ceil(1 - middle + reach) + 1)
    pitches = shares[:, None] - offsets
    position, column = np.nonzero(np.abs(pitches - middle) < reach)
    return position, offsets[column], pitches[position, column] * pinion.pitch_angle


def section_count(pair: Pair, sections: int) -> int:
    """Odd, and enough to follow the lines of contact of a wide helical pair."""
    return math.ceil(sections * max(1.0, SECTIONS_PER_AXIAL_PITCH * pair.overlap_ratio / SECTIONS)) | 1
