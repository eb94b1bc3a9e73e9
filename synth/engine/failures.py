"""Draws assemblies that fail one requirement, with the right law."""

from __future__ import annotations

import numpy as np
from scipy.special import logsumexp

from synth.arrays import Array
from synth.plugin.estimate import Estimate
from synth.plugin.event import Event

DRAWS_PER_POINT = 4
FEWEST_DRAWS = 512
COMMON_RATE = 0.1
MOST_LEVELS = 20


def failing_points(event: Event, estimate: Estimate, rate: float, count: int, rng: np.random.Generator) -> Array | None:
    """`count` points in standard normal space, or None if no failure can be found. Some may repeat."""
    draws = max(FEWEST_DRAWS, DRAWS_PER_POINT * count)
    found = _around_modes(event, estimate, rate, draws, rng) or _by_levels(event, draws, rng)
    if found is None:
        return None
    points, weights = found
    positions = (rng.random() + np.arange(count)) / count
    chosen = np.searchsorted(np.cumsum(weights) / weights.sum(), positions).clip(max=len(weights) - 1)
    return points[:, chosen]


def _around_modes(
    event: Event, estimate: Estimate, rate: float, draws: int, rng: np.random.Generator
) -> tuple[Array, Array] | None:
    """Importance sampling about the modes' points, accepted only if it accounts for the known rate."""
    modes = [mode for mode in estimate.modes if mode.point is not None and mode.rate > 0]
    if rate > COMMON_RATE:
        centres, shares = np.zeros((1, event.size)), np.ones(1)
    elif modes:
        centres, shares = np.array([mode.point for mode in modes]), np.array([mode.rate for mode in modes])
        shares /= shares.sum()
    else:
        return None
    u = rng.standard_normal((event.size, draws)) + centres[rng.choice(len(shares), draws, p=shares)].T
    u = u[:, (event.margins(u) < 0).any(axis=0)]
    if not u.size:
        return None
    exponents = centres @ u + (np.log(shares) - np.square(centres).sum(axis=1) / 2)[:, None]
    weights = np.exp(-logsumexp(exponents, axis=0))
    effective = weights.sum() ** 2 / np.square(weights).sum()
    sound = effective > 0.05 * draws and abs(weights.sum() / draws / rate - 1) < 0.05 + 4 / np.sqrt(effective)
    return (u, weights) if sound else None


def _by_levels(event: Event, draws: int, rng: np.random.Generator) -> tuple[Array, Array] | None:
    """Walks a population into the failure region, a tenth at a time (Au and Beck, 2001)."""
    u = rng.standard_normal((event.size, draws))
    margins = event.margins(u)
    scales = np.array([row[np.isfinite(row)].std() or 1.0 for row in margins])[:, None]
    heights, step = (margins / scales).min(axis=0), 0.6
    for _ in range(MOST_LEVELS):
        level = max(0.0, float(np.sort(heights)[draws // 10]))
        inside = heights < level
        if not inside.any():
            return None
        u, heights = u[:, inside], heights[inside]
        chain = [(u, heights)]
        for _ in range(draws // len(heights)):
            moved = np.sqrt(1 - step**2) * u + step * rng.standard_normal(u.shape)
            reached = (event.margins(moved) / scales).min(axis=0)
            accepted = reached < level
            u, heights = np.where(accepted, moved, u), np.where(accepted, reached, heights)
            step = min(1.0, step * np.exp(accepted.mean() - 0.4))
            chain.append((u, heights))
        u, heights = np.hstack([link[0] for link in chain]), np.concatenate([link[1] for link in chain])
        if level == 0:
            return u, np.ones(len(heights))
    return None
