"""A requirement on a pair's values, as limit states."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from synth.plugin import Array, Formulas, Indices, Input, LimitStates, Requirement
from synth_gears.contact.sampler import Sampler
from synth_gears.model.production import Production

SECONDS_PER_INPUT = 2e-8


class GearStates(LimitStates):
    """`formula` is of some dimensions, then of the sampler's values."""

    def __init__(self, requirement: Requirement, formula: Formulas, production: Production, sampler: Sampler) -> None:
        self.requirement, self.formula, self.production, self.sampler = requirement, formula, production, sampler
        own = [Input(name) for name in formula.names[: -len(sampler.names)]]
        self.inputs = tuple(dict.fromkeys([*production.inputs, *own]))
        self._own_rows = [self.inputs.index(wanted) for wanted in own]
        sides = {"min": (1.0, requirement.min), "max": (-1.0, requirement.max)}
        self.labels = tuple(label for label, (_, limit) in sides.items() if limit is not None)
        self._signs, self._limits = np.array([sides[label] for label in self.labels], dtype=float).reshape(-1, 2).T
        self.black_box = formula.black_box or any(term.source.formula.black_box for term in production.terms)
        self.seconds_per_sample = sampler.seconds_per_sample + SECONDS_PER_INPUT * len(self.inputs)

    @cached_property
    def rough(self) -> GearStates:
        return GearStates(self.requirement, self.formula, self.production, self.sampler.rough())

    def margins(self, x: Array) -> Array:
        return self._signs[:, None] * (self.values(x) - self._limits[:, None])

    def gradient(self, x: Array, rows: Indices) -> Array | None:
        gradient = self.value_gradient(x)
        return None if gradient is None else self._signs[rows] * gradient

    def values(self, x: Array) -> Array:
        values = np.empty(x.shape[1])
        for chunk in self._chunks(x):
            part = x[:, chunk]
            characteristics = self.sampler.values(self.production.deviations(part))
            values[chunk] = self.formula(np.vstack([part[self._own_rows], characteristics]))[0]
        return values

    def value_gradient(self, x: Array) -> Array | None:
        if self.black_box:
            return None
        gradient = np.empty_like(x)
        for chunk in self._chunks(x):
            gradient[:, chunk] = self._gradient_of_chunk(x[:, chunk])
        return gradient

    def _gradient_of_chunk(self, x: Array) -> Array:
        deviations = self.production.deviations(x)
        leads = self.sampler.leads(deviations)
        arguments = np.vstack([x[self._own_rows], self.sampler.values(deviations, leads)])
        slopes = self.formula.gradient(arguments, np.zeros(x.shape[1], dtype=np.intp))
        by_own, by_value = np.split(slopes, [len(self._own_rows)])
        gradient = self.production.pull_back(x, self.sampler.gradient(deviations, leads, by_value))
        gradient[self._own_rows] += by_own
        return np.where(np.isnan(arguments).any(axis=0), np.nan, gradient)

    def _chunks(self, x: Array) -> Iterator[slice]:
        return (slice(start, start + self.sampler.chunk) for start in range(0, x.shape[1], self.sampler.chunk))
