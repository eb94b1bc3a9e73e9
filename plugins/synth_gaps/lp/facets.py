"""Families of rows that are never listed, because the tightest one can be found directly.

A site (a point, a circle, a sphere) has a few terms. The gap at one of its facets is a weighted sum of those terms.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np

from synth.plugin import Array, Indices

COARSE_FACETS = 16
NUMBERS_IN_CACHE = 60_000


class Facets(ABC):
    terms: int
    count: int
    seconds: float
    """To find the tightest facet of one site."""

    @abstractmethod
    def weights(self, facets: Indices) -> Array:
        """Shape (terms, facets)."""

    @abstractmethod
    def tightest(self, terms: Array) -> tuple[Indices, Array]:
        """The facet and gap of each site, from terms of shape (sites, terms, samples). Exact where it is negative."""

    def coarse(self) -> Indices:
        """A few facets that surround the site."""
        return np.arange(0, self.count, max(1, self.count // COARSE_FACETS))


class Point(Facets):
    terms = 1
    count = 1
    seconds = 5e-9

    def weights(self, facets: Indices) -> Array:
        return np.ones((1, len(facets)))

    def tightest(self, terms: Array) -> tuple[Indices, Array]:
        gaps = terms[:, 0]
        return np.zeros(gaps.shape, dtype=np.intp), gaps


class Circle(Facets):
    """The gap is a Fourier series of the angle: its terms go with 1, cos θ, sin θ, cos 2θ, ..."""

    def __init__(self, count: int, harmonics: int = 1) -> None:
        self.count = count
        self.terms = 1 + 2 * harmonics
        self.seconds = 3e-8 if harmonics == 1 else 3e-8 + 5e-10 * count
        angles = np.arange(count) * (2 * math.pi / count)
        waves = [wave(order * angles) for order in range(1, harmonics + 1) for wave in (np.cos, np.sin)]
        self._table = np.array([np.ones(count), *waves])

    def weights(self, facets: Indices) -> Array:
        return self._table.take(facets, axis=1)

    def tightest(self, terms: Array) -> tuple[Indices, Array]:
        if self.terms > 3:
            return self._search(terms)
        facets, lowest = self.trough(terms[:, 1], terms[:, 2])
        return facets, terms[:, 0] + lowest

    def trough(self, with_cos: Array, with_sin: Array) -> tuple[Indices, Array]:
        """The facet where `with_cos·cos θ + with_sin·sin θ` is lowest, and that value."""
        turns = np.arctan2(with_sin, with_cos) * (self.count / (2 * math.pi))
        facets = (turns + (self.count + 1) / 2).astype(np.intp)
        facets[facets >= self.count] = 0
        return facets, with_cos * self._table[1].take(facets) + with_sin * self._table[2].take(facets)

    def _search(self, terms: Array) -> tuple[Indices, Array]:
        gaps = terms[:, 0] - np.sqrt(np.square(terms[:, 1::2]) + np.square(terms[:, 2::2])).sum(axis=1)
        facets = np.zeros(gaps.shape, dtype=np.intp)
        sites, samples = np.nonzero(gaps < 0)
        block = max(1, NUMBERS_IN_CACHE // self.count)
        for start in range(0, len(sites), block):
            site, sample = sites[start : start + block], samples[start : start + block]
            around = terms[site, :, sample] @ self._table
            facets[site, sample] = lowest = around.argmin(axis=1)
            gaps[site, sample] = around[np.arange(len(site)), lowest]
        return facets, gaps


class Sphere(Facets):
    """The terms go with 1 and a unit vector. The facets lie on `around` meridians, each a whole circle."""

    terms = 4
    seconds = 6e-8

    def __init__(self, around: int) -> None:
        self._circle = Circle(around)
        self.count = around * around

    def weights(self, facets: Indices) -> Array:
        longitude, latitude = (self._circle.weights(part) for part in np.divmod(facets, self._circle.count))
        return np.array([latitude[0], latitude[1] * longitude[1], latitude[1] * longitude[2], latitude[2]])

    def tightest(self, terms: Array) -> tuple[Indices, Array]:
        longitude, outward = self._circle.trough(terms[:, 1], terms[:, 2])
        latitude, lowest = self._circle.trough(outward, terms[:, 3])
        return longitude * self._circle.count + latitude, terms[:, 0] + lowest

    def coarse(self) -> Indices:
        some = self._circle.coarse()[::2]
        return (some[:, None] * self._circle.count + some).ravel()
