"""What a joint asks of the motion between its two features: equations if it has no gap, contacts if it floats."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from synth.plugin import Array, Dimension, InputError
from synth_gaps.play.pilot import Pilot
from synth_gaps.play.terms import Linear
from synth_gaps.spatial import shapes
from synth_gaps.spatial.features import Cylinder, Feature, Plane, Round, Sphere
from synth_gaps.spatial.geometry import Outline, across, are_parallel, travel, turn
from synth_gaps.spatial.schema import AssemblyTable, JointTable
from synth_gaps.spatial.seating import Seating

Site = Literal["point", "circle", "wavy circle", "sphere"]
SAME_PLACE = "Write every part in one system of coordinates, where it sits in the assembly."
F = TypeVar("F", bound=Feature)
R = TypeVar("R", bound=Round)


class Touch(NamedTuple):
    """Sites where a floating joint may touch, with the terms of their gaps."""

    name: str
    site: Site
    terms: Linear
    is_warped: bool = False


class Joint(NamedTuple):
    equations: Linear
    """Lengths that must be 0."""
    touches: list[Touch]


class JointBuilder:
    """`motions` are the torsors of the joint's two features: their parts' displacement plus their own deviation."""

    def __init__(self, name: str, assembly: AssemblyTable, place: str, dimensions: Mapping[str, Dimension]) -> None:
        self._name, self._assembly, self._dimensions = name, assembly, dimensions
        self._table: JointTable = assembly.joints[name]
        self._place = f"{place}.joints.{name}"

    def build(self, features: list[Feature], motions: list[Linear]) -> Joint:
        if features[0].part == features[1].part:
            raise self._error(f"both features belong to '{features[0].part}'", "A joint is between two parts.")
        if self._table.type == "planar":
            first, second = self._as(Plane, features, "two planes")
            return self._planar(first, second, motions[1] - motions[0])
        if self._table.type == "spherical":
            ball, socket, motion = self._nested(self._as(Sphere, features, "a ball and a socket"), motions)
            return self._spherical(ball, socket, motion)
        shaft, bore, motion = self._nested(self._as(Cylinder, features, "a shaft or pin and a bore or hole"), motions)
        return self._cylindrical(shaft, bore, motion)

    def _planar(self, first: Plane, second: Plane, motion: Linear) -> Joint:
        normal, area = first.normal, self._contact_area(first, second)
        distance = float(normal @ (second.centre - first.centre))
        at_centre = travel(area.centre, normal)
        rises = [travel(edge, normal) - at_centre for edge in area.points(np.eye(2))]
        opening = motion.through(np.vstack([at_centre, *rises])) + Linear.fixed([distance, 0, 0])
        mesh = area.mesh(self._assembly.mesh)
        defects = [
            face.form.through(shapes.plane_heights(face.outline, area.points(mesh)))
            for face in (first, second)
            if face.form is not None
        ]
        heights = sum(defects[1:], defects[0]) if defects else None
        if self._table.contact == "floating":
            return self._floating([self._flat_touch(area, opening, mesh, heights)])
        if abs(distance) > area.halves.max() / 10:
            raise self._error(f"the faces are {abs(distance):g} apart", SAME_PLACE)
        equations = opening if heights is None else opening - self._seating(mesh, heights)
        sliding = np.vstack([travel(area.centre, area.axes), turn(normal) * area.halves.max()])
        return self._without_gap(equations, motion.through(sliding))

    def _contact_area(self, first: Plane, second: Plane) -> Outline:
        if not are_parallel(first.normal, second.normal) or first.normal @ second.normal > 0:
            raise self._error("the planes do not face each other", "Each normal points out of its part's material.")
        if (area := first.outline.overlap(second.outline)) is None:
            remedy = "Give one of them the outline of the area where they touch."
            raise self._error("the faces do not overlap in a rectangle, a disc or a ring", remedy)
        return area

    def _flat_touch(self, area: Outline, opening: Linear, mesh: Array, heights: Linear | None) -> Touch:
        if heights is None and area.is_round:
            return Touch(self._name, "circle", opening)
        points = area.mesh(2) if heights is None else mesh
        gaps = opening.through(np.column_stack([np.ones(len(points)), points]))
        return Touch(self._name, "point", gaps) if heights is None else Touch(self._name, "point", gaps - heights, True)

    def _seating(self, mesh: Array, heights: Linear) -> Linear:
        pilot = Pilot(heights.inputs(), self._dimensions)
        seating = Seating(mesh, heights, pilot)
        if not pilot.inputs:
            return Linear.fixed(seating(pilot.middle)[:, 0])
        if self._assembly.seating == "solved" or not pilot.scatter.any():
            return seating.outputs()
        if pilot.middle.any() or heights.constant.any():
            remedy = 'Use seating = "solved", or remove the faces\' shape.'
            raise self._error("the density estimate is only for random defects", remedy)
        from synth_gaps.spatial import density  # SciPy's image module is slow to import.

        if not density.holds_at_every_width(seating, self._dimensions):
            return seating.outputs()
        return density.SeatingDensity(seating, pilot.scatter, self._place).outputs()

    def _cylindrical(self, shaft: Cylinder, bore: Cylinder, motion: Linear) -> Joint:
        if not are_parallel(shaft.axis, bore.axis):
            raise self._error("the axes are not parallel", SAME_PLACE)
        sideways, axis = across(bore.axis), bore.axis
        miss = self._miss(shaft, bore, sideways)
        middle = float(axis @ (shaft.centre - bore.centre))
        start, end = max(middle - shaft.length / 2, -bore.length / 2), min(middle + shaft.length / 2, bore.length / 2)
        if end - start <= 1e-9 * bore.length:
            raise self._error("the shaft does not reach into the bore", "'at' is the middle of a cylinder's length.")
        centre = bore.centre + axis * (start + end) / 2
        wavy = self._table.contact == "floating" and (shaft.form is not None or bore.form is not None)
        short = self._table.type == "pin_in_hole"
        stations = np.linspace(start, end, self._assembly.rings if wavy else 2)
        points = [centre] if short else list(bore.centre + stations[:, None] * axis)
        offsets = [motion.through(travel(point, sideways)) + miss for point in points]
        if self._table.contact != "floating":
            turning = turn(np.vstack([axis, sideways]) if short else axis) * bore.nominal_radius
            return self._without_gap(Linear.stack(offsets), motion.through(np.vstack([travel(centre, axis), turning])))
        circles = [Linear.stack([bore.radius - shaft.radius, offset * -1.0]) for offset in offsets]
        if wavy:
            circles = [_with_form(circle, point, (shaft, bore)) for circle, point in zip(circles, points, strict=True)]
        return self._floating([Touch(self._name, "wavy circle" if wavy else "circle", Linear.stack(circles), wavy)])

    def _spherical(self, ball: Sphere, socket: Sphere, motion: Linear) -> Joint:
        offset = motion.through(travel(socket.centre, np.eye(3))) + self._miss(ball, socket, np.eye(3))
        if self._table.contact != "floating":
            return self._without_gap(offset, motion.through(turn(np.eye(3)) * socket.nominal_radius))
        return self._floating([Touch(self._name, "sphere", Linear.stack([socket.radius - ball.radius, offset * -1.0]))])

    def _miss(self, inner: Round, outer: Round, directions: Array) -> Linear:
        """How far the drawing itself puts the inner feature off the outer one."""
        miss = directions @ (inner.centre - outer.centre)
        if np.linalg.norm(miss) > outer.nominal_radius:
            raise self._error(f"the features are {np.linalg.norm(miss):g} off each other", SAME_PLACE)
        return Linear.fixed(miss)

    def _without_gap(self, held: Linear, sliding: Linear) -> Joint:
        return Joint(Linear.stack([held, sliding]) if self._table.contact == "fixed" else held, [])

    @staticmethod
    def _floating(touches: list[Touch]) -> Joint:
        return Joint(Linear.fixed([]), touches)

    def _as(self, kind: type[F], features: list[Feature], wanted: str) -> list[F]:
        fitting = [feature for feature in features if isinstance(feature, kind)]
        hollow = [feature.is_hollow for feature in fitting if isinstance(feature, Round)]
        if len(fitting) < len(features) or (hollow and sum(hollow) != 1):
            raise self._error(f"a {self._table.type} joint is between {wanted}", "Check the features' types.")
        return fitting

    @staticmethod
    def _nested(features: list[R], motions: list[Linear]) -> tuple[R, R, Linear]:
        """The inner feature, the outer one, and the motion of the first within the second."""
        inner, outer = (1, 0) if features[0].is_hollow else (0, 1)
        return features[inner], features[outer], motions[inner] - motions[outer]

    def _error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, place=self._place, remedy=remedy)


def _with_form(circle: Linear, point: Array, cylinders: tuple[Cylinder, Cylinder]) -> Linear:
    terms = circle.through(np.eye(1 + 2 * shapes.HARMONICS, 3))
    for cylinder in cylinders:
        if cylinder.form is not None:
            station = float(cylinder.axis @ (point - cylinder.centre)) / (cylinder.length / 2)
            terms -= cylinder.form.through(shapes.cylinder_series(station))
    return terms
