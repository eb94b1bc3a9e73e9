"""Evenly spread normal points, from Richtmyer's sequence with random shifts, as in Genz (1992)."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from synth.plugin import Array

SHIFTS = 16
"""Independent copies of the sequence. Their scatter gives the interval."""


class Lattice:
    """Points that can be extended without end. Point j belongs to copy j % SHIFTS."""

    def __init__(self, size: int, rng: np.random.Generator) -> None:
        self._steps = _roots_of_primes(size)[:, None, None]
        self._shifts = rng.random((size, 1, SHIFTS))
        self.drawn = 0

    def draw(self, count: int) -> Array:
        """The next points, of shape (size, count); `count` is a multiple of SHIFTS."""
        numbers = np.arange(self.drawn // SHIFTS, (self.drawn + count) // SHIFTS)
        self.drawn += count
        cube = self._steps * numbers[:, None] + self._shifts
        cube -= np.floor(cube)
        folded = np.abs(2 * cube - 1).clip(1e-16, 1 - 1e-16)
        return ndtri(folded.reshape(len(cube), count))


def sums_by_shift(values: Array) -> Array:
    return values.reshape(-1, SHIFTS).sum(axis=0)


def whole_shifts(count: float) -> int:
    """The least count, from this one up, that a lattice can draw."""
    return SHIFTS * max(1, math.ceil(count / SHIFTS))


@lru_cache(maxsize=64)
def _roots_of_primes(count: int) -> Array:
    is_prime = np.ones(30 + int(2 * count * math.log(count + 2)), dtype=bool)
    is_prime[:2] = False
    for factor in range(2, math.isqrt(len(is_prime)) + 1):
        is_prime[factor * factor :: factor] = False
    return np.sqrt(np.flatnonzero(is_prime)[:count]) % 1
