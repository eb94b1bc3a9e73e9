"""Inequalities of dimensions and displacements, evaluated on a requirement's inputs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from synth.plugin import Array, Formulas, Indices, Input
from synth_gaps.play.pilot import Pilot
from synth_gaps.play.terms import Linear, Stage, Unknown


class Rows:
    """The chosen margins of some formulas, times `sign`. The formulas' last names are the displacements."""

    def __init__(
        self, formulas: Formulas, free: int, inputs: Sequence[Input], chosen: Sequence[int], sign: float
    ) -> None:
        self.formulas, self.chosen, self.sign = formulas, np.array(chosen, dtype=np.intp), sign
        self.dimensions = dimensions_of(formulas, free)
        self.displacements = formulas.names[len(self.dimensions) :]
        self._positions = [inputs.index(one) for one in self.dimensions]

    def __len__(self) -> int:
        return len(self.chosen)

    def __call__(self, x: Array, d: Array) -> Array:
        return self.sign * self.formulas(np.vstack([x[self._positions], d]))[self.chosen]

    def linearise(self, x: Array, d: Array) -> tuple[Array, Array]:
        values, slopes = self.formulas.jacobian(np.vstack([x[self._positions], d]), self.displacements)
        return self.sign * values[self.chosen], self.sign * slopes[self.chosen]

    def gradient(self, x: Array, d: Array, rows: Indices) -> Array:
        by_name = self.formulas.gradient(np.vstack([x[self._positions], d]), self.chosen[rows])
        by_input = np.zeros_like(x)
        by_input[self._positions] = self.sign * np.nan_to_num(by_name[: len(self._positions)])
        return by_input

    def as_linear(self, pilot: Pilot) -> Linear | None:
        """None unless the displacements enter linearly, with coefficients that no dimension changes."""
        unknowns = [Unknown(name) for name in self.displacements]
        if self.formulas.affine is not None:
            matrix, offset = self.formulas.affine
            whole = Linear.of([*self.dimensions, *unknowns]).through(matrix) + Linear.fixed(offset)
        elif self.formulas.smooth and self.formulas.affine_in(self.displacements):
            # Dimensions that do not scatter today may still be moved by the optimiser.
            nudged = pilot.samples * np.random.default_rng(0).uniform(0.999, 1.001, pilot.samples.shape)
            x = np.hstack([pilot.middle, nudged])[self._positions]
            at_rest = np.vstack([x, np.zeros((len(unknowns), x.shape[1]))])
            slopes = self.formulas.jacobian(at_rest, self.displacements)[1]
            if not np.allclose(slopes, slopes[:, :, :1], rtol=1e-12, atol=0):
                return None
            whole = _AtRest(self.formulas, self.dimensions).outputs() + Linear.of(unknowns).through(slopes[:, :, 0])
        else:
            return None
        return whole[self.chosen.tolist()] * self.sign


def dimensions_of(formulas: Formulas, free: int) -> tuple[Input, ...]:
    return tuple(Input(name) for name in formulas.names[: len(formulas.names) - free])


class _AtRest(Stage):
    """The formulas with every displacement at 0."""

    def __init__(self, formulas: Formulas, inputs: tuple[Input, ...]) -> None:
        self._formulas, self.inputs, self.size = formulas, inputs, len(formulas.labels)
        self.seconds_per_sample = 3e-9 * formulas.operation_count

    def __call__(self, x: Array) -> Array:
        return self._formulas(self._padded(x))

    def pull_back(self, x: Array, by_output: Array) -> Array:
        slopes = self._formulas.jacobian(self._padded(x), [one.name for one in self.inputs])[1]
        return np.einsum("ris,rs->is", slopes, by_output)

    def _padded(self, x: Array) -> Array:
        return np.vstack([x, np.zeros((len(self._formulas.names) - len(x), x.shape[1]))])


class Travel(NamedTuple):
    """Where each displacement starts, and its bounds."""

    origin: Array
    lower: Array
    upper: Array


class ScaledGaps:
    """Rows as the search for the play sees them: gap i in units of `scales[i]`, at `origin + steps * y`."""

    def __init__(self, parts: Sequence[Rows], travel: Travel, scales: Array, steps: Array) -> None:
        self._parts, self._scales = tuple(parts), scales
        self._origin, self._steps = travel.origin[:, None], steps[:, None]
        self.lower, self.upper = (travel.lower - travel.origin) / steps, (travel.upper - travel.origin) / steps
        self.seconds_per_sample = 1e-8 * sum(part.formulas.operation_count for part in parts)

    def linearise(self, x: Array, y: Array) -> tuple[Array, Array]:
        d = self._origin + self._steps * y
        gaps, slopes = zip(*(part.linearise(x, d) for part in self._parts), strict=True)
        scales = self._scales[:, None]
        return np.concatenate(gaps) / scales, np.concatenate(slopes) * (self._steps / scales[:, None])

    def gradient(self, x: Array, y: Array, contacts: Indices) -> Array:
        d, gradient, first = self._origin + self._steps * y, np.zeros_like(x), 0
        for part in self._parts:
            if len(own := np.flatnonzero((contacts >= first) & (contacts < first + len(part)))):
                gradient[:, own] = part.gradient(x[:, own], d[:, own], contacts[own] - first)
            first += len(part)
        return gradient / self._scales[contacts]
