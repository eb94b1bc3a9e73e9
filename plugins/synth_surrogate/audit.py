"""Checks a fit against the true model, at points that it has never seen."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri, stdtrit

from synth.plugin import Array, Event
from synth_surrogate.learner import Candidates, Learner, directions
from synth_surrogate.stand_in import StandIn

FEWEST_CALLS = 6
BAND = 0.15
"""In standard deviations: how near the limit a point must be to stand for it."""
FARTHEST_INDEX = 5.5


class Audit(NamedTuple):
    ratio: float
    """The true rate over the fit's."""
    error: float
    """The 95 % half-width of that ratio."""
    surprises: int
    """Failures found far from where the fit expects any."""
    calls: int


def audit(
    learner: Learner,
    event: Event,
    stand_in: StandIn,
    pool: Candidates,
    rate: float,
    calls: int,
    rng: np.random.Generator,
) -> Audit:
    """Two thirds of the calls measure how far the limit is misplaced. The rest look for other failure regions."""
    fitted = Event(stand_in, event.space)
    index = float(np.clip(-ndtri(rate), -FARTHEST_INDEX, FARTHEST_INDEX))
    near = _on_the_limit(fitted, pool, calls - calls // 3, rng)
    far = directions(event.size, calls - near.shape[1], rng) * np.hypot(max(index, 0.0) + 1, np.sqrt(event.size - 1))
    u = np.hstack([near, far])
    predicted = stand_in.fitted_margins(event.space.to_physical(u))
    rows = predicted.argmin(axis=0)
    steepness = np.linalg.norm(fitted.slopes(u, rows).by_u, axis=0) + 1e-300
    true = learner.evaluate(event, u).min(axis=0)
    expected = predicted.min(axis=0) / steepness
    surprises = int(
        (~(true >= 0) & (expected > 2 * BAND) & (stand_in.hole_nearness(event.space.to_physical(u)) <= 1)).sum()
    )
    shifts = (true / steepness - expected)[: near.shape[1]]
    ratios = np.exp(log_ndtr(-index - shifts[np.isfinite(shifts)]) - log_ndtr(-index))
    if len(ratios) < 2:
        return Audit(1.0, 0.0, surprises, calls)
    error = stdtrit(len(ratios) - 1, 0.975) * ratios.std(ddof=1) / np.sqrt(len(ratios))
    return Audit(float(ratios.mean()), float(error), surprises, calls)


def _on_the_limit(fitted: Event, pool: Candidates, count: int, rng: np.random.Generator) -> Array:
    margins = fitted.margins(pool.u)
    steepness = np.linalg.norm(fitted.slopes(pool.u, margins.argmin(axis=0)).by_u, axis=0)
    weights = pool.weights * (np.abs(margins.min(axis=0)) < BAND * steepness)
    count = min(count, int(np.count_nonzero(weights)))
    return pool.u[:, rng.choice(len(weights), count, replace=False, p=weights / weights.sum()) if count else []]
