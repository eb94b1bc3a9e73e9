"""The limit states that the core builds: those of formulas, and combinations of others."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from synth.arrays import Array, Indices
from synth.formula import Formulas
from synth.plugin.states import Affine, Input, LimitStates

SECONDS_PER_OPERATION = 2e-9


class FormulaStates(LimitStates):
    def __init__(self, margins: Formulas, value: Formulas | None = None) -> None:
        self._margins = margins
        self._value = value
        self.inputs = tuple(Input(name) for name in margins.names)
        self.labels = margins.labels
        self.affine = None if margins.affine is None else Affine(*margins.affine)
        self.smooth = margins.smooth
        functions = margins.functions.values()
        self.black_box = margins.black_box
        self.costly = any(function.costly for function in functions)
        self.seconds_per_sample = SECONDS_PER_OPERATION * margins.operation_count + sum(
            function.seconds_per_sample for function in functions
        )

    def margins(self, x: Array) -> Array:
        return self._margins(x)

    def gradient(self, x: Array, rows: Indices) -> Array | None:
        return None if self.black_box else self._margins.gradient(x, rows)

    def switches(self, x: Array) -> Array | None:
        return None if self.black_box else self._margins.switches(x)

    def values(self, x: Array) -> Array | None:
        return None if self._value is None else self._value(x)[0]

    def value_gradient(self, x: Array) -> Array | None:
        if self._value is None or self.black_box:
            return None
        return self._value.gradient(x, np.zeros(x.shape[1], dtype=np.intp))


class Union(LimitStates):
    """Fails when any member fails. Its inputs start with `first`, in that order."""

    def __init__(self, members: Sequence[LimitStates], first: Sequence[Input] = ()) -> None:
        self.members = tuple(members)
        self.inputs = tuple(dict.fromkeys([*first, *(own for member in members for own in member.inputs)]))
        position = {own: index for index, own in enumerate(self.inputs)}
        self.columns = [np.array([position[own] for own in member.inputs], dtype=np.intp) for member in members]
        self.labels = tuple(label for member in members for label in member.labels)
        self._starts = np.cumsum([0, *(len(member.labels) for member in members)])
        self.smooth = all(member.smooth for member in members)
        self.black_box = any(member.black_box for member in members)
        self.costly = any(member.costly for member in members)
        self.seconds_per_sample = sum(member.seconds_per_sample for member in members)

    def with_affine_form(self) -> Union:
        """Fills in `affine` if every member has it. The matrix is dense, so this is for small unions."""
        forms = [member.affine for member in self.members if member.affine is not None]
        if len(forms) == len(self.members):
            matrix = np.zeros((len(self.labels), len(self.inputs)))
            for form, start, columns in zip(forms, self._starts, self.columns, strict=False):
                matrix[start : start + len(form.offset), columns] = form.matrix
            self.affine = Affine(matrix, np.concatenate([form.offset for form in forms]))
        return self

    def margins(self, x: Array) -> Array:
        return np.concatenate([member.margins(x[own]) for member, own in zip(self.members, self.columns, strict=True)])

    def gradient(self, x: Array, rows: Indices) -> Array | None:
        gradient = np.zeros_like(x)
        owners = np.searchsorted(self._starts, rows, side="right") - 1
        for owner in np.unique(owners):
            samples = np.flatnonzero(owners == owner)
            block = np.ix_(self.columns[owner], samples)
            own = self.members[owner].gradient(x[block], rows[samples] - self._starts[owner])
            if own is None:
                return None
            gradient[block] = own
        return gradient


class Screened(LimitStates):
    """Fails when `screen` passes and `own` fails. An assembly that the screen rejects has no value."""

    def __init__(self, own: LimitStates, screen: LimitStates) -> None:
        self._own = own
        self._both = Union([own, screen])
        self.inputs, self.labels = self._both.inputs, own.labels
        self.screen = Union([screen], first=self.inputs).with_affine_form()
        self.black_box, self.costly = self._both.black_box, self._both.costly
        self.seconds_per_sample = self._both.seconds_per_sample

    def margins(self, x: Array) -> Array:
        own, screen = np.split(self._both.margins(x), [len(self.labels)])
        rejection = -np.nan_to_num(screen, nan=-1.0).min(axis=0)
        return np.where(rejection > 0, np.fmax(own, rejection), np.maximum(own, rejection))

    def gradient(self, x: Array, rows: Indices) -> Array | None:
        own, screen = np.split(self._both.margins(x), [len(self.labels)])
        by_screen = -screen.min(axis=0) > own[rows, np.arange(len(rows))]
        gradient = self._both.gradient(x, np.where(by_screen, len(self.labels) + screen.argmin(axis=0), rows))
        return None if gradient is None else np.where(by_screen, -gradient, gradient)

    def values(self, x: Array) -> Array | None:
        values = self._own.values(x[: len(self._own.inputs)])
        return None if values is None else np.where((self.screen.margins(x) >= 0).all(axis=0), values, np.nan)

    def value_gradient(self, x: Array) -> Array | None:
        own = self._own.value_gradient(x[: len(self._own.inputs)])
        return None if own is None else np.vstack([own, np.zeros((len(x) - len(own), x.shape[1]))])
