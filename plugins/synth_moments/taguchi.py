"""Taguchi's full plan of 3ⁿ points, with D'Errico and Zaino's (1988) levels and weights. Beaucaire (2012), 1.4.4."""

from __future__ import annotations

import numpy as np

from synth.plugin import Estimate, Event, Options
from synth_moments.fit import check_size, fitted, weighted
from synth_moments.inputs import three_levels


def estimate(event: Event, options: Options) -> Estimate:
    """Four moments from three levels of every dimension, and a fitted tail; for at most 11 dimensions."""
    varying = np.flatnonzero(event.space.sds > 0)
    count = 3 ** len(varying)
    check_size(event, options, count, instead="quadrature or auto")
    levels, shares = three_levels(event.space)
    points, weights = np.zeros((event.size, count)), np.ones(count)
    for digit, i in enumerate(varying):
        chosen = np.arange(count) // 3**digit % 3
        points[i] = levels[i, chosen]
        weights *= shares[i, chosen]
    return fitted("taguchi", "that three levels describe each input", event, weighted(points, weights))
