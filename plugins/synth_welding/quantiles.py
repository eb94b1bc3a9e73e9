"""The quantiles of a requirement's value, far into both tails, by importance sampling."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.special import logsumexp, ndtr

from synth.plugin import Array, NotApplicable

Value = Callable[[Array], Array]
"""From points in standard normal space to one value each; NaN where no such assembly is delivered."""

PILOT = 4096
CHUNK = 16384
LEVELS = 4
ELITE = 0.05
"""Each level is centred on this share of the one before that lies farthest out."""
LEAST_DELIVERED = 0.05
LEAST_EFFECTIVE = 400
"""Samples beyond a quantile for it to count, so that its tail is known to 10 % at worst."""
STEPS = np.arange(0, 6.01, 0.125)


def quantiles(value: Value, size: int, samples: int) -> tuple[Array, Array]:
    """Ascending z, as far as the samples reach, and the value's quantile at each Φ(z)."""
    rng = np.random.default_rng(0)
    centres = np.array([*np.zeros((2, size)), *_trail(value, size, -1, rng), *_trail(value, size, 1, rng)])
    values, weights = [], []
    for _ in range(max(1, samples // CHUNK)):
        u = rng.standard_normal((size, CHUNK)) + centres[np.arange(CHUNK) % len(centres)].T
        values.append(value(u))
        weights.append(_weights(u, centres))
    found, weight = np.concatenate(values), np.concatenate(weights)
    order = np.argsort(found)[: np.isfinite(found).sum()]
    found, weight = found[order], weight[order] / weight[order].sum()
    low, high = _tail(found, weight), _tail(found[::-1], weight[::-1])
    return np.append(-STEPS[: len(low)][::-1], STEPS[1 : len(high)]), np.append(low[::-1], high[1:])


def _trail(value: Value, size: int, side: int, rng: np.random.Generator) -> list[Array]:
    """Centres ever farther into one tail, by the cross-entropy method."""
    centres = [np.zeros(size)]
    for level in range(LEVELS):
        u = rng.standard_normal((size, PILOT)) + centres[-1][:, None]
        values = side * value(u)
        delivered = np.isfinite(values)
        if delivered.mean() < LEAST_DELIVERED:
            if level == 0:
                raise NotApplicable(f"fewer than {100 * LEAST_DELIVERED:g} % of its assemblies are delivered")
            break
        elite = u[:, values >= np.quantile(values[delivered], 1 - ELITE)]
        # Tempered weights: the full ones would leave a handful of samples to place the centre.
        centres.append(np.average(elite, axis=1, weights=np.sqrt(_weights(elite, centres[-1][None]))))
    return centres[1:]


def _weights(u: Array, centres: Array) -> Array:
    return np.exp(-logsumexp(centres @ u - (centres**2).sum(axis=1)[:, None] / 2, axis=0))


def _tail(values: Array, weights: Array) -> Array:
    """The quantiles at the first STEPS, of values sorted from the far end inwards."""
    mass = np.cumsum(weights)
    at = np.searchsorted(mass, ndtr(-STEPS))
    known = mass[at] ** 2 >= LEAST_EFFECTIVE * np.cumsum(weights**2)[at]
    return values[at[np.logical_and.accumulate(known)]]
