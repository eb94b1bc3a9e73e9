"""Reads the table of a mechanism written as inequalities, and builds its limit states."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from synth.plugin import Formulas, InputError, LimitStates, Mechanism, Requirement, Scope
from synth.plugin.tables import Schema, validate
from synth_gaps.formulas.rows import Rows, ScaledGaps, Travel, dimensions_of
from synth_gaps.formulas.scales import natural_units
from synth_gaps.lp.programme import Unbounded
from synth_gaps.play import checks
from synth_gaps.play.base import AMPLE, Fixed, Play, listed
from synth_gaps.play.climb import Climb
from synth_gaps.play.curved import CurvedPlay
from synth_gaps.play.gaps import Capped, Chosen
from synth_gaps.play.linear import Contact, LinearPlay
from synth_gaps.play.linkage import Linkage
from synth_gaps.play.pilot import Pilot
from synth_gaps.play.terms import Linear, Unknown
from synth_gaps.states import LIMIT, Assembles, Limit, StaysWithin

MOST_DISPLACEMENTS = 30
MOST_CONTACTS = 1000
MOST_FRESH_STARTS = 4
TOO_COARSE = 10.0
CLEAR = "moving clear"


class Displacement(Schema):
    min: float | str | None = None
    max: float | str | None = None
    start: float | str = 0.0


class Table(Schema):
    displacements: dict[str, Displacement]
    contacts: Annotated[list[str], Field(min_length=1)] | dict[str, str]


class Gaps(Mechanism):
    """Parts that float, with their contacts written as inequalities."""

    def __init__(self, table: Mapping[str, Any], scope: Scope) -> None:
        super().__init__(table, scope)
        given = validate(Table, table, scope.place)
        self._displacements = list(given.displacements)
        self._travel = self._read_travel(given.displacements)
        numbered = dict(enumerate(given.contacts, 1)) if isinstance(given.contacts, list) else given.contacts
        self._texts = {str(name): text for name, text in numbered.items()}
        self._formulas, self._names = self._read_contacts()
        self._pilot = self._pilot_for(self._formulas)
        self._check_defined(self._rows(self._formulas, self._pilot), self._names, f"{scope.place}.contacts")
        self._firm: set[str] = set()
        self._assembly = self._settle_assembly()

    def limit_states(self, requirement: Requirement) -> LimitStates:
        if requirement.assembles is not None:
            return Assembles(self._assembly, checks.varying(self._pilot, requirement.place))
        place = f"{requirement.place}.expr"
        value = self.scope.names.formulas([requirement.expr or ""], place, self._displacements)
        self._refuse_black_box(value, place)
        pilot = checks.varying(self._pilot_for(self._formulas, value), requirement.place)
        self._check_defined(self._rows(value, pilot), [requirement.expr or ""], place)
        limits = []
        for labels, bound, sign, within in checks.sides_of(requirement, self.scope.names, self._displacements):
            for row, label in enumerate(labels):
                past = Rows(within, len(self._displacements), pilot.inputs, [row], sign=-1.0)
                limits.append(self._limit(label, bound, sign, past, pilot, place))
        return StaysWithin(limits, pilot)

    def _limit(self, label: str, bound: float, sign: float, past: Rows, pilot: Pilot, place: str) -> Limit:
        model = _Model([self._rows(self._formulas, pilot), past], [*self._names, LIMIT], self._travel, pilot)
        try:
            excess = model.play(firm=set(model.names) - {LIMIT})
            beyond = checks.unless_out_of_reach(model.play(self._firm), pilot)
        except Unbounded as error:
            free = listed(checks.moving(self._displacements, error.direction))
            cause = f"the value has no {'upper' if sign > 0 else 'lower'} bound, because no contact stops {free}"
            remedy = "Add the missing contact, or give the displacement a min and a max."
            raise InputError(cause, place=place, remedy=remedy) from None
        return Limit(label, bound, sign * model.scales[-1], beyond, excess)

    def _settle_assembly(self) -> Play:
        """Contacts that together state an equation can have no slack, so they are made firm."""
        model = _Model([self._rows(self._formulas, self._pilot)], self._names, self._travel, self._pilot)
        equations: list[set[str]] = []
        while True:
            play = model.assembly(self._firm)
            if (jammed := checks.jammed(play, self._pilot, self.scope.place)) is not None:
                raise self._cannot_assemble(jammed)
            loads = checks.always_tight(play, self._pilot)
            tight = set() if loads is None else set(play.touching(loads)) - self._firm
            if not tight:
                return Linkage(play, reaches) if (reaches := model.reaches(equations)) else play
            equations.append(tight)
            self._firm |= tight

    def _cannot_assemble(self, jammed: Sequence[str]) -> InputError:
        cause = (
            "the parts do not assemble with every dimension at the middle of its zone: "
            f"no position satisfies {'the contacts' if len(jammed) > 1 else 'the contact'} {listed(jammed)}"
        )
        return InputError(cause, place=f"{self.scope.place}.contacts", remedy="Check their signs and the nominals.")

    def _read_travel(self, displacements: Mapping[str, Displacement]) -> Travel:
        place = f"{self.scope.place}.displacements"
        if not displacements:
            raise InputError("is empty", place=place, remedy="Name each way the parts can move, such as dx = {}.")
        checks.refuse_past(len(displacements), MOST_DISPLACEMENTS, "displacements", place)
        lines = []
        for name, own in displacements.items():
            if not name.isidentifier():
                raise InputError("cannot be used in a formula", place=f"{place}.{name}", remedy="Use a plain name.")
            keys = (("start", own.start, 0.0), ("min", own.min, -np.inf), ("max", own.max, np.inf))
            start, lower, upper = (
                absent if value is None else self.scope.names.number(value, f"{place}.{name}.{key}")
                for key, value, absent in keys
            )
            if lower > upper:
                raise InputError(f"min {lower:g} is above max {upper:g}", place=f"{place}.{name}", remedy="Swap them.")
            lines.append((min(max(start, lower), upper), lower, upper))
        return Travel(*np.array(lines).T)

    def _read_contacts(self) -> tuple[Formulas, list[str]]:
        """All the smooth rows, and a name for each: the two sides of `abs` in contact 3 are 3a and 3b."""
        place = f"{self.scope.place}.contacts"
        if not self._texts:
            raise InputError("is empty", place=place, remedy="Write one inequality for each contact.")
        checks.refuse_past(len(self._texts), MOST_CONTACTS, "contacts", place)
        names: list[str] = []
        for index, (name, text) in enumerate(self._texts.items()):
            own = f"{place}[{index}]" if name == str(index + 1) else f"{place}.{name}"
            count = len(self.scope.names.conditions(_inequalities(text), own, self._displacements).labels)
            names += checks.lettered(name, count)
            checks.refuse_past(len(names), MOST_CONTACTS, "contacts, counting each side of abs, min and max", place)
        texts = [one for text in self._texts.values() for one in _inequalities(text)]
        formulas = self.scope.names.conditions(texts, place, self._displacements)
        self._refuse_black_box(formulas, place)
        return formulas, names

    def _rows(self, formulas: Formulas, pilot: Pilot) -> Rows:
        return Rows(formulas, len(self._displacements), pilot.inputs, range(len(formulas.labels)), sign=1.0)

    def _pilot_for(self, *formulas: Formulas) -> Pilot:
        used = {one.name: one for own in formulas for one in dimensions_of(own, len(self._displacements))}
        dimensions = self.scope.problem.dimensions
        return Pilot([used[name] for name in dimensions if name in used], dimensions)

    def _check_defined(self, rows: Rows, names: Sequence[str], place: str) -> None:
        pilot = self._pilot_for(self._formulas, rows.formulas)
        values = rows(pilot.middle, self._travel.origin[:, None])[:, 0]
        if undefined := [name for name, value in zip(names, values, strict=True) if np.isnan(value)]:
            cause = f"{listed(undefined)} cannot be computed at the middle of the zones, before the parts move"
            raise InputError(cause, place=place, remedy="Check the formula, or give the displacements a start.")

    @staticmethod
    def _refuse_black_box(formulas: Formulas, place: str) -> None:
        if formulas.black_box:
            cause = f"calls {listed(list(formulas.functions))}, but the search for a position needs exact derivatives"
            raise InputError(cause, place=place, remedy="Write it as a formula.")


def _inequalities(contact: str) -> list[str]:
    """An equation is two of them. An `==` inside brackets is the condition of a `where`."""
    for found in re.finditer("==", contact):
        left, right = contact[: found.start()], contact[found.end() :]
        if left.count("(") == left.count(")"):
            return [f"{left}<={right}", f"{left}>={right}"]
    return [contact]


class _Model:
    """Rows in their natural units, from which plays are made with any contacts firm."""

    def __init__(self, parts: Sequence[Rows], names: Sequence[str], travel: Travel, pilot: Pilot) -> None:
        self._travel, self._pilot = travel, pilot
        self._row_names = list(names)
        self.scales, self._steps = natural_units(parts, travel, pilot)
        self._gaps = ScaledGaps(parts, travel, self.scales, self._steps)
        self._unknowns = [Unknown(name) for name in parts[0].displacements]
        linear = [terms for part in parts if (terms := part.as_linear(pilot)) is not None]
        self._contacts = self._linear_contacts(Linear.stack(linear)) if len(linear) == len(parts) else None
        self.names = self._row_names if self._contacts is None else [contact.name for contact in self._contacts]
        if self._contacts is None:
            self._start_nearby(parts)

    def _start_nearby(self, parts: Sequence[Rows]) -> None:
        """Units taken far from where the parts rest are too coarse for the search, so they are taken again there."""
        for _ in range(MOST_FRESH_STARTS):
            rest = Climb(self._gaps, [False] * len(self.names))(self._pilot.middle, np.zeros((len(self._steps), 1)))[0]
            if not np.isfinite(rest.slack[0]):
                return
            travel = self._travel._replace(origin=self._travel.origin + self._steps * rest.position[:, 0])
            scales, steps = natural_units(parts, travel, self._pilot)
            if (scales > self.scales / TOO_COARSE).all():
                return
            self._travel, self.scales, self._steps = travel, scales, steps
            self._gaps = ScaledGaps(parts, travel, scales, steps)

    def play(self, firm: Collection[str], *, capped: bool = False) -> Play:
        """With `capped`, one more contact keeps the slack finite."""
        if self._contacts is not None:
            contacts = [contact._replace(firm=contact.name in firm) for contact in self._contacts]
            return LinearPlay(contacts + [Contact(CLEAR, Linear.fixed(AMPLE))] * capped, self._unknowns, self._pilot)
        names = self.names + [CLEAR] * capped
        gaps = Capped(self._gaps, len(self.names)) if capped else self._gaps
        return CurvedPlay(gaps, names, [name in firm for name in names], self._pilot)

    def assembly(self, firm: Collection[str]) -> Play:
        """Parts that can move clear at the middle of the zones always can, but only if everything is linear."""
        if not all(name in firm for name in self.names):
            with suppress(Unbounded):
                return self.play(firm)
        play = self.play(firm, capped=True)
        return Fixed(self.names, AMPLE) if play.is_concave and play.slack(self._pilot.middle)[0] > 0 else play

    def reaches(self, equations: Sequence[set[str]]) -> list[Play]:
        """For each side of each non-linear equation, the play past it while the other equations hold."""
        plays: list[Play] = []
        for own in equations if self._contacts is None else ():
            others = [row for row, name in enumerate(self.names) if any(name in one - own for one in equations)]
            for side in sorted(own):
                rows = [self.names.index(side), *others]
                names, firm = [self.names[row] for row in rows], [row in others for row in rows]
                with suppress(Unbounded):
                    play = CurvedPlay(Chosen(self._gaps, rows), names, firm, self._pilot)
                    if play.slack(self._pilot.middle)[0] > play.resolution:
                        plays.append(play)
        return plays

    def _linear_contacts(self, terms: Linear) -> list[Contact]:
        """The rows, then the displacements' bounds."""
        moves = Linear.of(self._unknowns)
        scaled = terms.substitute(self._unknowns, moves * self._steps) * (1 / self.scales)
        contacts = [Contact(name, scaled[[row]]) for row, name in enumerate(self._row_names)]
        for side, bounds, sign in (("min", self._travel.lower, 1.0), ("max", self._travel.upper, -1.0)):
            for row in np.flatnonzero(np.isfinite(bounds)).tolist():
                room = (moves[[row]] - Linear.fixed(bounds[row] / self._steps[row])) * sign
                contacts.append(Contact(f"{self._unknowns[row].name}.{side}", room))
        return contacts
