"""The worst conforming lots on planes. They lie on the edges of the zones, which are searched one at a time."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from synth.plugin import Array, Indices
from synth.plugin.lots import ConformityZone
from synth_apta.planes import Planes, index_of, log_rate_of

MOST_SWEEPS = 40
LEAST_GAIN = 1e-9
LEAST_SD_SHARE = 1e-4
"""Of the greatest. A lot with no scatter at all would leave the rate without a gradient."""
MOST_RESTARTS = 4


class Choice(NamedTuple):
    """One lot to choose, for the inputs that are copies of a dimension."""

    rows: Indices
    zone: ConformityZone


@lru_cache(maxsize=256)
def edge_of(zone: ConformityZone) -> Array:
    """Two rows, shifts and standard deviations: up the right-hand edge, then down the left."""
    shifts, sds = zone.outline()
    sds = np.maximum(sds, LEAST_SD_SHARE * zone.greatest_sd)
    shifts = np.minimum(shifts, zone.greatest_shift(sds))
    return np.array([np.append(shifts, -shifts[::-1]), np.append(sds, sds[::-1])])


def worst_on_plane(planes: Planes, row: int, choices: Sequence[Choice], lots: Array) -> Array:
    """The lots that give one plane its lowest index. `lots` has the shifts and deviations of all the inputs.

    Where zones have corners, a climb can stop with the wrong dimensions scattered and the others shifted. So it
    starts from all shifted, from all scattered, and from each of the weightiest scattered alone.
    """
    plane = planes.rows([row])
    scattered, shifted = lots.copy(), lots.copy()
    for rows, zone in choices:
        shift, sd = edge_of(zone)[:, 0]
        scattered[:, rows] = [[0.0], [zone.greatest_sd]]
        shifted[:, rows] = [[-np.sign(plane.slopes[0, rows].sum()) * shift], [sd]]
    starts = [climbed(plane, choices, scattered), climbed(plane, choices, shifted)]
    for rows, zone in _by_weight(plane, choices)[:MOST_RESTARTS]:
        alone = shifted.copy()
        alone[:, rows] = [[0.0], [zone.greatest_sd]]
        others = [choice for choice in choices if choice.rows is not rows]
        starts.append(climbed(plane, choices, climbed(plane, others, alone)))
    return min(starts, key=lambda found: plane.indices(*found[:, :, None])[0, 0])


def climbed(planes: Planes, choices: Sequence[Choice], lots: Array) -> Array:
    """From `lots`, the lots that no change of a single one makes worse."""
    lots = lots.copy()
    ordered = _by_weight(planes, choices)
    for _ in range(MOST_SWEEPS):
        gains = [_move(planes, choice, lots) for choice in ordered]
        if not any(gains):
            break
    return lots


def _by_weight(planes: Planes, choices: Sequence[Choice]) -> list[Choice]:
    weights = [float(np.linalg.norm(planes.slopes[:, rows])) * zone.greatest_sd for rows, zone in choices]
    return [choices[i] for i in np.argsort(weights)[::-1] if weights[i] > 0]


def _move(planes: Planes, choice: Choice, lots: Array) -> bool:
    """Puts the worst lot of one zone into `lots`, and tells whether that raised the rate."""
    rows = choice.rows
    shifts, sds = np.concatenate([lots[:, rows[:1]], edge_of(choice.zone)], axis=1)
    lots[:, rows] = 0
    own = planes.slopes[:, rows]
    margins = (planes.offsets + planes.slopes @ lots[0])[:, None] + own.sum(axis=1)[:, None] * shifts
    variances = planes.variances(lots[1][:, None]) + np.square(own).sum(axis=1)[:, None] * np.square(sds)
    if planes.correlation is not None:
        shared = (own * ((planes.slopes * lots[1]) @ planes.correlation[:, rows])).sum(axis=1)
        variances += 2 * shared[:, None] * sds
    indices = index_of(margins, variances)
    badness = -indices[0] if len(indices) == 1 else log_rate_of(indices)
    best = int(badness.argmax())
    if badness[best] <= badness[0] + LEAST_GAIN * abs(badness[0]):
        best = 0
    lots[:, rows] = [[shifts[best]], [sds[best]]]
    return best > 0
