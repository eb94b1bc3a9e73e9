"""The master problem of the outer approximation (Duran and Grossmann, 1986), as a Pyomo model.

It is made of stretches of curves, of which each group chooses one. A stretch has a binary `chosen`, a `size` that is 0
unless it is chosen, and a `height` above lines that stay under its curve. For an option these are its squared width
and its cost; for a way to fail, its variance and its rate. So the master's optimum is a lower bound on the true one.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pyomo.core as pyo

from synth.engine.discrete.envelope import Envelope
from synth.engine.discrete.options import Option, Pick
from synth.engine.discrete.relaxation import Form, Relaxation, Risk

SMALLEST_SHARE = 1e-4
NEIGHBOURS = np.array([1.0, 0.8, 1.25])
RATE_LINES_PER_COST_LINE = 3
NEGLIGIBLE_RATE = 1e-4


class Master:
    """Costs are in `cost_unit`, so that the solver's tolerances do not depend on the currency."""

    def __init__(self, relaxation: Relaxation, cost_unit: float, first_lines: int) -> None:
        self.cost_unit = cost_unit
        self._relaxation = relaxation
        self._options = [option for group in relaxation.options.values() for option in group]
        self._curves: dict[str, tuple[Envelope, float]] = {}
        self._made: set[tuple[str, int]] = set()
        self.model = model = pyo.ConcreteModel("tolerances")
        model.chosen = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
        model.size = pyo.Var(pyo.Any, dense=False, domain=pyo.NonNegativeReals)
        model.height = pyo.Var(pyo.Any, dense=False)
        model.one_of, model.least, model.most, model.variance, model.limit = (pyo.Constraint(pyo.Any) for _ in range(5))
        model.lines, model.tried = pyo.ConstraintList(), pyo.ConstraintList()
        for place, group in relaxation.options.items():
            self._add_group(place, {option.name: option.cost for option in group}, cost_unit)
        for option in self._options:
            self._add_lines(option.name, np.geomspace(option.cost.x[0], option.cost.x[-1], first_lines))
        rates = [(risk, self._add_risk(risk, RATE_LINES_PER_COST_LINE * first_lines)) for risk in relaxation.risks]
        for limit in dict.fromkeys(risk.limit for risk in relaxation.risks if risk.weight):
            model.limit[limit] = sum(risk.weight * rate for risk, rate in rates if risk.limit == limit) <= 1
        others = relaxation.held_cost + sum(risk.price * rate for risk, rate in rates) + self._linear(relaxation.loss)
        model.total = pyo.Objective(
            expr=sum(model.height[option.name] for option in self._options) + others / cost_unit
        )

    def allow_fractions(self, allowed: bool) -> None:
        for chosen in self.model.chosen.values():
            chosen.domain = pyo.UnitInterval if allowed else pyo.Binary

    def pick(self) -> Pick:
        """The solution that a selector has loaded."""
        chosen = (option for option in self._options if self.model.chosen[option.name].value > 0.5)
        return {option: option.width_at(self.model.size[option.name].value) for option in chosen}

    def refine(self) -> None:
        """Add lines around the solution.

        At an optimum, every way to make a dimension would trade cost against variance at the same rate, so the
        options that were not chosen get their lines where they have that slope.
        """
        model, variances = self.model, self._relaxation.variances
        used = {name: model.size[name].value / y.value for name, y in model.chosen.items() if y.value > SMALLEST_SHARE}
        for option in self._options:
            if (size := used.pop(option.name, None)) is not None and option.low < option.high:
                self._add_lines(option.name, [size])
                slope = option.cost.line(option.cost.edge(size))[1] / (variances[option] or 1.0)
                for other in self._relaxation.options[option.group]:
                    self._add_lines(other.name, other.cost.at_slope(slope * variances[other]) * NEIGHBOURS)
        for name, variance in used.items():
            self._add_lines(name, variance * NEIGHBOURS**0.1)

    def exclude(self, options: Collection[Option]) -> None:
        """Rule out one combination."""
        self.model.tried.add(sum(self.model.chosen[option.name] for option in options) <= len(options) - 1)

    def _add_group(self, group: str, curves: Mapping[str, Envelope], unit: float) -> None:
        model = self.model
        model.one_of[group] = sum(model.chosen[name] for name in curves) == 1
        for name, curve in curves.items():
            self._curves[name] = curve, unit
            model.least[name] = model.size[name] >= float(curve.x[0]) * model.chosen[name]
            model.most[name] = model.size[name] <= float(curve.x[-1]) * model.chosen[name]

    def _add_risk(self, risk: Risk, line_count: int) -> Any:
        """Returns its rate."""
        model, curves = self.model, {f"{risk.name}.{number}": curve for number, curve in enumerate(risk.rates, start=1)}
        self._add_group(risk.name, curves, 1.0)
        surplus = sum(model.size[name] for name in curves) - self._linear(risk.variance)
        model.variance[risk.name] = surplus >= 0 if risk.rising else surplus == 0
        for name, curve in curves.items():
            model.height[name].setlb(0.0)
            heights = np.geomspace(NEGLIGIBLE_RATE, max(curve.y.max(), 2 * NEGLIGIBLE_RATE), line_count)
            order = np.argsort(curve.y, kind="stable")
            self._add_lines(name, np.interp(heights, curve.y[order], curve.x[order]))
        return sum(model.height[name] for name in curves)

    def _add_lines(self, name: str, sizes: Collection[float]) -> None:
        model, (curve, unit) = self.model, self._curves[name]
        for edge in map(curve.edge, sizes):
            if (name, edge) not in self._made:
                self._made.add((name, edge))
                intercept, slope = curve.line(edge)
                model.lines.add(
                    model.height[name] >= intercept / unit * model.chosen[name] + slope / unit * model.size[name]
                )

    def _linear(self, form: Form) -> Any:
        terms = zip(form.weights.tolist(), self._options, strict=True)
        return form.constant + pyo.quicksum(weight * self.model.size[option.name] for weight, option in terms if weight)
