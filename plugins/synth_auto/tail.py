"""Steering when calls are too few for a steady rate: each margin's lower tail is fitted by a normal one.

The samples are the same at every design, so the estimate is smooth, and the optimiser settles in a few steps. It is
biased, and only ever steers: the final design is judged by sampling, which also corrects it.
"""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from synth.plugin import Array, Estimate, Event, Mode, NotApplicable, Options
from synth_mc.effort import block_size, calls_per_slope
from synth_mc.failures import Failures
from synth_mc.intervals import around, wilson
from synth_mc.slopes import slopes_by_dimension

TAIL = 0.04
FEWEST_IN_TAIL = 30
SPREAD = 0.03
"""How closely the optimiser should follow this estimate. It says nothing of the bias."""


def fitted_tail(event: Event, options: Options, calls: int) -> Estimate:
    count, block = 3 * calls // 4, block_size(event)
    if count < 4 * FEWEST_IN_TAIL:
        raise NotApplicable("too few calls are left")
    rng = options.rng(0)
    blocks = [rng.standard_normal((event.size, min(block, count - first))) for first in range(0, count, block)]
    margins = np.hstack([event.margins(u) for u in blocks])
    u = np.hstack(blocks)
    modes = [_mode(event, u, values, row, (calls - count) // len(margins)) for row, values in enumerate(margins)]
    estimate = Estimate("mc", tuple(mode for mode in modes if mode), "approximate", None, note="fitted tails")
    low, high = wilson(int((margins < 0).any(axis=0).sum()), count)
    if not estimate.modes or not low / 3 < estimate.rate <= 3 * high:
        raise NotApplicable("a normal tail does not fit the margins")
    return Estimate("mc", estimate.modes, "approximate", around(estimate.rate, SPREAD), note=estimate.note)


def _mode(event: Event, u: Array, margins: Array, row: int, calls: int) -> Mode | None:
    order = np.argsort(margins)
    # Where failure is common, the part of the law to fit is the part around the limit.
    ranks = np.arange(max(FEWEST_IN_TAIL, int(TAIL * len(order)))) + np.count_nonzero(margins < 0) // 2
    ranks = ranks[(ranks < len(order))]
    tail = order[ranks]
    if not np.isfinite(margins[tail]).all() or np.ptp(margins[tail]) == 0:
        return None
    sd, mean = np.polyfit(ndtri((ranks + 0.5) / len(order)), margins[tail], 1)
    near = Failures(u[:, tail], np.ones(len(tail)), margins[tail], np.full(len(tail), row))
    if calls_per_slope(event) == 1:
        slopes = np.nan_to_num(event.slopes(near.u, near.rows)[1:])
    else:
        slopes = slopes_by_dimension(event, near, np.arange(event.size), calls)
    by_width, by_middle = slopes.mean(axis=2) / sd
    # The pull of the widths grows with the distance from the median, and the limit may lie beyond the tail.
    median = float(np.median(margins))
    beyond = max(1.0, median / max(median - near.margins.mean(), 1e-300)) if median > 0 else 1.0
    return Mode(float(mean / sd), beyond * by_width, by_middle, near.u.mean(axis=1))
