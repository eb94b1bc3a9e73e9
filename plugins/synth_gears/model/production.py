"""The map from a batch of inputs to the deviations of as many pairs, and its derivatives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from synth.plugin import Array, Formulas, Indices, Input
from synth_gears.contact.deviations import Deviations


@dataclass(frozen=True)
class Drawn:
    """A formula, evaluated on several independent draws of its dimensions."""

    formula: Formulas
    rows: Indices
    """Of the batch, with the shape (the formula's names, amounts per tooth, teeth)."""

    def amounts(self, x: Array) -> Array:
        """Shape (amounts per tooth, teeth, samples)."""
        return self.formula(self._arguments(x)).reshape(*self.rows.shape[1:], -1)

    def pull_back(self, x: Array, by_amount: Array, by_input: Array) -> None:
        slopes = self.formula.gradient(self._arguments(x), np.zeros(by_amount.size, dtype=np.intp))
        by_input[self.rows] += slopes.reshape(len(self.rows), *by_amount.shape) * by_amount

    def _arguments(self, x: Array) -> Array:
        return x[self.rows].reshape(len(self.rows), self.rows.shape[1] * self.rows.shape[2] * x.shape[1])


@dataclass(frozen=True)
class Aimed(Drawn):
    """The two components of a drawn length that points anywhere."""

    noise_row: int

    def amounts(self, x: Array) -> Array:
        return super().amounts(x) * self._direction(x)

    def pull_back(self, x: Array, by_amount: Array, by_input: Array) -> None:
        super().pull_back(x, (by_amount * self._direction(x)).sum(axis=0, keepdims=True), by_input)
        along_x, along_y = self.amounts(x)[:, 0]
        by_angle = along_x * by_amount[1, 0] - along_y * by_amount[0, 0]
        by_input[self.noise_row] += by_angle * np.sqrt(2 * np.pi) * np.exp(-(x[self.noise_row] ** 2) / 2)

    def _direction(self, x: Array) -> Array:
        angle = 2 * np.pi * ndtr(x[self.noise_row])
        return np.array([np.cos(angle), np.sin(angle)])[:, None]


class Term(NamedTuple):
    """Adds `weights` times the amounts to the leading entries of one field of the deviations."""

    field: str
    weights: Array
    """The last axis is the amount."""
    source: Drawn

    def target(self, deviations: Deviations) -> Array:
        return leading(getattr(deviations, self.field), self.weights.shape[:-1])


@dataclass(frozen=True)
class Production:
    inputs: tuple[Input, ...]
    fixed: Deviations
    """The part that every pair has, in arrays large enough for every term."""
    terms: tuple[Term, ...]

    @property
    def like(self) -> Deviations:
        """One sample, with zeros only where no pair has a deviation."""
        like = Deviations(*(np.abs(field) for field in self.fixed))
        for term in self.terms:
            term.target(like)[...] += np.abs(term.weights).sum(axis=-1)[..., None, None]
        return like

    def deviations(self, x: Array) -> Deviations:
        deviations = self.fixed.repeated(x.shape[1])
        for term in self.terms:
            term.target(deviations)[...] += np.tensordot(term.weights, term.source.amounts(x), axes=1)
        return deviations

    def pull_back(self, x: Array, by_deviation: Deviations) -> Array:
        by_input = np.zeros_like(x)
        for term in self.terms:
            axes = list(range(term.weights.ndim - 1))
            by_amount = np.tensordot(term.weights, term.target(by_deviation), axes=(axes, axes))
            if term.source.rows.shape[2] == 1:
                by_amount = by_amount.sum(axis=1, keepdims=True)
            term.source.pull_back(x, by_amount, by_input)
        return by_input


def leading(array: Array, shape: tuple[int, ...]) -> Array:
    return array[tuple(map(slice, shape))]
