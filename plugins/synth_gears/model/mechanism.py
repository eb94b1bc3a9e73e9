"""The mechanism kind "gears"."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from synth.plugin import Array, InputError, Mechanism, Requirement, Scope
from synth.plugin.iso import millimetres_per
from synth.plugin.tables import read_table, validate
from synth_gears.contact.characteristics import VALUES, sides_of
from synth_gears.contact.sampler import Sampler
from synth_gears.geometry.gear import COAST, DRIVE
from synth_gears.geometry.layout import Teeth, bevel_pair, cylindrical_pair
from synth_gears.geometry.pair import Pair
from synth_gears.metrology.points import AXES, Survey, read_survey
from synth_gears.model import accuracy
from synth_gears.model.production import Production
from synth_gears.model.schema import Amount, PairTable
from synth_gears.model.states import GearStates
from synth_gears.model.terms import read_production

MAX_CYCLE = 20_000
MAX_OVERLAP_RATIO = 8
MAX_TILT = 0.01
MOST_INPUTS_FOR_LINES = 12
STEADY_LOTS = ("centred", "worst", "fixed")
# These two are in modules.
MAX_CROWNING = 0.05
JAM_ALLOWED = 1e-3


class Gears(Mechanism):
    """A spur, helical or straight bevel pair: transmission error and backlash, by tooth contact analysis."""

    def __init__(self, table: Mapping[str, Any], scope: Scope) -> None:
        super().__init__(table, scope)
        self.table = _with_class_dimensions(validate(PairTable, table, scope.place), scope.place)
        with self.own_place():
            self.pair = self._pair()
            self._check_size()
            self.surveys = self._surveys()
            self._check_middle()

    @classmethod
    def dimensions(cls, name: str, table: Mapping[str, Any], units: str) -> Mapping[str, Mapping[str, Any]]:
        checked = validate(PairTable, {key: table[key] for key in table if key != "kind"}, f"mechanisms.{name}")
        if all(gear.iso_class is None for gear in checked.gears.values()):
            return {}
        return accuracy.class_dimensions(name, checked, float(millimetres_per(units)))

    def limit_states(self, requirement: Requirement) -> GearStates:
        place = f"{requirement.place}.expr"
        names = values_in(requirement)
        if requirement.expr is not None:
            formula = self.scope.names.formulas([requirement.expr], place, unknowns=names or VALUES)
        if not names:
            remedy = f'Write mechanism = "{self.name}" and an expr with {", ".join(VALUES)}.'
            raise InputError("limits none of the gear pair's values", place=requirement.place, remedy=remedy)
        if COAST in sides_of(names) and self.surveys:
            cause = "backlash needs both flanks, and a point file holds only the drive flanks"
            raise InputError(cause, place=place, remedy="Put it on a second mechanism, without points.")
        production = self.production(sides_of(names))
        states = GearStates(requirement, formula, production, self.sampler(names, production))
        if len(states.inputs) > MOST_INPUTS_FOR_LINES or self._copies_random_lots(production):
            states.method = "two_level"
        return states

    @property
    def name(self) -> str:
        return self.scope.place.removeprefix("mechanisms.")

    def production(self, sides: Sequence[int]) -> Production:
        measured = {name: survey.flanks() for name, survey in self.surveys.items()}
        return read_production(self.table, self.pair, self.scope, sides, measured)

    def sampler(self, names: Sequence[str], production: Production) -> Sampler:
        with self.own_place():
            return Sampler(self.pair, names, production.like, self.table.steps, self.table.sections)

    def middles(self, production: Production) -> Array:
        """One sample, with every dimension at the middle of its zone."""
        dimensions = self.scope.problem.dimensions
        return np.reshape([dimensions[i.name].middle if i.kind == "value" else 0.0 for i in production.inputs], (-1, 1))

    def _copies_random_lots(self, production: Production) -> bool:
        copied = [self.scope.problem.dimensions[own.name] for own in production.inputs if own.draw]
        return any(made.lots.model not in STEADY_LOTS for own in copied for made in (own, *own.alternatives.values()))

    def _pair(self) -> Pair:
        table = self.table
        pinion, wheel = (
            Teeth(gear.teeth, gear.addendum, gear.profile_shift, gear.profile_crowning, gear.lead_crowning)
            for gear in table.gears.values()
        )
        shared = (pinion, wheel), table.module, math.radians(table.pressure_angle), table.face_width
        if table.type == "bevel":
            return bevel_pair(*shared, math.radians(table.shaft_angle))
        distance = self._at_middle(table.mounting.centre_distance, "mounting.centre_distance")
        standard = table.module * (pinion.count + wheel.count) / 2 / math.cos(math.radians(table.helix_angle))
        if distance is not None and not abs(distance - standard) < 4 * table.module:
            cause = f"is {distance:g} at the middle of the zones, and these gears need about {standard:.6g}"
            place = f"{self.scope.place}.mounting.centre_distance"
            raise InputError(cause, place=place, remedy="Give the whole distance between the axes, not its deviation.")
        return cylindrical_pair(*shared, math.radians(table.helix_angle), distance)

    def _at_middle(self, amount: Amount | None, key: str) -> float | None:
        if amount is None:
            return None
        formula = self.scope.names.formulas([str(amount)], f"{self.scope.place}.{key}")
        middles = [self.scope.problem.dimensions[name].middle for name in formula.names]
        return float(formula(np.reshape(middles, (-1, 1)))[0, 0])

    def _surveys(self) -> dict[str, Survey]:
        surveys = {}
        for gear, own in zip(self.pair.gears, self.table.gears.values(), strict=True):
            if own.points is not None:
                data = self.scope.read(own.points)
                table = read_table(data, own.points, decimal=own.decimal, worksheet=own.worksheet, expect=AXES)
                surveys[gear.name] = read_survey(gear, self.pair.module, table, self.scope.problem.units, own.degrees)
        return surveys

    def _check_size(self) -> None:
        pair = self.pair
        if pair.overlap_ratio > MAX_OVERLAP_RATIO:
            cause = f"the overlap ratio is {pair.overlap_ratio:.3g}, and the limit is {MAX_OVERLAP_RATIO}"
            raise InputError(cause, remedy="Check the units of face_width and module.")
        for gear in pair.gears:
            if (crowning := max(gear.profile_crowning, gear.lead_crowning)) > MAX_CROWNING * pair.module:
                cause = f"a crowning of {crowning:g} is more than {MAX_CROWNING} modules"
                place = f"{self.scope.place}.{gear.name}"
                raise InputError(cause, place=place, remedy="Give it in the unit of the module: 10 µm is 0.01 mm.")

    def _check_middle(self) -> None:
        """The pair whose dimensions are all at the middles of their zones must be able to run."""
        pair, production = self.pair, self.production([DRIVE])
        if (cycle := production.like.cycle(pair)) > MAX_CYCLE:
            cause = f"the meshing repeats only after {cycle} pitches, and the limit is {MAX_CYCLE}"
            raise InputError(cause, remedy="Judge each gear against a master: give the other no deviations.")
        middle = production.deviations(self.middles(production))
        if not all(np.isfinite(field).all() for field in middle):
            raise InputError("a deviation is undefined at the middle of the zones", remedy="Check the formulas.")
        loss, (least, most) = pair.path_loss(middle.mounting[:, 0, 0]), pair.path_losses_allowed
        if not least <= loss <= most:
            fault = "interference" if loss < least else "a contact ratio below 1"
            raise InputError(f"the mounting causes {fault}", remedy="Give its deviations, with angles in radians.")
        mounting = np.abs(middle.mounting[:, 0, 0])
        if mounting[:3].max() >= self.table.face_width:
            raise InputError("the faces do not overlap", remedy="Give the mounting's deviations, not its distances.")
        if (tilt := max(mounting[3:].max(), *(np.abs(own[2:]).max() for own in middle.runouts))) > MAX_TILT:
            cause = f"an axis is tilted by {tilt:g} radians, and the limit is {MAX_TILT}"
            raise InputError(cause, remedy="Give tilts in radians: 0.1 mm over 100 mm is 0.001.")
        thickness = [self._at_middle(gear.thickness, f"{name}.thickness") for name, gear in self.table.gears.items()]
        play = pair.backlash - sum(own or 0.0 for own in thickness) + pair.backlash_per_loss * float(loss)
        if play < -JAM_ALLOWED * pair.module:
            cause = f"interference: at the middle of the zones the teeth are {-play:.4g} too thick for their spaces"
            raise InputError(cause, remedy="Move the gears apart, or thin the teeth with a negative thickness.")

    @contextmanager
    def own_place(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            error.place = error.place or ("" if error.file else self.scope.place)
            raise


def values_in(requirement: Requirement) -> list[str]:
    return [name for name in VALUES if re.search(rf"\b{name}\b", requirement.expr or "")]


def _with_class_dimensions(table: PairTable, place: str) -> PairTable:
    mechanism = place.removeprefix("mechanisms.")
    gears = {
        name: gear.model_copy(update=accuracy.dimension_names(mechanism, name, gear))
        for name, gear in table.gears.items()
    }
    return table.model_copy(update=gears)
