"""The limit states of a 3D assembly."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from synth.plugin import Array, Finding, Input, InputError, LimitStates, Mechanism, Requirement, Scope
from synth.plugin.tables import validate
from synth_gaps.lp.programme import Unbounded
from synth_gaps.play import checks
from synth_gaps.play.base import listed
from synth_gaps.play.pilot import Pilot
from synth_gaps.play.terms import Linear
from synth_gaps.spatial.refine import FEWEST_DIRECTIONS, FEWEST_FACETS, Past, Plays, Refined
from synth_gaps.spatial.schema import AssemblyTable
from synth_gaps.spatial.structure import Structure
from synth_gaps.states import Assembles, GapStates, Limit, StaysWithin

ASKEW = 1.0
"""A direction, in radians, that no count of facets lines up with."""
NOTICEABLE_ERROR = 3e-3
"""In standard deviations of the margin: about 1 % of a rate of a few hundred ppm."""


class Side(NamedTuple):
    """A smooth side of a requirement's limits, scaled as in `Limit`."""

    label: str
    bound: float
    outward: float
    past: Past
    parts: list[str]


class Assembly(Mechanism):
    """Parts, features and joints in 3D, with position, orientation and form tolerances."""

    def __init__(self, table: Mapping[str, Any], scope: Scope) -> None:
        super().__init__(table, scope)
        self._structure = Structure(validate(AssemblyTable, table, scope.place), scope)
        pilot = self._pilot([])
        plays = self._plays(pilot)
        self._facets = plays.refine_facets(plays.assembly)
        self._assembly = plays.assembly(self._facets.count)
        if (jammed := checks.jammed(self._assembly, pilot, scope.place)) is not None:
            depth = -float(self._assembly.slack(pilot.middle)[0]) * self._structure.kinematics.unit
            cause = (
                "the parts do not assemble with every dimension at the middle of its zone: "
                f"at best they interfere by {depth:.3g} in {listed(jammed)}"
            )
            remedy = 'Check the sizes and places. A press fit is contact = "fixed".'
            raise InputError(cause, place=f"{scope.place}.joints", remedy=remedy)
        self._check_clearances(pilot)

    def limit_states(self, requirement: Requirement) -> LimitStates:
        place = f"{requirement.place}.expr"
        sides = [] if requirement.assembles is not None else self._sides(requirement, place)
        measured = [terms for side in sides for terms in (side.past.straight, side.past.radial) if terms]
        pilot = checks.varying(self._pilot(measured), requirement.place)
        states: GapStates
        if requirement.assembles is not None:
            states = Assembles(self._assembly, pilot, self._describe([self._facets], []))
        else:
            states = self._stays_within(sides, pilot, place)
        stages = (stage for terms in self._with_touches(measured) for stage in terms.stages())
        states.estimated = frozenset(one for stage in stages if stage.is_estimate for one in stage.inputs)
        return states

    def _stays_within(self, sides: Sequence[Side], pilot: Pilot, place: str) -> StaysWithin:
        plays = self._plays(pilot)
        limits, facets, directions = [], [], []
        for side in sides:
            self._check_bounded(plays, side, place)
            facets.append(plays.refine_facets(partial(plays.facing, side.past, ASKEW)))
            directions.append(plays.refine_directions(side.past, facets[-1].count))
            play = partial(plays.past, side.past, facets[-1].count, directions[-1].count)
            beyond = checks.unless_out_of_reach(play(firm=False), pilot)
            limits.append(Limit(side.label, side.bound, side.outward, beyond, play(firm=True)))
        return StaysWithin(limits, pilot, self._describe(facets, directions))

    def _sides(self, requirement: Requirement, place: str) -> list[Side]:
        names, sides = list(self._structure.measures), []
        for labels, bound, sign, within in checks.sides_of(requirement, self.scope.names, names):
            if within.affine is None:
                remedy = "Use sums, abs, min and max. A measure with 'across' or 'tilt_from' gives a resultant."
                raise InputError("must be linear in the measures and dimensions", place=place, remedy=remedy)
            for row, own in enumerate(labels):
                weights = dict(zip(within.names, -within.affine[0][row], strict=True))
                sides.append(self._side(own, bound, sign, weights, -within.affine[1][row], place))
        return sides

    def _side(
        self, label: str, bound: float, sign: float, weights: Mapping[str, float], past: float, place: str
    ) -> Side:
        straight, radial, parts = Linear.fixed(past), None, list[str]()
        for name, weight in weights.items():
            measure = self._structure.measures.get(name)
            terms = (Linear.of([Input(name)]) if measure is None else measure.components) * weight
            if weight == 0:
                continue
            parts += [] if measure is None else measure.parts
            if len(terms) == 1:
                straight += terms
            elif radial is None and weight > 0:
                radial = terms
            else:
                remedy = "Limit one resultant at a time, from above."
                raise InputError(f"cannot limit the resultant '{name}' in this way", place=place, remedy=remedy)
        kinematics = self._structure.kinematics
        scale = kinematics.strength(Linear.stack([straight, radial or straight])) or kinematics.unit
        straight, *others = (
            kinematics.reduce(terms * (kinematics.unit / scale)) for terms in (straight, radial) if terms
        )
        return Side(label, bound, sign * scale, Past(straight, *others), parts)

    def _check_bounded(self, plays: Plays, side: Side, place: str) -> None:
        try:
            plays.past(side.past, FEWEST_FACETS, FEWEST_DIRECTIONS // 2, firm=True)
        except Unbounded as error:
            free = " or ".join(self._structure.kinematics.describe(error.direction, side.parts))
            cause = f"the value has no {'upper' if side.outward > 0 else 'lower'} bound, because no joint stops {free}"
            raise InputError(cause, place=place, remedy="Add the joint that holds it, or measure elsewhere.") from None

    def _check_clearances(self, pilot: Pilot) -> None:
        """With a slack of exactly 0 in every assembly, rounding would decide which ones fail."""
        loads: Array | None = checks.always_tight(self._assembly, pilot)
        if loads is not None:
            cause = f"there is never any clearance in {listed(self._assembly.touching(loads))}"
            remedy = 'Give the features some clearance, or use contact = "sliding".'
            raise InputError(cause, place=f"{self.scope.place}.joints", remedy=remedy)

    def _with_touches(self, more: Sequence[Linear]) -> list[Linear]:
        return [*(touch.terms for touch in self._structure.touches), *more]

    def _pilot(self, more: Sequence[Linear]) -> Pilot:
        inputs = dict.fromkeys(one for terms in self._with_touches(more) for one in terms.inputs())
        order = {name: number for number, name in enumerate(self.scope.problem.dimensions)}
        ordered = sorted(inputs, key=lambda one: (order.get(one.name, len(order)), one))
        return Pilot(ordered, self.scope.problem.dimensions)

    def _plays(self, pilot: Pilot) -> Plays:
        structure = self._structure
        return Plays(structure.touches, structure.kinematics.unknowns, pilot, structure.table.facets)

    def _describe(self, facets: Sequence[Refined], directions: Sequence[Refined]) -> list[Finding]:
        structure = self._structure
        touches = structure.touches
        gaps = np.vstack(
            [np.zeros(len(structure.kinematics.unknowns))]
            + [touch.terms.matrix(structure.kinematics.unknowns) for touch in touches]
        )
        limited = int(np.linalg.matrix_rank(gaps, tol=1e-9)) if gaps.size else 0
        values: dict[str, Any] = {
            "parts": len(structure.table.parts),
            "joints": len(structure.table.joints),
            "loops": structure.loops,
            "motions_in_gaps": limited,
            "free_motions": len(structure.kinematics.unknowns) - limited,
        }
        has_facets = any(touch.site != "point" for touch in touches)
        if has_facets:
            values["facets"] = max(own.count for own in facets)
        if (most := max((own.count for own in directions), default=1)) > 1:
            values["directions"] = most
        error = max(own.error for own in [*facets, *directions])
        warning = (
            f"Round contacts or limits are drawn too coarsely: that shifts the margin by {error:.2g} standard "
            f"deviations, and a small rate by about {400 * error:.0f} %."
        )
        warnings = [warning] if error > NOTICEABLE_ERROR else []
        return [Finding(key="assembly_model", title="Assembly model", values=values, warnings=warnings)]
