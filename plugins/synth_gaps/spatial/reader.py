"""Turns the numbers, formulas and zone names of a feature's table into variables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np

from synth.plugin import Array, Input, InputError, Scope, suggest
from synth_gaps.play.terms import Linear
from synth_gaps.spatial.schema import Direction, Value


class Reader:
    """Hands out draws: each owner (a part, or one key of a feature) has its own of every dimension that it names."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.dimensions = scope.problem.dimensions
        self._used: Counter[str] = Counter()
        self._owned: dict[tuple[Hashable, str], Input] = {}

    def varying(self, values: Sequence[Value], owner: Hashable, place: str) -> tuple[Array, Linear]:
        """Formulas at the middle of the zones, and their departure from that, to first order."""
        formulas = self.scope.names.formulas([str(value) for value in values], place)
        if formulas.black_box:
            raise InputError("cannot call a plugin's function", place=place, remedy="Write it as a formula.")
        middles = np.array([self.dimensions[name].middle for name in formulas.names])
        centre, slopes = (part[..., 0] for part in formulas.jacobian(middles[:, None], formulas.names))
        if not (np.isfinite(centre).all() and np.isfinite(slopes).all()):
            raise InputError("cannot be computed at the middle of the zones", place=place, remedy="Check the formula.")
        draws = Linear.of([self.draw(name, owner) for name in formulas.names])
        return centre, (draws - Linear.fixed(middles)).through(slopes)

    def draw(self, name: str, owner: Hashable) -> Input:
        if (owner, name) not in self._owned:
            self._owned[owner, name] = Input(name, self._used[name])
            self._used[name] += 1
        return self._owned[owner, name]

    def zone(self, name: str, count: int, place: str) -> list[Input]:
        """Independent draws of a geometric tolerance."""
        if name not in self.dimensions:
            raise InputError(f"'{name}' is not a dimension", place=place, remedy=suggest(name, self.dimensions))
        dimension = self.dimensions[name]
        if abs(dimension.middle) > 1e-9 * dimension.width or dimension.nominal_range is not None:
            remedy = f"Write it as {name} = {{ nominal = 0, width = {dimension.width:g} }}."
            raise InputError(f"the zone '{name}' must be centred on 0", place=place, remedy=remedy)
        return [self.draw(name, (place, index)) for index in range(count)]

    def nominal(self, values: Sequence[Value], place: str) -> Array:
        """Formulas whose scatter does not matter, such as the extent of a face, at the middle of the zones."""
        return Reader(self.scope).varying(values, place, place)[0]

    def length(self, value: Value, place: str) -> float:
        return positive(float(self.nominal([value], place)[0]), place)

    def direction(self, given: Direction, place: str) -> Array:
        if isinstance(given, str):
            return np.eye(3)["xyz".index(given[-1])] * (-1 if given.startswith("-") else 1)
        vector = np.array([self.scope.names.number(value, place) for value in given])
        if not vector.any():
            raise InputError("has no direction", place=place, remedy='Write "x", "y", "z" or three components.')
        vector /= np.abs(vector).max()
        return vector / np.linalg.norm(vector)


def positive(length: float, place: str) -> float:
    if length <= 0:
        raise InputError(f"must be above 0, not {length:g}", place=place)
    return length
