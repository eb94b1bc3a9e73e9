"""The table `kind = "weld"`: joints whose shrinkage enters a chain."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import Field

from synth.plugin import Array, Formulas, Indices, Input, InputError, LimitStates, Mechanism, Requirement, Scope
from synth.plugin.tables import DecimalMark, Schema, read_table, validate
from synth_welding.shrinkage import Shrinkage

SECONDS_PER_OPERATION = 2e-9
SECONDS_PER_JOINT = 4e-8


class LawTable(Schema):
    scale: float = Field(gt=0)
    power: float = Field(gt=0)
    gaps: tuple[float, float]


class TrialsTable(Schema):
    file: str
    decimal: DecimalMark | None = None
    worksheet: str | None = None


class WeldTable(Schema):
    gap: str | dict[str, str]
    shrinkage: dict[str, Any]
    held: bool = False


class Weld(Mechanism):
    """A requirement's `expr` may use `shrinkage`; or `NAME_shrinkage`, where `gap` is a table of named joints."""

    def __init__(self, table: Mapping[str, Any], scope: Scope) -> None:
        super().__init__(table, scope)
        read = validate(WeldTable, table, scope.place)
        if not read.gap:
            raise InputError("is empty", place=f"{scope.place}.gap", remedy="Give the formula of the joint's gap.")
        named = {"": read.gap} if isinstance(read.gap, str) else read.gap
        self.joints = tuple(f"{name}_shrinkage" if name else "shrinkage" for name in named)
        self.gaps = scope.names.formulas(list(named.values()), f"{scope.place}.gap")
        self.held = read.held
        self.notes: tuple[str, ...] = ()
        self.law = self._law(read.shrinkage, f"{scope.place}.shrinkage")

    def _law(self, table: Mapping[str, Any], place: str) -> Shrinkage:
        if "file" not in table:
            law = validate(LawTable, table, place)
            if not 0 <= law.gaps[0] < law.gaps[1]:
                remedy = "Give the least and the greatest gap at which the law was established."
                raise InputError("is not a range of gaps", place=f"{place}.gaps", remedy=remedy)
            return Shrinkage(law.scale, law.power, law.gaps)
        from synth_welding.trials import HEADERS, fit_table

        source = validate(TrialsTable, table, place)
        data = self.scope.read(source.file)
        trials = read_table(data, source.file, decimal=source.decimal, worksheet=source.worksheet, expect=HEADERS)
        self.notes = trials.notes
        return fit_table(trials, self.scope.problem.units).law

    def limit_states(self, requirement: Requirement) -> WeldedChain:
        if requirement.expr is None:
            remedy = f'Write mechanism = "{requirement.assembles}", and an expr with min or max.'
            raise InputError("a weld has no contacts", place=f"{requirement.place}.assembles", remedy=remedy)
        chain = self.scope.names.formulas([requirement.expr], f"{requirement.place}.expr", unknowns=self.joints)
        states = WeldedChain(self, chain, requirement)
        if not states.inputs:
            remedy = "Write it, or the gap, in terms of [dimensions]."
            raise InputError("the formula uses no dimension", place=f"{requirement.place}.expr", remedy=remedy)
        return states


class WeldedChain(LimitStates):
    def __init__(self, weld: Weld, chain: Formulas, requirement: Requirement) -> None:
        self._gaps, self._chain = weld.gaps, chain
        self._law = Shrinkage(0, 1, weld.law.gaps) if weld.held else weld.law
        direct = chain.names[: -len(weld.joints)]
        names = list(dict.fromkeys([*direct, *weld.gaps.names]))
        self._direct = len(direct)
        self._gap_rows = [names.index(name) for name in weld.gaps.names]
        sides = [side for side in (("min", 1, requirement.min), ("max", -1, requirement.max)) if side[2] is not None]
        self._signs, self._limits = np.array([side[1:] for side in sides], dtype=float).T
        self.inputs = tuple(map(Input, names))
        self.labels = tuple(side[0] for side in sides)
        self.smooth = chain.smooth and weld.gaps.smooth and self._law.power > 1
        self.black_box = chain.black_box or weld.gaps.black_box
        functions = [*chain.functions.values(), *weld.gaps.functions.values()]
        self.costly = any(getattr(function, "costly", False) for function in functions)
        self.seconds_per_sample = (
            SECONDS_PER_OPERATION * (chain.operation_count + weld.gaps.operation_count)
            + SECONDS_PER_JOINT * len(weld.joints)
            + sum(getattr(function, "seconds_per_sample", 0) for function in functions)
        )

    def margins(self, x: Array) -> Array:
        return self._signs[:, None] * (self.values(x) - self._limits[:, None])

    def gradient(self, x: Array, rows: Indices) -> Array | None:
        gradient = self.value_gradient(x)
        return None if gradient is None else gradient * self._signs[rows]

    def values(self, x: Array) -> Array:
        return self._chain(np.vstack([x[: self._direct], self._law(self._gaps(x[self._gap_rows]))]))[0]

    def value_gradient(self, x: Array) -> Array | None:
        if self.black_box:
            return None
        gaps, gap_slopes = self._gaps.jacobian(x[self._gap_rows], self._gaps.names)
        first = np.zeros(x.shape[1], dtype=np.intp)
        slopes = self._chain.gradient(np.vstack([x[: self._direct], self._law(gaps)]), first)
        gradient = np.zeros_like(x)
        gradient[: self._direct] = slopes[: self._direct]
        gradient[self._gap_rows] += np.einsum("js,jis->is", slopes[self._direct :] * self._law.slope(gaps), gap_slopes)
        return gradient
