"""Evans's (1975) quadrature on 2n² + 1 points, exact for moments of degree 4. Beaucaire (2012), section 1.4.3."""

from __future__ import annotations

import numpy as np

from synth.plugin import Estimate, Event, Options
from synth_moments.fit import check_size, fitted, weighted
from synth_moments.inputs import three_levels
from synth_moments.pairs import SIDES, pair_points


def estimate(event: Event, options: Options) -> Estimate:
    """Four moments from Evans's rule on pairs of dimensions, and a fitted tail; an approximation."""
    check_size(event, options, 2 * event.size**2 + 1, instead="linear or auto")
    levels, shares = three_levels(event.space)
    ends, shares = levels[:, ::2], shares[:, ::2]
    away = shares.sum(axis=1)
    first, second = np.triu_indices(event.size, 1)
    singles = shares * (1 - away.sum() + away)[:, None]
    pairs = [shares[first, one] * shares[second, other] for one, other in SIDES]
    weights = np.concatenate([*singles.T, *pairs])
    plan = weighted(pair_points(ends), np.append(1 - weights.sum(), weights))
    return fitted("quadrature", "that inputs act at most in pairs", event, plan)
