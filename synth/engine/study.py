"""A problem joined to its plugins: limit states, laws and prices, ready for any design."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from synth.arrays import Array, Indices, sums_by
from synth.engine.binding import Binder, blamed_on
from synth.engine.design import Design
from synth.engine.functions import Functions
from synth.engine.pricing import Pricing
from synth.engine.production import law_of
from synth.engine.states import FormulaStates, Screened
from synth.engine.surroundings import Surroundings
from synth.errors import InputError
from synth.formula import Formulas, Namespace
from synth.plugin.model import Mechanism
from synth.plugin.registry import Registry
from synth.plugin.states import Input, LimitStates
from synth.problem.model import Dimension, Requirement
from synth.problem.problem import Problem
from synth.variation.correlation import check_correlations, normal_correlation
from synth.variation.law import Law, Normal
from synth.variation.space import Space

FIXED_LAWS = {"width": Normal(1.0, 0.0), "middle": Normal(0.0, 0.0), "noise": Normal(0.0, 1.0)}


class Wiring:
    """Which dimension stands behind each input of a model."""

    def __init__(self, inputs: Sequence[Input], positions: dict[str, int]) -> None:
        self.inputs = tuple(inputs)
        self.sized = np.array([own.kind != "noise" for own in inputs], dtype=bool)
        self.placed = np.array([own.kind in ("value", "middle") for own in inputs], dtype=bool)
        self.positions = np.array([0 if own.kind == "noise" else positions[own.name] for own in inputs], dtype=np.intp)
        self.dimensions: Indices
        """Positions of the dimensions used, ascending."""
        self.dimensions, self._slots = np.unique(self.positions[self.sized], return_inverse=True)

    def gather(self, by_width: Array, by_middle: Array) -> tuple[Array, Array]:
        """Sum derivatives per input into derivatives per dimension used."""
        count = len(self.dimensions)
        return (
            sums_by(self._slots, by_width[self.sized], count),
            sums_by(self._slots, np.where(self.placed, by_middle, 0.0)[self.sized], count),
        )


@dataclass
class Model:
    """One requirement's limit states, with what a run remembers about them."""

    requirement: Requirement
    states: LimitStates
    wiring: Wiring
    method: str
    rationed: bool
    """Whether its calls are costly, or count against a budget."""
    memory: dict[str, Any] = field(default_factory=dict)
    calls: int = 0


class Study:
    def __init__(self, problem: Problem, surroundings: Surroundings | None = None) -> None:
        self.problem = problem
        self.surroundings = surroundings or Surroundings()
        self.registry = Registry(problem.source.plugins)
        self.functions = Functions(problem, self.registry, self.surroundings)
        self.names = Namespace(problem.dimensions, problem.constants, problem.derived, self.functions)
        self.bind = Binder(problem, self.registry, self.names)
        self.positions = {name: position for position, name in enumerate(problem.dimensions)}
        self._laws: dict[tuple[str, str | None], Law] = {}
        self.pricing = Pricing(problem, self.bind, self.law)
        check_correlations(problem.correlations)
        self.correlated: dict[str, dict[str, float]] = {}
        for correlation in problem.correlations:
            for one, other in (correlation.between, correlation.between[::-1]):
                self.correlated.setdefault(one, {})[other] = correlation.rho

    @cached_property
    def written(self) -> Design:
        """The design in the file."""
        return Design.of(self._as_made(dimension) for dimension in self.problem.dimensions.values())

    @cached_property
    def models(self) -> dict[str, Model]:
        for name in self.problem.functions:
            self.registry.get("functions", name, f"functions.{name}")
        mechanisms = {name: self._mechanism(name) for name in self.problem.mechanisms}
        states = {name: self._states(own, mechanisms) for name, own in self.problem.requirements.items()}
        return {name: self._model(own, states) for name, own in self.problem.requirements.items()}

    def law(self, dimension: Dimension) -> Law:
        key = (dimension.name, dimension.process)
        if key not in self._laws:
            self._laws[key] = law_of(dimension, self.bind)
        return self._laws[key]

    def wire(self, inputs: Sequence[Input]) -> Wiring:
        return Wiring(inputs, self.positions)

    def space(self, wiring: Wiring, design: Design) -> Space:
        """The laws of a model's inputs under a design."""
        laws = [
            self.law(design.dimensions[position]) if own.kind == "value" else FIXED_LAWS[own.kind]
            for own, position in zip(wiring.inputs, wiring.positions.tolist(), strict=True)
        ]
        middles = np.where(wiring.placed, design.middles[wiring.positions], 0.0)
        widths = np.where(wiring.sized, design.widths[wiring.positions], 1.0)
        space = Space(laws, middles, widths)
        if not self.correlated:
            return space
        names = [own.name if own == Input(own.name) else None for own in wiring.inputs]
        return Space(laws, middles, widths, normal_correlation(names, space.laws, self.correlated))

    def _as_made(self, dimension: Dimension) -> Dimension:
        """Where no process is named, the cheapest that can hold the written width."""
        if dimension.process_is_written:
            return dimension
        costs = {}
        for name, option in dimension.alternatives.items():
            lowest, highest = self.pricing.width_range(option)
            if lowest <= option.width <= highest:
                costs[name] = self.pricing.curve(option)(np.array([option.width]))[0]
        if not costs:
            return dimension
        return replace(dimension.alternatives[min(costs, key=costs.__getitem__)], alternatives=dimension.alternatives)

    def _mechanism(self, name: str) -> Mechanism:
        table, place = dict(self.problem.mechanisms[name]), f"mechanisms.{name}"
        kind = table.pop("kind")
        with blamed_on(f"the kind of mechanism '{kind}'", place):
            return self.registry.get("mechanisms", kind, f"{place}.kind")(table, self.bind.scope(place))

    def _states(self, requirement: Requirement, mechanisms: dict[str, Mechanism]) -> LimitStates:
        place = requirement.place
        if name := requirement.assembles or requirement.mechanism:
            with blamed_on(f"the mechanism '{name}'", place):
                return mechanisms[name].limit_states(requirement)
        if requirement.expr is None:
            place += ".conditions"
            margins, value = self.names.conditions(requirement.conditions, place), None
        else:
            place += ".expr"
            margins = self.names.limits(requirement.expr, place, requirement.min, requirement.max)
            value = self.names.formulas([requirement.expr], place)
        self._check_defined(margins, place)
        return FormulaStates(margins, value)

    def _check_defined(self, margins: Formulas, place: str) -> None:
        if not margins.names:
            raise InputError("the formula uses no dimension", place=place, remedy="Write it in terms of [dimensions].")
        middles = self.written.middles[[self.positions[name] for name in margins.names]]
        if np.isnan(margins(middles[:, None])).any():
            for function in margins.functions.values():
                if function.failure_count:
                    cause = f"the function '{function.name}' fails on the nominal dimensions: {function.first_failure}"
                    raise InputError(cause, place=place, remedy="Check its arguments, or mend the plugin.")
            remedy = "Look for a division by zero, or for sqrt, log, asin or acos of a value out of range."
            raise InputError("the formula is undefined at the nominal dimensions", place=place, remedy=remedy)
        for function in margins.functions.values():
            function.probe()

    def _model(self, requirement: Requirement, all_states: dict[str, LimitStates]) -> Model:
        states = all_states[requirement.name]
        if requirement.screened_by:
            states = Screened(states, all_states[requirement.screened_by])
        method = requirement.method or self.problem.settings.method
        self.registry.get("methods", method, f"{requirement.place}.method" if requirement.method else "analysis.method")
        rationed = states.costly or (states.black_box and self.problem.settings.max_calls is not None)
        return Model(requirement, states, self.wire(states.inputs), method, rationed)
