"""The tables `kind = "profile"` and `kind = "holes"`."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import Field

from synth.plugin import Array, InputError, Mechanism, Requirement, Scope, suggest
from synth.plugin.tables import Schema, validate
from synth_capability.fits import rigid_motions
from synth_capability.gauges import Centred, Floating, LeastSquares, MinimumZone, Round
from synth_capability.laws import Band, Circle, Range
from synth_capability.points import MAX_POINTS, Points
from synth_capability.states import Evaluation, ZoneStates


class FeatureTable(Schema):
    count: int | None = Field(default=None, ge=1, le=MAX_POINTS)
    positions: list[list[float]] | None = Field(default=None, min_length=1, max_length=MAX_POINTS)
    shared: list[str] = Field(default=[])


class ProfileTable(FeatureTable):
    deviation: str


class HolesTable(FeatureTable):
    x: str
    y: str
    bonus: str | None = None


class Feature(Mechanism):
    """Points whose worst deviation a tolerance limits."""

    axes: int

    def _read(self, table: FeatureTable, texts: Mapping[str, str]) -> None:
        place = self.scope.place
        formulas = [self.scope.names.formulas([text], f"{place}.{key}") for key, text in texts.items()]
        for key, each in zip(texts, formulas, strict=True):
            if each.black_box:
                remedy = "Write it as a plain formula: it is evaluated at every point of every sample."
                raise InputError("cannot call a plugin's black box", place=f"{place}.{key}", remedy=remedy)
        self._check_sharing({name for each in formulas for name in each.names}, table.shared)
        positions = self._positions(table)
        count = (table.count or 0) if positions is None else len(positions)
        number = list(self.scope.problem.mechanisms).index(place.removeprefix("mechanisms."))
        self.points = Points(formulas, count, table.shared, number, centres=self.axes == 2)
        self.basis = rigid_motions(self.axes, count, positions)

    def _check_sharing(self, used: set[str], shared: list[str]) -> None:
        place, own = self.scope.place, used.difference(shared)
        for name in shared:
            if name not in used:
                cause = f"'{name}' is not a dimension that the deviations use"
                raise InputError(cause, place=f"{place}.shared", remedy=suggest(name, used))
        if not own:
            remedy = "Use a dimension that is not shared, such as the error of the process."
            raise InputError("nothing varies from point to point", place=place, remedy=remedy)
        for correlation in self.scope.problem.correlations:
            if correlation.rho and (names := sorted(own.intersection(correlation.between))):
                cause = f"'{names[0]}' is drawn anew at each point, so it cannot be correlated"
                raise InputError(cause, place=place, remedy="Put what the points have in common in a shared dimension.")

    def _positions(self, table: FeatureTable) -> Array | None:
        place = self.scope.place
        if table.positions is None:
            if table.count is None:
                remedy = "Give count, or list their positions."
                raise InputError("the number of inspected points is missing", place=place, remedy=remedy)
            return None
        if table.count not in (None, len(table.positions)):
            cause = f"count is {table.count}, but {len(table.positions)} positions are listed"
            raise InputError(cause, place=f"{place}.count", remedy="Remove count.")
        if {len(position) for position in table.positions} not in ({2}, {self.axes}):
            remedy = "Write each as [x, y]." if self.axes == 2 else "Write each as [x, y], or each as [x] along a line."
            raise InputError("a position has the wrong length", place=f"{place}.positions", remedy=remedy)
        return np.array(table.positions)

    @abstractmethod
    def evaluations(self) -> dict[str, Evaluation]:
        """By the name that a requirement gives as its `expr`. The first is the one measured from the datums."""

    def limit_states(self, requirement: Requirement) -> ZoneStates:
        known, name, place = self.evaluations(), (requirement.expr or "").strip(), requirement.place
        if requirement.assembles:
            remedy = f'Write mechanism = "{requirement.assembles}", expr = "{next(iter(known))}" and max.'
            raise InputError("a geometric tolerance limits a zone", place=f"{place}.assembles", remedy=remedy)
        if name not in known:
            cause = f"'{name}' is not a zone of '{requirement.mechanism}'"
            raise InputError(cause, place=f"{place}.expr", remedy=suggest(name, known))
        if requirement.min is not None:
            raise InputError("a zone has no lower limit", place=f"{place}.min", remedy="Remove it.")
        if requirement.min_cpk and requirement.screened_by:
            remedy = "Use max_ppm, or remove screened_by."
            raise InputError("a screened zone has no capability index", place=f"{place}.min_cpk", remedy=remedy)
        tolerance = requirement.max
        has_bonus = len(self.points.formulas) > self.axes
        if tolerance is None or tolerance < 0 or (tolerance == 0 and not has_bonus):
            raise InputError("must be above 0", place=f"{place}.max", remedy="Give the whole zone, as on the drawing.")
        if name == "minimum_zone" and has_bonus:
            remedy = "Use least_squares, which never passes a pattern that the minimum zone would fail."
            raise InputError("a minimum zone cannot take a bonus", place=f"{place}.expr", remedy=remedy)
        if name != next(iter(known)) and self.axes * self.points.count <= self.basis.shape[2]:
            cause = f"so few points ({self.points.count}) always fit a zone that is free to move"
            raise InputError(cause, place=f"{place}.expr", remedy="Inspect more points.")
        return ZoneStates(self.points, known[name], tolerance)


class Profile(Feature):
    """A surface or a line, with deviations along its normal."""

    axes = 1

    def __init__(self, table: Mapping[str, Any], scope: Scope) -> None:
        super().__init__(table, scope)
        read = validate(ProfileTable, table, scope.place)
        self._read(read, {"deviation": read.deviation})

    def evaluations(self) -> dict[str, Evaluation]:
        floating = Evaluation(Floating(), Range)
        tilts = self.basis.shape[2] > 1
        return {
            "with_datums": Evaluation(Centred(), Band),
            "without_datums": floating,
            "least_squares": Evaluation(LeastSquares(Floating(), self.basis)) if tilts else floating,
            "minimum_zone": Evaluation(MinimumZone(self.basis)) if tilts else floating,
        }


class Holes(Feature):
    """A pattern of holes. Its zones are diameters."""

    axes = 2

    def __init__(self, table: Mapping[str, Any], scope: Scope) -> None:
        super().__init__(table, scope)
        read = validate(HolesTable, table, scope.place)
        self._read(read, {"x": read.x, "y": read.y} | ({"bonus": read.bonus} if read.bonus else {}))

    def evaluations(self) -> dict[str, Evaluation]:
        law = Circle if len(self.points.formulas) == self.axes else None
        return {
            "position": Evaluation(Round(), law),
            "pattern": Evaluation(Round(), law, centred=2),
            "least_squares": Evaluation(LeastSquares(Round(), self.basis)),
            "minimum_zone": Evaluation(MinimumZone(self.basis)),
        }
