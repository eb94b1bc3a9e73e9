"""Ways to turn the deviations of a feature, shaped (quantities, points, samples), into the zone that it needs."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from synth.plugin import Array, Indices
from synth_capability import fits


class Gauge(ABC):
    linear = False
    """Whether each need is linear in the deviations."""
    seconds_per_point = 6e-8

    def labels(self, count: int) -> tuple[str, ...]:
        """One for each need."""
        return tuple(f"point {i + 1}" for i in range(count))

    @abstractmethod
    def needs(self, deviations: Array) -> Array:
        """Shape (needs, samples). The zone of the feature is the largest."""

    @abstractmethod
    def slopes(self, deviations: Array, rows: Indices) -> Array:
        """d needs[rows[j], j] / d deviations."""

    def ceiling(self, deviations: Array) -> Array:
        """A quick upper bound on the zone of each sample."""
        return self.needs(deviations).max(axis=0)


class Centred(Gauge):
    """A band about zero."""

    linear = True

    def labels(self, count: int) -> tuple[str, ...]:
        return tuple(f"point {i + 1} {side}" for side in ("high", "low") for i in range(count))

    def needs(self, deviations: Array) -> Array:
        return np.vstack([2 * deviations[0], -2 * deviations[0]])

    def slopes(self, deviations: Array, rows: Indices) -> Array:
        sides, points = np.divmod(rows, deviations.shape[1])
        return (2 - 4 * sides) * _marked(deviations, points)[None]


class Round(Gauge):
    """A circle about zero. A third quantity is a bonus, which widens that hole's zone."""

    seconds_per_point = 1.2e-7

    def needs(self, deviations: Array) -> Array:
        return 2 * _lengths(deviations[:2]) - deviations[2:].sum(axis=0)

    def slopes(self, deviations: Array, rows: Indices) -> Array:
        bonus = np.ones_like(deviations[2:])
        return np.concatenate([2 * _directions(deviations[:2]), -bonus]) * _marked(deviations, rows)


class Floating(Gauge):
    """A band that rests on the lowest point."""

    def needs(self, deviations: Array) -> Array:
        return deviations[0] - deviations[0].min(axis=0)

    def slopes(self, deviations: Array, rows: Indices) -> Array:
        return (_marked(deviations, rows) - _marked(deviations, deviations[0].argmin(axis=0)))[None]


@dataclass(frozen=True)
class LeastSquares(Gauge):
    """Another gauge, used after the least-squares rigid motion."""

    gauge: Gauge
    basis: Array

    def needs(self, deviations: Array) -> Array:
        return self.gauge.needs(self._fitted(deviations))

    def slopes(self, deviations: Array, rows: Indices) -> Array:
        return self._fitted(self.gauge.slopes(self._fitted(deviations), rows))

    def _fitted(self, deviations: Array) -> Array:
        axes = len(self.basis)
        return np.concatenate([fits.least_squares(deviations[:axes], self.basis), deviations[axes:]])


@dataclass(frozen=True)
class MinimumZone(Gauge):
    """The least zone that any rigid motion allows: the definition in the standards."""

    basis: Array
    seconds_per_point = 3e-6

    def labels(self, count: int) -> tuple[str, ...]:
        return ("zone",)

    def needs(self, deviations: Array) -> Array:
        return 2 * _lengths(fits.minimum_zone(deviations, self.basis)[0]).max(axis=0, keepdims=True)

    def slopes(self, deviations: Array, rows: Indices) -> Array:
        residuals, shares = fits.minimum_zone(deviations, self.basis)
        return 2 * shares * _directions(residuals)

    def ceiling(self, deviations: Array) -> Array:
        return 2 * _lengths(fits.least_squares(deviations, self.basis)).max(axis=0)


def _lengths(vectors: Array) -> Array:
    return np.sqrt(np.einsum("a...,a...->...", vectors, vectors))


def _directions(vectors: Array) -> Array:
    lengths = _lengths(vectors)
    return vectors / np.where(lengths > 0, lengths, 1)


def _marked(deviations: Array, points: Indices) -> Array:
    """1 at the given point of each sample, and 0 at the others."""
    return 1.0 * (np.arange(deviations.shape[1])[:, None] == points)
