"""An assembly's parts, joints and measures, read and reduced to contacts on the motions that remain."""

from __future__ import annotations

import numpy as np

from synth.plugin import InputError, Scope, suggest
from synth_gaps.play.base import listed
from synth_gaps.play.checks import refuse_past
from synth_gaps.play.pilot import Pilot
from synth_gaps.play.terms import Linear
from synth_gaps.spatial.features import Cylinder, Feature, Plane, Round, read_feature
from synth_gaps.spatial.geometry import travel, turn
from synth_gaps.spatial.joints import JointBuilder, Touch
from synth_gaps.spatial.kinematics import Kinematics
from synth_gaps.spatial.measures import Body, Measure, read_measure
from synth_gaps.spatial.reader import Reader
from synth_gaps.spatial.schema import AssemblyTable

MOST_PARTS = 30
MOST_FEATURES = 200
MOST_JOINTS = 100


class Structure:
    def __init__(self, table: AssemblyTable, scope: Scope) -> None:
        self.table, self._place = table, scope.place
        self._reader = Reader(scope)
        self._check_size()
        self._features = {
            f"{part}.{name}": read_feature(own, part, f"{scope.place}.parts.{part}.{name}", self._reader)
            for part, features in table.parts.items()
            for name, own in features.items()
        }
        self._ground = table.ground or next(iter(table.parts))
        if self._ground not in table.parts:
            remedy = suggest(self._ground, table.parts)
            raise InputError(f"unknown part '{self._ground}'", place=f"{scope.place}.ground", remedy=remedy)
        self._joined = {
            name: [self._feature(end, f"{scope.place}.joints.{name}.between") for end in joint.between]
            for name, joint in table.joints.items()
        }
        self._check_connected()
        self.kinematics = self._kinematics()
        self.touches = self._solve_joints()
        self.measures = {name: self._measure(name) for name in table.measures}

    @property
    def loops(self) -> int:
        return len(self.table.joints) - len(self.table.parts) + 1

    def _solve_joints(self) -> list[Touch]:
        joints = {
            name: JointBuilder(name, self.table, self._place, self._reader.dimensions).build(
                features, [self._motion(feature) for feature in features]
            )
            for name, features in self._joined.items()
        }
        self.kinematics.solve({name: joint.equations for name, joint in joints.items()}, self._place)
        touches = [touch for joint in joints.values() for touch in joint.touches]
        return [touch._replace(terms=self.kinematics.reduce(touch.terms)) for touch in touches]

    def _measure(self, name: str) -> Measure:
        table, place = self.table.measures[name], f"{self._place}.measures.{name}"
        if not name.isidentifier():
            raise InputError("cannot be used in a formula", place=place, remedy="Use a plain name.")
        body, reference = (
            self._body(table.of, f"{place}.of"),
            self._body(table.reference or self._ground, f"{place}.from"),
        )
        return read_measure(table, body, reference, place, self._reader)

    def _body(self, name: str, place: str) -> Body:
        if name in self.table.parts:
            return Body(name, self.kinematics.torsor(name), None)
        if name not in self._features:
            remedy = suggest(name, [*self.table.parts, *self._features])
            raise InputError(f"unknown part or feature '{name}'", place=place, remedy=remedy)
        feature = self._features[name]
        return Body(feature.part, self._motion(feature), feature.centre)

    def _feature(self, name: str, place: str) -> Feature:
        if name not in self._features:
            raise InputError(f"unknown feature '{name}'", place=place, remedy=suggest(name, self._features))
        return self._features[name]

    def _motion(self, feature: Feature) -> Linear:
        return self.kinematics.torsor(feature.part) + feature.deviation

    def _kinematics(self) -> Kinematics:
        features = list(self._features.values())
        reach = max(map(_half_size, features))
        lengths = Linear.stack([length for feature in features for length in _varying_lengths(feature)])
        pilot = Pilot(lengths.inputs(), self._reader.dimensions)
        direct = np.abs(lengths.matrix(pilot.inputs)) * pilot.scatter
        unit = max(float(direct.max(initial=0)), 1e-6 * reach)
        points = np.array([feature.centre for feature in features])
        return Kinematics(list(self.table.parts), self._ground, points, reach, unit)

    def _check_size(self) -> None:
        features = sum(map(len, self.table.parts.values()))
        refuse_past(len(self.table.parts), MOST_PARTS, "parts", self._place)
        refuse_past(features, MOST_FEATURES, "features", self._place)
        refuse_past(len(self.table.joints), MOST_JOINTS, "joints", self._place)
        if len(self.table.parts) < 2:
            raise InputError("needs at least two parts", place=f"{self._place}.parts", remedy="Add the mating part.")

    def _check_connected(self) -> None:
        reached = {self._ground}
        pairs = [{feature.part for feature in features} for features in self._joined.values()]
        for _ in self.table.parts:
            reached.update(*(pair for pair in pairs if pair & reached))
        if loose := [part for part in self.table.parts if part not in reached]:
            if not any(loose[0] in pair for pair in pairs):
                cause = f"'{loose[0]}' is joined to nothing"
            else:
                cause = f"no joints lead from the ground '{self._ground}' to {listed(loose)}"
            raise InputError(cause, place=f"{self._place}.parts.{loose[0]}", remedy="Add a joint, or remove the part.")


def _half_size(feature: Feature) -> float:
    if isinstance(feature, Plane):
        return float(feature.outline.halves.max())
    assert isinstance(feature, Round)
    return max(feature.nominal_radius, feature.length / 2 if isinstance(feature, Cylinder) else 0.0)


def _varying_lengths(feature: Feature) -> list[Linear]:
    """The lengths by which a feature departs from the drawing."""
    as_lengths = np.vstack([travel(feature.centre, np.eye(3)), turn(np.eye(3)) * _half_size(feature)])
    lengths = [feature.deviation.through(as_lengths)]
    if isinstance(feature, Round):
        lengths.append(feature.radius)
    if isinstance(feature, Plane | Cylinder) and feature.form is not None:
        lengths.append(feature.form)
    return lengths
