"""The weighted sample of importance sampling, and what its weights say of the proposal."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from synth_mc.failures import Failures, effective_number
from synth_mc.intervals import Z95
from synth_sampling.mixture import Mixture

GOOD_VARIANCE, POOR_VARIANCE = 2.0, 6.0
"""Of one sample's weight, relative to the squared rate. A plane sampled well has about 1."""
FIT_POINTS = 12_000
HEAVY = 0.02
"""The share of the sum from which one weight is too heavy."""
OUTLYING = 200
"""A weight this many times the rate is far beyond those of a region that the proposal covers."""


@dataclass
class Sample:
    """Sums over the weights drawn from one proposal."""

    proposal: Mixture
    failures: Failures
    drawn: int = 0
    failed: int = 0
    total: float = 0.0
    squares: float = 0.0
    heaviest: float = 0.0

    def add(self, other: Sample) -> None:
        self.failures = self.failures.plus(other.failures)
        self.drawn += other.drawn
        self.failed += other.failed
        self.total += other.total
        self.squares += other.squares
        self.heaviest = max(self.heaviest, other.heaviest)

    @property
    def rate(self) -> float:
        return min(1.0, self.total / self.drawn)

    @property
    def variance(self) -> float:
        return max(0.0, self.drawn * self.squares / self.total**2 - 1) if self.squares else math.inf

    @property
    def starved(self) -> bool:
        """Whether the region is far thinner than the proposal, so that its few failures cannot show its shape."""
        return self.failed < 0.02 * self.drawn

    @property
    def spread(self) -> float:
        """The heaviest weight is added, because another like it may be missing."""
        if not self.squares:
            return math.inf
        return math.hypot(Z95 * math.sqrt(self.variance / self.drawn), 2 * self.heaviest / self.total)

    def outliers(self) -> Failures:
        """The few failures that spoil an otherwise sound sample: chance hits on a thin region."""
        weights = self.failures.weights
        heavy = weights > OUTLYING * self.rate
        rest_is_sound = effective_number(weights[~heavy]) > len(weights) / POOR_VARIANCE
        return self.failures.take(np.flatnonzero(heavy & rest_is_sound & (self.variance > 5 * POOR_VARIANCE)))

    def variance_under(self, other: Mixture) -> float:
        """What these failures say of another proposal, whose own sample may have missed its heavy weights."""
        failures = self.failures.take(slice(FIT_POINTS))
        weights = np.exp(other.log_weights(failures.u).clip(-300, 300))
        return float(failures.totalling(1.0).weights @ weights) / self.rate - 1

    def misses(self, witnesses: Failures, more: int = 0) -> float:
        """The share of these failures, found by other means, that is out of reach even with `more` samples."""
        if not (witnesses.number and self.total):
            return 0.0
        shares = witnesses.totalling(1.0).weights
        log_weights = self.proposal.log_weights(witnesses.u)
        order = np.argsort(-log_weights)
        visits = np.cumsum(
            shares[order] * self.rate * (self.drawn + more) * np.exp(-log_weights[order].clip(-300, 300))
        )
        return float(shares[order] @ (visits < 1))

    def beyond(self, searches: Sequence[Failures]) -> Failures:
        """The failures that this sample would seldom meet and weigh heavily, from the search that has most of them."""
        most = self.failures.take(slice(0))
        for found in searches:
            log_weights = self.proposal.log_weights(found.u).clip(-300, 300)
            order = np.argsort(-log_weights)
            visits = np.cumsum(found.weights[order] * self.drawn * np.exp(-log_weights[order]))
            found = found.take(order[(visits < 3) & (np.exp(log_weights[order]) > HEAVY * self.total)])
            most = max(most, found, key=lambda failures: failures.weights.sum())
        return most
