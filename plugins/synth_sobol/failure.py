"""Indices of the event of failure, which may be rare.

With p the rate, and starting from failed assemblies: the total index is the share that works once the group is drawn
again, over 1 - p; the first-order index is the share that still fails once all else is drawn again, less p, over 1 - p.
The failed assemblies come from subset simulation.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from synth.plugin import Array, Event, Indices, NotApplicable

KEPT = 0.2
"""The share of the samples that each level keeps."""
MOVES = 5
SPARE_LEVELS = 3


def calls_per_sample(groups: int, rate: float) -> int:
    return 1 + MOVES * _most_levels(rate) + 2 * groups


def failure_indices(
    event: Event, groups: Sequence[Indices], samples: int, rng: np.random.Generator, *, rate: float
) -> Array:
    """First-order and total indices, shaped (2, groups)."""
    failed = _failed_samples(event, samples, rng, _most_levels(rate))
    fresh = rng.standard_normal(failed.shape)
    indices = []
    for rows in groups:
        kept, redrawn = fresh.copy(), failed.copy()
        kept[rows], redrawn[rows] = failed[rows], fresh[rows]
        indices.append([np.mean(_margin(event, kept) < 0) - rate, np.mean(_margin(event, redrawn) >= 0)])
    return np.array(indices).T / (1 - rate)


def _most_levels(rate: float) -> int:
    return math.ceil(math.log(rate, KEPT)) + SPARE_LEVELS


def _margin(event: Event, u: Array) -> Array:
    return event.margins(u).min(axis=0)


def _failed_samples(event: Event, samples: int, rng: np.random.Generator, levels: int) -> Array:
    u = rng.standard_normal((event.size, samples))
    margins = event.margins(u)
    # Margins may have different units, and each must come near 0 at its own pace.
    finite = np.where(np.isfinite(margins), margins, 0)
    scales = np.where(np.ptp(finite, axis=1) > 0, finite.std(axis=1), 1)[:, None]
    margin, step = (margins / scales).min(axis=0), 0.6
    for _ in range(levels):
        threshold = max(0.0, float(np.sort(margin)[round(KEPT * samples)]))
        below = np.flatnonzero(margin < threshold)
        if not len(below):
            break
        chosen = np.resize(rng.permutation(below), samples)
        u, margin = u[:, chosen], margin[chosen]
        for _ in range(MOVES):
            trial = math.sqrt(1 - step**2) * u + step * rng.standard_normal(u.shape)
            trial_margin = (event.margins(trial) / scales).min(axis=0)
            moved = trial_margin < threshold
            u[:, moved], margin[moved] = trial[:, moved], trial_margin[moved]
            step = min(1.0, step * math.exp(moved.mean() - 0.4))
        if threshold == 0:
            return u
    raise NotApplicable("no failed assembly was reached")
