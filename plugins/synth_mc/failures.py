"""A weighted sample of failed assemblies."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from synth.plugin import Array, Indices

KEPT_NUMBERS = 1_000_000


class Failures(NamedTuple):
    """Failing points `u`, in proportion to `weights`, each with its lowest margin and the row that has it."""

    u: Array
    weights: Array
    margins: Array
    rows: Indices

    @classmethod
    def among(cls, u: Array, margins: Array) -> Failures:
        """The points that fail, with equal weights."""
        failed = np.flatnonzero((margins < 0).any(axis=0))
        margins = margins[:, failed]
        return cls(u[:, failed], np.ones(len(failed)), margins.min(axis=0), margins.argmin(axis=0))

    @classmethod
    def join(cls, parts: Sequence[Failures]) -> Failures:
        u, weights, margins, rows = (np.concatenate(field, axis=-1) for field in zip(*parts, strict=True))
        return cls(u, weights, margins, rows)

    @property
    def number(self) -> int:
        return len(self.weights)

    @property
    def undefined(self) -> int:
        """How many are undefined, if those make up any part of the rate worth a mention."""
        undefined = np.isinf(self.margins)
        return int(undefined.sum()) if self.weights @ undefined > 1e-3 * self.weights.sum() else 0

    def totalling(self, total: float) -> Failures:
        return self._replace(weights=self.weights / self.weights.sum() * total)

    def take(self, chosen: Indices | slice) -> Failures:
        return Failures(self.u[:, chosen], self.weights[chosen], self.margins[chosen], self.rows[chosen])

    def plus(self, more: Failures) -> Failures:
        """Both samples, cut at a size that keeps memory flat and is ample for a gradient."""
        room = max(2000, min(40_000, KEPT_NUMBERS // max(len(self.u), 1))) - self.number
        return Failures.join([self, more.take(slice(room))]) if room > 0 else self


def no_failures(size: int) -> Failures:
    return Failures(np.empty((size, 0)), np.empty(0), np.empty(0), np.empty(0, dtype=np.intp))


def effective_number(weights: Array) -> float:
    """Kish's count of equally weighted samples that would be as precise."""
    if not weights.any():
        return 0.0
    weights = weights / weights.max()
    return float(weights.sum() ** 2 / (weights @ weights))


def resample(weights: Array, count: int) -> Indices:
    """`count` positions, each as often as its weight asks (systematic resampling)."""
    total = np.cumsum(weights)
    return np.searchsorted(total, (np.arange(count) + 0.5) / count * total[-1])
