"""Non-linear contacts as the search for a position sees them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from synth.plugin import Array, Indices
from synth_gaps.play.base import AMPLE


class Gaps(Protocol):
    """Contacts as functions of inputs x and displacements y, both gaps and displacements in units of scatter."""

    lower: Array
    upper: Array
    seconds_per_sample: float

    def linearise(self, x: Array, y: Array) -> tuple[Array, Array]:
        """The gaps, and their slopes along y, of shape (contacts, displacements, samples)."""

    def gradient(self, x: Array, y: Array, contacts: Indices) -> Array:
        """d gap[contacts[j]] / d x at each sample j."""


class _Derived:
    def __init__(self, gaps: Gaps) -> None:
        self._gaps = gaps
        self.lower, self.upper, self.seconds_per_sample = gaps.lower, gaps.upper, gaps.seconds_per_sample


class Chosen(_Derived):
    """Some of the contacts."""

    def __init__(self, gaps: Gaps, rows: Sequence[int]) -> None:
        super().__init__(gaps)
        self._rows = np.array(rows, dtype=np.intp)

    def linearise(self, x: Array, y: Array) -> tuple[Array, Array]:
        gaps, slopes = self._gaps.linearise(x, y)
        return gaps[self._rows], slopes[self._rows]

    def gradient(self, x: Array, y: Array, contacts: Indices) -> Array:
        return self._gaps.gradient(x, y, self._rows[contacts])


class Capped(_Derived):
    """The `count` contacts, then one whose gap is always ample."""

    def __init__(self, gaps: Gaps, count: int) -> None:
        super().__init__(gaps)
        self._count = count

    def linearise(self, x: Array, y: Array) -> tuple[Array, Array]:
        gaps, slopes = self._gaps.linearise(x, y)
        return np.vstack([gaps, np.full(x.shape[1], AMPLE)]), np.concatenate([slopes, np.zeros_like(slopes[:1])])

    def gradient(self, x: Array, y: Array, contacts: Indices) -> Array:
        return self._gaps.gradient(x, y, np.minimum(contacts, self._count - 1)) * (contacts < self._count)
