"""Features: where they are on the drawing, and how a real one departs from that."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from synth.plugin import Array, InputError, suggest
from synth.plugin.tables import validate
from synth_gaps.play.terms import Linear
from synth_gaps.spatial import shapes
from synth_gaps.spatial.bonus import Bonus
from synth_gaps.spatial.geometry import Outline, across, are_parallel, turning_about
from synth_gaps.spatial.reader import Reader, positive
from synth_gaps.spatial.schema import CylinderTable, PlaneTable, SphereTable, Value

TYPES = ("plane", "shaft", "pin", "bore", "hole", "ball", "socket")
HOLLOW = ("bore", "hole", "socket")


@dataclass(frozen=True)
class Feature:
    part: str
    centre: Array
    deviation: Linear
    """The torsor from the drawing's feature to the real one."""


@dataclass(frozen=True)
class Plane(Feature):
    normal: Array
    """Out of the material."""
    outline: Outline
    form: Linear | None
    """The amplitudes of its modes."""


@dataclass(frozen=True)
class Round(Feature):
    nominal_radius: float
    radius: Linear
    is_hollow: bool


@dataclass(frozen=True)
class Sphere(Round):
    pass


@dataclass(frozen=True)
class Cylinder(Round):
    axis: Array
    length: float
    form: Linear | None


def read_feature(table: Mapping[str, Any], part: str, place: str, reader: Reader) -> Feature:
    kind = table.get("type")
    if kind not in TYPES:
        cause = "'type' is missing" if kind is None else f"unknown type '{kind}'"
        raise InputError(cause, place=place, remedy=suggest(str(kind or ""), TYPES))
    if kind == "plane":
        return _plane(validate(PlaneTable, table, place), part, place, reader)
    if kind in ("ball", "socket"):
        return _sphere(validate(SphereTable, table, place), part, place, reader)
    return _cylinder(validate(CylinderTable, table, place), part, place, reader)


def _plane(table: PlaneTable, part: str, place: str, reader: Reader) -> Plane:
    centre, shift = reader.varying(table.at, ("part", part), f"{place}.at")
    normal = reader.direction(table.normal, f"{place}.normal")
    outline = _outline(table, centre, normal, place, reader)
    deviation = _translation(shift, np.eye(3))
    if table.position is not None:
        deviation += _translation(Linear.of(reader.zone(table.position, 1, f"{place}.position")), normal[None])
    if table.orientation is not None:
        lifts = Linear.of(reader.zone(table.orientation, 2, f"{place}.orientation"))
        deviation += lifts.through(turning_about(centre, np.cross(outline.axes, normal) / outline.halves[:, None]))
    form = _named_modes(table.shape, list(shapes.PLANE_MODES), place, reader)
    if table.flatness is not None:
        weights = shapes.plane_weights(outline.is_round, outline.hole)
        form += Linear.of(reader.zone(table.flatness, len(weights), f"{place}.flatness")) * weights
    return Plane(part, centre, deviation, normal, outline, form if table.shape or table.flatness else None)


def _outline(table: PlaneTable, centre: Array, normal: Array, place: str, reader: Reader) -> Outline:
    along = None if table.along is None else reader.direction(table.along, f"{place}.along")
    if along is not None and are_parallel(along, normal):
        raise InputError("is parallel to the normal", place=f"{place}.along", remedy="Give a direction in the face.")
    axes = across(normal, along)
    if table.size is not None and table.diameter is None and not table.inner_diameter:
        return Outline(centre, axes, np.array([reader.length(side, f"{place}.size") / 2 for side in table.size]))
    if table.size is not None or table.diameter is None:
        remedy = "Give size = [a, b] for a rectangle, or diameter (and inner_diameter) for a disc."
        raise InputError("needs exactly one outline", place=place, remedy=remedy)
    diameter = reader.length(table.diameter, f"{place}.diameter")
    hole = float(reader.nominal([table.inner_diameter], f"{place}.inner_diameter")[0]) / diameter
    if not 0 <= hole < 1:
        raise InputError("must be from 0 to below the diameter", place=f"{place}.inner_diameter")
    return Outline(centre, axes, np.full(2, diameter / 2), is_round=True, hole=hole)


def _cylinder(table: CylinderTable, part: str, place: str, reader: Reader) -> Cylinder:
    centre, shift = reader.varying(table.at, ("part", part), f"{place}.at")
    axis, length = reader.direction(table.axis, f"{place}.axis"), reader.length(table.length, f"{place}.length")
    nominal_radius, radius = _radius(table, place, reader)
    sideways = across(axis)
    deviation = _translation(shift, np.eye(3)) + _translation(_zone(table, "position", 2, place, reader), sideways)
    leaning = turning_about(centre, np.cross(axis, sideways) / (length / 2))
    deviation += _zone(table, "orientation", 2, place, reader).through(leaning)
    form = _named_modes(table.shape, list(shapes.CYLINDER_MODES), place, reader)
    if table.cylindricity is not None:
        weights = shapes.cylinder_weights()
        form += Linear.of(reader.zone(table.cylindricity, len(weights), f"{place}.cylindricity")) * weights
    modes = form if table.shape or table.cylindricity else None
    return Cylinder(part, centre, deviation, nominal_radius, radius, table.type in HOLLOW, axis, length, modes)


def _sphere(table: SphereTable, part: str, place: str, reader: Reader) -> Sphere:
    centre, shift = reader.varying(table.at, ("part", part), f"{place}.at")
    nominal_radius, radius = _radius(table, place, reader)
    deviation = _translation(shift + _zone(table, "position", 3, place, reader), np.eye(3))
    return Sphere(part, centre, deviation, nominal_radius, radius, table.type in HOLLOW)


def _radius(table: CylinderTable | SphereTable, place: str, reader: Reader) -> tuple[float, Linear]:
    middle, departure = reader.varying([table.diameter], place, f"{place}.diameter")
    return positive(float(middle[0]), f"{place}.diameter") / 2, (Linear.fixed(middle) + departure) * 0.5


def _zone(table: CylinderTable | SphereTable, key: str, count: int, place: str, reader: Reader) -> Linear:
    """A feature's departures within one zone, with the bonus where that applies."""
    name, has_bonus = getattr(table, key), key in table.maximum_material
    if name is None and not has_bonus:
        return Linear.fixed(np.zeros(count))
    modifier = f"{place}.maximum_material"
    if name is None:
        raise InputError(f"the feature has no {key}", place=modifier, remedy=f"Name its zone in '{key}'.")
    draws = reader.zone(name, count, f"{place}.{key}")
    if not has_bonus:
        return Linear.of(draws)
    if not isinstance(table.diameter, str) or table.diameter not in reader.dimensions:
        remedy = "Set 'diameter' to the name of a dimension."
        raise InputError("the bonus needs the limits of the diameter", place=modifier, remedy=remedy)
    if reader.dimensions[name].width <= 0:
        raise InputError(f"the zone '{name}' has no width to add the bonus to", place=modifier, remedy="Give it one.")
    return Bonus(draws, reader.draw(table.diameter, place), table.type in HOLLOW).outputs()


def _named_modes(shape: Mapping[str, Value], modes: list[str], place: str, reader: Reader) -> Linear:
    amplitudes = Linear.fixed(np.zeros(len(modes)))
    for name, value in shape.items():
        if name not in modes:
            raise InputError("unknown mode", place=f"{place}.shape.{name}", remedy=suggest(name, modes))
        middle, departure = reader.varying([value], f"{place}.shape", f"{place}.shape.{name}")
        amplitudes += (Linear.fixed(middle) + departure).through(np.eye(len(modes))[:, [modes.index(name)]])
    return amplitudes


def _translation(amounts: Linear, directions: Array) -> Linear:
    return amounts.through(np.vstack([directions.T, np.zeros_like(directions.T)]))
