"""Four ways to say where a real flank is (Vincent 2010, section 4.3). Each turns a pure involute about the bore.

The first axis of the readings is the point; the result is an angle, for each of their further axes.
"""

from __future__ import annotations

import numpy as np

from synth.plugin import Array
from synth_gears.geometry.gear import Gear
from synth_gears.metrology.probing import Readings

BISECTIONS = 30


def one_point(readings: Readings) -> Array:
    """Through the point nearest the middle of the flank. Of equals, every tooth takes the same."""
    nearest = np.argmin((readings.u - 0.01) ** 2 + (readings.v - 0.01) ** 2, axis=0, keepdims=True)
    return np.take_along_axis(readings.excess / readings.lever, nearest, axis=0)[0]


def least_squares(readings: Readings) -> Array:
    return np.sum(readings.excess * readings.lever, axis=0) / np.sum(readings.lever**2, axis=0)


def minimax(readings: Readings) -> Array:
    """With the highest point as far outside as the lowest is inside."""
    angles = readings.excess / readings.lever
    low, high = angles.min(axis=0), angles.max(axis=0)
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        distances = readings.excess - middle * readings.lever
        short = distances.max(axis=0) + distances.min(axis=0) > 0
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return (low + high) / 2


def chebyshev(readings: Readings) -> Array:
    """Tangent, outside the material."""
    return np.max(readings.excess / readings.lever, axis=0)


DEFINITIONS = {"one point": one_point, "least squares": least_squares, "minimax": minimax, "Chebyshev": chebyshev}


def positions(gear: Gear, readings: Readings) -> Array:
    """Arcs of the reference circle, by each definition in turn. Crowning is part of the real flank's shape."""
    from_involute = readings._replace(excess=readings.excess - gear.crowning(readings.u, readings.v))
    return gear.blank.radius * np.array([define(from_involute) for define in DEFINITIONS.values()])
