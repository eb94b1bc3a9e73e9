"""The quantiles of a mixture of normal laws."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from synth.plugin import Array
from synth_laws.tabulated import REACH, STEPS_PER_SIGMA, resampled

FIRST_POINTS = 257
LARGEST_STEP = 0.06
"""In z, between the points that the table is drawn through."""
SHARPEST_BEND = 0.05
REFINEMENTS = 16


def mixture_quantiles(means: Array, sds: Array, shares: Array) -> Array:
    """At Φ(GRID). The shares add up to 1."""
    centre = shares @ means

    def scores(w: Array) -> Array:
        sides = np.where(w > centre, -1.0, 1.0)
        tails = ndtr(sides[:, None] * (w[:, None] - means) / sds) @ shares
        return sides * ndtri(np.clip(tails, 1e-300, 1 - 1e-16))

    w = np.linspace(np.min(means - (REACH + 1) * sds), np.max(means + (REACH + 1) * sds), FIRST_POINTS)
    z = scores(w)
    for _ in range(REFINEMENTS):
        coarse = np.flatnonzero(_too_coarse(z, w) & (z[1:] > -REACH - 1) & (z[:-1] < REACH + 1))
        if not coarse.size:
            break
        between = (w[coarse] + w[coarse + 1]) / 2
        w, z = np.insert(w, coarse + 1, between), np.insert(z, coarse + 1, scores(between))
    return resampled(z, w)


def _too_coarse(z: Array, w: Array) -> NDArray[np.bool_]:
    """Steps that are long, or next to a bend such as a narrow lot makes."""
    steps = np.diff(z)
    slopes = steps / np.diff(w)
    bends = np.pad(np.abs(np.diff(slopes)) > SHARPEST_BEND * (slopes[1:] + slopes[:-1]), 1)
    return (steps > LARGEST_STEP) | ((bends[1:] | bends[:-1]) & (steps > 1 / STEPS_PER_SIGMA))
