"""The rates of many sets of lots, one lot of each dimension in a set (Beaucaire, 2012, section 2.4.5).

Planes give every set a first reliability index. The requirement's own estimate, on a few of the sets, then corrects
it by regression, and what the regression leaves unexplained is the uncertainty of the result.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from synth.plugin import Array, Estimate, Event, Judged, Normal
from synth_apta.planes import Planes, copies_of, log_rate_of, moments_of
from synth_apta.population import SAMPLE_SIZE, Mixed, inspected_like
from synth_mc.effort import calls_in

DRAWS = 2**19
SET_COUNTS = (2**12, 2**16)
FEW_CHECKS, MANY_CHECKS = 12, 120
WANTED_SHARE_ERROR = 0.01
CHECK_PRECISION = 0.05
CALLS_PER_CHECK = 10_000
CHECK_SECONDS = 2.0
"""Counted from the model's declared cost, not from a clock."""
MOST_SCOUTED = 16
POOR_FIT = 0.3
INDEX_RANGE = (-8.0, 37.0)


@dataclass(frozen=True)
class Spread:
    indices: Array
    """The reliability index of each set of lots."""
    error: float | None
    """The 95 % bound on an error common to all the indices; None where the model was too costly to check them."""
    unseen: float = 0.0
    """The share of the sets that may be unlike any that was checked. It grows as the fit worsens."""

    def share_above(self, rate: float) -> tuple[float, float, float]:
        """The share of the sets that fail at this rate or more, then its interval."""
        threshold, error, count = -ndtri(rate), self.error or 0.0, len(self.indices)
        share, low, high = (float(np.mean(self.indices <= threshold + by)) for by in (0, -error, error))
        sampling = 2 * math.sqrt(share * (1 - share) / count) + self.unseen
        return share, max(low - sampling, 0.0), min(high + sampling + 3 / count, 1.0)


def spread_between_lots(judged: Judged, mixed: Mapping[int, Mixed], threshold: float) -> Spread:
    """`mixed` holds the random lots, by input. The sets are checked until their share above `threshold` is firm."""
    sets = _Sets(judged, mixed)
    affordable = calls_in(judged.event, CHECK_SECONDS)
    if is_rationed(judged) or affordable < FEW_CHECKS * CALLS_PER_CHECK:
        return Spread(_with_mean_rate(sets.first_indices, judged.estimate.rate), None)
    spread = sets.corrected(FEW_CHECKS, degree=1)
    _, low, high = spread.share_above(threshold)
    checks = min(MANY_CHECKS, FEW_CHECKS * affordable // max(sets.calls, 1) - FEW_CHECKS)
    if high - low > 2 * WANTED_SHARE_ERROR and checks >= 4 * FEW_CHECKS:
        return sets.corrected(checks, degree=2)
    return spread


def is_rationed(judged: Judged) -> bool:
    """Whether the model's calls are too precious for work that the user did not ask for."""
    states = judged.event.states
    return states.costly or (states.black_box and judged.options.max_calls is not None)


class _Sets:
    def __init__(self, judged: Judged, mixed: Mapping[int, Mixed]) -> None:
        self._judged, self._rows = judged, list(mixed)
        self._options = replace(judged.options, purpose="steer", memory={}, limit=None, precision=CHECK_PRECISION)
        self.calls = 0
        event, space = judged.event, judged.event.space
        count = int(np.clip(DRAWS // space.size, *SET_COUNTS))
        points = _even_points(space.size + 1, count)
        self._noise = ndtri(points[-1])
        chances = points[:-1] if space.correlation is None else ndtr(space.correlate(ndtri(points[:-1])))
        self._lots = np.repeat(moments_of(space)[:, :, None], count, axis=2)
        for rows in copies_of(event, self._rows).values():
            picks = np.minimum(chances[rows[0]] * SAMPLE_SIZE, SAMPLE_SIZE - 1).astype(int)
            self._lots[:, rows] = np.array(mixed[rows[0]].sample)[:, None, picks]
        modes = judged.estimate.modes
        planes = Planes.of_modes(modes, space) if modes and event.states.affine is None else Planes.tangent(event)
        self.first_indices = self._indices_on(planes)

    def corrected(self, checks: int, degree: int) -> Spread:
        first = self.first_indices
        chosen = np.argsort(first, kind="stable")[((np.arange(checks) + 0.5) * len(first) / checks).astype(int)]
        errors = np.array([self._checked_index(j) for j in chosen]) - first[chosen]
        terms = self._terms(degree)
        fit, _, rank, _ = np.linalg.lstsq(terms[:, chosen].T, errors, rcond=1e-6)
        scatter = float(np.linalg.norm(errors - fit @ terms[:, chosen])) / math.sqrt(checks - rank)
        indices, error = first + fit @ terms + scatter * self._noise, 2 * scatter * math.sqrt(rank / checks)
        return Spread(indices, error, min(scatter / POOR_FIT, 1.0) / checks)

    def _indices_on(self, planes: Planes) -> Array:
        if not planes.offsets.size:
            return np.full_like(self._noise, INDEX_RANGE[1])
        return _index_at(log_rate_of(planes.indices(*self._lots)))

    @cached_property
    def _measures(self) -> Array:
        """Of each set: its first index, how shifted and how scattered its lots are, and its index on other planes."""
        event, space = self._judged.event, self._judged.event.space
        elasticities = np.abs(self._judged.estimate.log_gradient(space.size)[0][self._rows])
        energies = (elasticities / np.square(moments_of(space)[1, self._rows])) @ np.square(self._lots[:, self._rows])
        rows = [self.first_indices, *np.sqrt(energies)]
        if event.states.affine is None:
            rows.append(self._indices_on(Planes.scouted(event.fresh(), MOST_SCOUTED)))
        measures = np.array(rows)
        return (measures - measures.mean(axis=1, keepdims=True)) / np.maximum(measures.std(axis=1), 1e-9)[:, None]

    def _terms(self, degree: int) -> Array:
        products = [a * b for a, b in combinations_with_replacement(self._measures, 2)] if degree == 2 else []
        return np.array([np.ones_like(self.first_indices), *self._measures, *products])

    def _checked_index(self, j: int) -> float:
        event, space = self._judged.event, self._judged.event.space
        laws = {i: inspected_like(space.laws[i], Normal(*self._lots[:, i, j].tolist())) for i in self._rows}
        estimate = self._options.methods("auto")(Event(event.states, space.with_laws(laws)), self._options)
        self.calls += estimate.calls
        if estimate.modes:
            return float(_index_at(log_rate_of(np.array([mode.index for mode in estimate.modes]))))
        return max(float(self.first_indices[j]), _least_index(estimate))


def _least_index(estimate: Estimate) -> float:
    """What an estimate that found no failure still shows."""
    return -float(ndtri(max(estimate.interval[1] if estimate.interval else 0.0, 1e-12)))


def _index_at(log_rate: Array) -> Array:
    return np.clip(-ndtri_exp(np.minimum(log_rate, -1e-16)), *INDEX_RANGE)


def _with_mean_rate(indices: Array, rate: float) -> Array:
    """The indices, with every rate scaled so that their mean is the long-run rate."""
    log_rates = log_ndtr(-indices)
    mean = np.logaddexp.reduce(log_rates) - math.log(len(indices))
    return _index_at(log_rates + math.log(rate) - mean) if rate > 0 else indices


def _even_points(size: int, count: int) -> Array:
    """Kronecker's sequence on the square roots of the primes: evenly spread, with no seed to depend on."""
    is_prime = np.ones(20 * size + 20, dtype=bool)
    is_prime[:2] = False
    for factor in range(2, math.isqrt(len(is_prime)) + 1):
        is_prime[factor * factor :: factor] = False
    steps = np.sqrt(np.flatnonzero(is_prime)[:size])
    return np.outer(steps, np.arange(1.0, count + 1)) % 1.0
