"""Indices of a value, by pick and freeze on scrambled Sobol points. Saltelli et al. (2010), with Jansen's totals."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from synth.plugin import Array, Event, Indices, NotApplicable


def calls_per_sample(groups: int) -> int:
    return groups + 2


def value_indices(event: Event, groups: Sequence[Indices], samples: int, rng: np.random.Generator) -> Array:
    """First-order and total indices, shaped (2, groups). Samples with an undefined value are left out, and counted."""
    u = ndtri(qmc.Sobol(2 * event.size, seed=rng).random(samples).T + 2.0**-31)
    base, other = (event.space.to_physical(half) for half in np.split(u, 2))
    runs = [event.states.values(base), event.states.values(other)]
    for rows in groups:
        mixed = base.copy()
        mixed[rows] = other[rows]
        runs.append(event.states.values(mixed))
    values = np.array(runs)
    event.calls += values.size
    defined = np.isfinite(values)
    event.undefined += int((~defined).sum())
    values = values[:, defined.all(axis=0)]
    if values.shape[1] < samples / 2:
        raise NotApplicable("the value is undefined for too many assemblies")
    if np.ptp(values[:2]) == 0:
        raise NotApplicable("the value does not vary")
    values -= values[:2].mean()
    changes = values[2:] - values[0]
    return np.array([(values[1] * changes).mean(axis=1), (changes**2).mean(axis=1) / 2]) / values[:2].var()
