"""The excess of one unit of each flank deviation, as coefficients of shape (powers of u, powers of v, draws)."""

from __future__ import annotations

import math

import numpy as np

from synth.plugin import Array
from synth_gears.geometry.gear import Gear

# A form deviation has no mean and no slope, and measures 1 from peak to valley: Legendre's polynomials, scaled.
FIXED_SHAPES = {
    "profile_slope": [[0.0], [1 / 2]],
    "profile_form": [[0.0], [-3 / 4], [0.0], [5 / 4]],
    "helix_slope": [[0.0, 1 / 2]],
    "helix_form": [[1 / 3, 0.0, -1.0]],
}


def shape_of(key: str, gear: Gear, zone_points: tuple[int, int]) -> Array:
    if key == "zone":
        along, across = map(_through_points, zone_points)
        return np.einsum("ai,bj->abij", along, across).reshape(*zone_points, -1) / gear.base_helix_cosine
    return rotation(gear) if key == "pitch" else np.array(FIXED_SHAPES[key])[..., None]


def rotation(gear: Gear) -> Array:
    """A turn of the flank by one unit of arc on the reference circle."""
    growth = [1.0, gear.blank.taper * gear.face_width / 2] if gear.blank.taper else [1.0]
    return math.cos(gear.blank.pressure_angle) * np.array(growth)[None, :, None]


def _through_points(count: int) -> Array:
    """Lagrange's polynomials on Chebyshev's extreme points, between which they overshoot least."""
    points = -np.cos(np.linspace(0, np.pi, count))
    return np.linalg.inv(np.vander(points, increasing=True))
