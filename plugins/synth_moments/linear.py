"""The mean-value method: each margin is taken as linear about the means, and as normal. Beaucaire (2012), 1.4.1.

An input of any law enters by its mean and its standard deviation.
"""

from __future__ import annotations

import numpy as np

from synth.plugin import Estimate, Event, Mode, NotApplicable, Options
from synth_moments.inputs import cautions, check_budget, standardised

NOTE = "Assumes that each margin is linear about the means, and normal."
CERTAIN = -40.0
"""The index of a margin that is negative and does not vary."""


def estimate(event: Event, options: Options) -> Estimate:
    """The usual statistical stack-up: a linear margin with a normal law, from the slopes at the means."""
    check_budget(event, options, points=1)
    count = len(event.states.labels)
    with standardised(event) as plain:
        means = plain.margins(np.zeros((event.size, 1)))[:, 0]
        slopes = plain.slopes(np.zeros((event.size, count)), np.arange(count))
    if not (np.isfinite(means).all() and np.isfinite(slopes.by_u).all()):
        raise NotApplicable("the model has no value or no slope at the means")
    modes, directions = [], []
    for row, label in enumerate(event.states.labels):
        by_u, by_input = slopes.by_u[:, row], slopes.by_middle[:, row]
        sigma = float(np.linalg.norm(by_u))
        if sigma == 0:
            if event.states.affine is None and event.space.sds.any():
                raise NotApplicable(f"'{label}' has no slope at the means, so a linear model shows no variation")
            if means[row] < 0:
                modes.append(Mode(CERTAIN, np.zeros(event.size), np.zeros(event.size)))
                directions.append(by_u)
            continue
        index, direction = float(means[row]) / sigma, -by_u / sigma
        motion = plain.space.motion(index * direction[:, None])[0][:, 0]
        modes.append(Mode(index, by_input * motion / sigma, by_input / sigma, index * direction))
        directions.append(direction)
    warnings = cautions(event, [mode.index for mode in modes], directions)
    return Estimate("linear", tuple(modes), "approximate", None, plain.calls, NOTE, warnings)
