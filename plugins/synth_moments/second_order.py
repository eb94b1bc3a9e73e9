"""Second-order tolerance analysis (Glancy and Chase, 1999): the moments of a quadratic. Beaucaire (2012), 1.4.2.

They are exact for normal inputs, and for any inputs where the quadratic has no cross term. Otherwise its cross terms
count as if the inputs were normal.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from synth.plugin import Array, Estimate, Event, Options
from synth_moments.fit import Plan, Values, check_size, fitted, weighted
from synth_moments.inputs import WEIGHTS, standard_values
from synth_moments.pairs import pair_points


def estimate(event: Event, options: Options) -> Estimate:
    """Four moments of a quadratic about the means, and a fitted tail; an approximation."""
    check_size(event, options, 2 * event.size**2 + 1, instead="linear or auto")
    # Differences over a whole sigma, so that the noise of a black box does not pass for curvature.
    points = pair_points(np.tile([-1.0, 1.0], (event.size, 1)))
    plan = Plan(points, partial(_cumulants, standard_values(event.space)))
    return fitted("second_order", "that each margin is quadratic about the means", event, plan)


def _cumulants(inputs: Array, values: Values) -> Values:
    slope, hessian = _derivatives(values, len(inputs))
    bend = np.einsum("cii->ci", hessian)
    cumulants = _normal_cumulants(slope, hessian) - _normal_cumulants(slope, hessian * np.eye(len(inputs)))
    cumulants[0] += values[:, 0]
    for i, u in enumerate(inputs):
        cumulants += weighted(u, WEIGHTS).cumulants(np.outer(slope[:, i], u) + np.outer(bend[:, i], u**2 / 2))
    return cumulants


def _derivatives(values: Values, size: int) -> tuple[Values, Values]:
    centre, low, high, corners = np.split(values, [1, 1 + size, 1 + 2 * size], axis=1)
    low_low, low_high, high_low, high_high = np.split(corners, 4, axis=1)
    first, second = np.triu_indices(size, 1)
    hessian = (high + low - 2 * centre)[:, :, None] * np.eye(size)
    hessian[:, first, second] = hessian[:, second, first] = (high_high + low_low - low_high - high_low) / 4
    return (high - low) / 2, hessian


def _normal_cumulants(slope: Values, hessian: Values) -> Values:
    """Of slope·u + u·hessian·u / 2 for a standard normal u."""
    square, turned = hessian @ hessian, np.einsum("cij,cj->ci", hessian, slope)
    return np.array(
        [
            np.einsum("cii->c", hessian) / 2,
            (slope * slope).sum(axis=1) + np.einsum("cii->c", square) / 2,
            3 * (slope * turned).sum(axis=1) + np.einsum("cij,cij->c", square, hessian),
            12 * (turned * turned).sum(axis=1) + 3 * np.einsum("cij,cij->c", square, square),
        ]
    )
