"""Reads the deviations of a pair's table into a `Production`."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import get_args

import numpy as np

from synth.plugin import Array, Formulas, Input, InputError, Scope
from synth_gears.contact.deviations import Deviations
from synth_gears.geometry.gear import COAST, DRIVE, Gear
from synth_gears.geometry.pair import Pair
from synth_gears.model.production import Aimed, Drawn, Production, Term, leading
from synth_gears.model.schema import Amount, FlankKey, GearTable, PairTable
from synth_gears.model.shapes import rotation, shape_of

SIDE_NAMES = {DRIVE: "drive", COAST: "coast"}


def read_production(
    table: PairTable, pair: Pair, scope: Scope, sides: Sequence[int], measured: Mapping[str, Array]
) -> Production:
    """`measured` holds the drive flanks fitted to points, by gear. The coast's own draws come after all others."""
    reader = _Reader(scope, sides)
    reader.add_mounting(table, pair)
    for gear in pair.gears:
        reader.add_body(gear, table.gears[gear.name])
        if gear.name in measured:
            reader.fixed.append((f"{gear.name}_drive", measured[gear.name]))
    for side in sides:
        for gear in pair.gears:
            reader.add_flanks(gear, table.gears[gear.name], side)
    return reader.production()


class _Reader:
    def __init__(self, scope: Scope, sides: Sequence[int]) -> None:
        self.scope, self.sides = scope, sides
        self.rows: dict[Input, int] = {}
        self.terms: list[Term] = []
        self.fixed: list[tuple[str, Array]] = []
        self.drawn: Counter[str] = Counter()

    def add_mounting(self, table: PairTable, pair: Pair) -> None:
        """These formulas see the same draw of each dimension as the problem's other requirements."""
        wheel_axis = [math.sin(pair.shaft_angle), 0, math.cos(pair.shaft_angle), 0, 0, 0]
        along_x, along_y, along_z, about_x, about_y, _ = np.eye(6)
        motions = {
            "centre_distance": along_x,
            "axial_shift": along_z,
            "inclination": about_y,
            "skew": about_x,
            "pinion_axial": -along_z,
            "wheel_axial": np.array(wheel_axis),
            "offset": along_y,
            "shaft_angle_error": about_y,
        }
        for key, amount in table.mounting.model_dump(exclude_none=True).items():
            formula = self._formula(amount, f"mounting.{key}")
            self.drawn |= Counter(formula.names)
            rows = np.array([self._row(Input(name)) for name in formula.names], dtype=np.intp)
            self.terms.append(Term("mounting", motions[key][:, None], Drawn(formula, rows[:, None, None])))
        if table.mounting.centre_distance is not None:
            self.fixed.append(("mounting", -pair.centre_distance * along_x[:, None]))

    def add_body(self, gear: Gear, table: GearTable) -> None:
        """What moves all the teeth together."""
        field = f"{gear.name}_runout"
        for key, columns in (("eccentricity", np.eye(4)[:, :2]), ("wobble", np.eye(4)[:, 2:])):
            written = getattr(table, key)
            amounts = () if written is None else (written, written) if isinstance(written, str) else written
            for index, amount in enumerate(amounts):
                self.terms.append(Term(field, columns[:, [index]], self._draw(amount, f"{gear.name}.{key}")))
        if table.runout is not None:
            length = self._draw(table.runout, f"{gear.name}.runout")
            noise = self._row(Input(f"{self.scope.place}.{gear.name}.runout", kind="noise"))
            self.terms.append(Term(field, np.eye(4)[:, :2] / 2, Aimed(length.formula, length.rows, noise)))
        if table.thickness is not None:
            thickness = self._draw(table.thickness, f"{gear.name}.thickness")
            self.terms += [Term(_flanks(gear, side), rotation(gear) / 2, thickness) for side in self.sides]

    def add_flanks(self, gear: Gear, table: GearTable, side: int) -> None:
        """A pitch deviation moves the whole tooth. For the others, each flank has its own draw."""
        for key in get_args(FlankKey):
            written = getattr(table, key)
            if written is None or (key == "pitch" and side == COAST):
                continue
            shape, place = shape_of(key, gear, table.zone_points), f"{gear.name}.{key}"
            shapes = {own: own * shape for own in self.sides} if key == "pitch" else {side: shape}
            if isinstance(written, list):
                self._check_count(written, gear, place)
                self.fixed += [(_flanks(gear, own), weights * written) for own, weights in shapes.items()]
            else:
                source = self._draw(written, place, shape.shape[-1], 1 if key in table.alike else gear.teeth)
                self.terms += [Term(_flanks(gear, own), weights, source) for own, weights in shapes.items()]

    def production(self) -> Production:
        self._check_correlations()
        extents = [*((field, part.shape) for field, part in self.fixed)]
        extents += [(term.field, (*term.weights.shape[:-1], term.source.rows.shape[2])) for term in self.terms]
        shapes = {field: none.shape[:-1] for field, none in Deviations.none()._asdict().items()}
        for field, extent in extents:
            shapes[field] = tuple(map(max, shapes[field], extent))
        fixed = Deviations(*(np.zeros((*shape, 1)) for shape in shapes.values()))
        for field, part in self.fixed:
            leading(getattr(fixed, field), part.shape[:-1])[...] += part[..., None]
        return Production(tuple(self.rows), fixed, tuple(self.terms))

    def _draw(self, amount: Amount, key: str, per_tooth: int = 1, teeth: int = 1) -> Drawn:
        """Draws of the formula's dimensions that nothing else in this pair has had."""
        formula = self._formula(amount, key)
        shape = (len(formula.names), per_tooth, teeth if formula.names else 1)
        rows = []
        for name in formula.names:
            first = self.drawn[name]
            self.drawn[name] = first + per_tooth * teeth
            rows += [self._row(Input(name, draw)) for draw in range(first, self.drawn[name])]
        return Drawn(formula, np.array(rows, dtype=np.intp).reshape(shape))

    def _row(self, wanted: Input) -> int:
        return self.rows.setdefault(wanted, len(self.rows))

    def _formula(self, amount: Amount, key: str) -> Formulas:
        return self.scope.names.formulas([str(amount)], f"{self.scope.place}.{key}")

    def _check_correlations(self) -> None:
        for index, correlation in enumerate(self.scope.problem.correlations):
            for name in correlation.between:
                if self.drawn[name] > 1:
                    cause = f"'{name}' is drawn {self.drawn[name]} times for one gear pair, so it cannot be correlated"
                    remedy = "Correlate only dimensions that are drawn once, such as those of the mounting."
                    raise InputError(cause, place=f"correlations[{index}].between", remedy=remedy)

    def _check_count(self, amounts: list[float], gear: Gear, key: str) -> None:
        if len(amounts) != gear.teeth:
            cause = f"lists {len(amounts)} values, and the {gear.name} has {gear.teeth} teeth"
            raise InputError(cause, place=f"{self.scope.place}.{key}", remedy="Give one for each tooth.")


def _flanks(gear: Gear, side: int) -> str:
    return f"{gear.name}_{SIDE_NAMES[side]}"
