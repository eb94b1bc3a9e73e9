"""Checks a fit against the true model, at points that it has never seen."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import log_ndtr, ndtri, stdtrit

from synth.plugin import Array, Event
from synth_surrogate.learner import Candidates, Learner, directions
from synth_surrogate.stand_in import StandIn, scales_of

FEWEST_CALLS, NEAR_CALLS = 6, 8
DIRECTIONS = 1000
BAND = 0.15
"""In standard deviations: how near the limit a point must be to stand for it."""
FARTHEST_INDEX = 5.5
NEW = 0.5
"""In standard deviations: how far from every call a point must be to tell something new."""


class Audit(NamedTuple):
    ratio: float
    """The true rate over the fit's."""
    error: float
    """The 95 % half-width of that ratio."""
    surprises: int
    """Failures found far from where the fit expects any."""
    misfits: int
    """Points far out that pass, but by less than half of what the fit expects."""
    calls: int


def audit_calls(size: int, left: int) -> int:
    return max(NEAR_CALLS + 4, min(NEAR_CALLS + 6 * size, left // 8))


def audit(
    learner: Learner,
    event: Event,
    stand_in: StandIn,
    pool: Candidates,
    rate: float,
    calls: int,
    rng: np.random.Generator,
) -> Audit:
    """A few calls measure how far the limit is misplaced. The rest look for other failure regions."""
    fitted = Event(stand_in, event.space)
    index = float(np.clip(-ndtri(rate), -FARTHEST_INDEX, FARTHEST_INDEX))
    near = _on_the_limit(fitted, pool, min(NEAR_CALLS, calls - calls // 3), rng)
    far = _far_out(fitted, learner.x, max(index, 0.0), calls - near.shape[1], rng)
    u = np.hstack([near, far])
    predicted = stand_in.fitted_margins(event.space.to_physical(u))
    rows = predicted.argmin(axis=0)
    steepness = np.linalg.norm(fitted.slopes(u, rows).by_u, axis=0) + 1e-300
    true = learner.evaluate(event, u).min(axis=0)
    expected = predicted.min(axis=0) / steepness
    safe = (expected > 2 * BAND) & (stand_in.hole_nearness(event.space.to_physical(u)) <= 1)
    surprises = int((safe & ~(true >= 0)).sum())
    misfits = int((safe & (true < predicted.min(axis=0) / 2))[near.shape[1] :].sum())
    shifts = (true / steepness - expected)[: near.shape[1]]
    ratios = np.exp(log_ndtr(-index - shifts[np.isfinite(shifts)]) - log_ndtr(-index))
    if len(ratios) < 2:
        return Audit(1.0, 0.0, surprises, misfits, calls)
    error = stdtrit(len(ratios) - 1, 0.975) * ratios.std(ddof=1) / np.sqrt(len(ratios))
    return Audit(float(ratios.mean()), float(error), surprises, misfits, calls)


def _far_out(fitted: Event, known: Array, index: float, count: int, rng: np.random.Generator) -> Array:
    """Points that the fit passes, about as far out as a region could lie and matter.

    They are the ends of the axes, and then by turns the point that passes by least and the one farthest from any call.
    """
    size, space = fitted.size, fitted.space
    axes = (index + 1) * np.hstack([np.eye(size), -np.eye(size)])
    radii = np.hypot(np.maximum(index + rng.uniform(-1, 1, DIRECTIONS), 1), np.sqrt(size - 1))
    u = np.hstack([axes, directions(size, DIRECTIONS, rng) * radii])
    points, margins = (space.to_physical(u) / scales_of(space)).T, fitted.margins(u).min(axis=0)
    gaps = cdist(points, (known / scales_of(space)).T).min(axis=1) * np.where(margins > 0, 1, 1e-6)
    chosen = [int(k) for k in np.argsort(-gaps[: 2 * size])[: count // 2] if gaps[k] > NEW]
    for turn in range(count):
        if turn == len(chosen):
            new = gaps > NEW
            chosen.append(int(np.where(new, margins, np.inf).argmin() if turn % 2 and new.any() else gaps.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(points - points[chosen[turn]], axis=1))
    return u[:, chosen]


def _on_the_limit(fitted: Event, pool: Candidates, count: int, rng: np.random.Generator) -> Array:
    margins = fitted.margins(pool.u)
    steepness = np.linalg.norm(fitted.slopes(pool.u, margins.argmin(axis=0)).by_u, axis=0)
    weights = pool.weights * (np.abs(margins.min(axis=0)) < BAND * steepness)
    count = min(count, int(np.count_nonzero(weights)))
    return pool.u[:, rng.choice(len(weights), count, replace=False, p=weights / weights.sum()) if count else []]
