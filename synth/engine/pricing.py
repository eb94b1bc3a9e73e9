"""What a design costs to produce."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from synth.arrays import Array
from synth.engine.binding import Binder, Bound
from synth.engine.design import Design
from synth.errors import InputError
from synth.problem.model import Choice, Dimension
from synth.problem.problem import Problem
from synth.variation.law import Law

LOG_STEP = 1e-3
STENCIL = np.exp([-LOG_STEP, 0.0, LOG_STEP])
ANY_WIDTH = (0.0, np.inf)


class Curve:
    """The cost per assembly of one dimension or operation, set-up included, on an array of widths."""

    def __init__(self, model: Bound | None, constant: float, name: str) -> None:
        self._model = model
        self._constant = constant
        self._name = name
        self.width_range: tuple[float, float] = (model and getattr(model.target, "width_range", None)) or ANY_WIDTH
        """The widths that it can price."""

    def __call__(self, widths: Array) -> Array:
        if self._model is None:
            return np.full(widths.shape, self._constant)
        low, high = self.width_range
        if (outside := widths[(widths < low * (1 - 1e-9)) | (widths > high * (1 + 1e-9))]).size:
            cause = f"has no price for {self._name} at the width {outside[0]:.4g}; it covers {low:g} to {high:g}"
            raise self._error(self._model, cause, "Add a quote, or change the width.")
        with np.errstate(all="ignore"):
            returned = np.asarray(self._model(widths.copy()))
        if returned.shape not in ((), widths.shape) or returned.dtype.kind not in "fiu":
            raise self._error(self._model, "did not return one number per width", "Mend the plugin.")
        costs = returned + np.full(widths.shape, self._constant)
        if not np.isfinite(costs).all():
            cause = f"is not finite for {self._name} at the width {widths[~np.isfinite(costs)][0]:.4g}"
            raise self._error(self._model, cause, "Check its parameters, or narrow width_range.")
        return costs

    def local(self, width: float) -> tuple[float, float, float]:
        """The cost, with its first and second derivatives with respect to ln width."""
        centre = min(max(width, self.width_range[0] * STENCIL[2] ** 2), self.width_range[1] * STENCIL[0] ** 2)
        cost, below, middle, above = self(np.array([width, *np.clip(centre * STENCIL, *self.width_range)])).tolist()
        return cost, (above - below) / (2 * LOG_STEP), (above - 2 * middle + below) / LOG_STEP**2

    @staticmethod
    def _error(model: Bound, cause: str, remedy: str) -> InputError:
        return InputError(f"{model.culprit} {cause}", place=model.place, remedy=remedy)


@dataclass(frozen=True)
class Prices:
    """Per dimension. An operation's cost is shared equally among its dimensions."""

    production: Array
    inspected_out: Array
    slopes: Array
    """Of both together, with respect to ln width; 0 where the width is not free."""
    curvatures: Array


class Pricing:
    def __init__(self, problem: Problem, bind: Binder, law: Callable[[Dimension], Law]) -> None:
        self._problem = problem
        self._bind = bind
        self._law = law
        self._curves: dict[tuple[str, str | None], Curve] = {}
        self.operations = {
            name: self._curve(operation.cost, operation.setup_cost, name)
            for name, operation in problem.operations.items()
        }

    def curve(self, dimension: Dimension) -> Curve:
        """The dimension's own cost, without its operation's and without the parts inspected out."""
        key = (dimension.name, dimension.process)
        if key not in self._curves:
            self._curves[key] = self._curve(dimension.cost, dimension.setup_cost, dimension.name)
        return self._curves[key]

    def waste(self, dimension: Dimension) -> float:
        """Parts made and inspected out, per part assembled."""
        rejected = self._law(dimension).rejected
        return rejected / (1 - rejected)

    def width_range(self, dimension: Dimension) -> tuple[float, float]:
        """The widths that are both allowed and priced."""
        ranges = [dimension.width_range, self.curve(dimension).width_range]
        if dimension.operation:
            ranges.append(self.operations[dimension.operation].width_range)
        lowest, highest = max(low for low, _ in ranges), min(high for _, high in ranges)
        if lowest > highest:
            place = f"dimensions.{dimension.name}.width_range"
            raise InputError("no width in this range has a price", place=place, remedy="Widen it, or add quotes.")
        return lowest, highest

    def prices(self, design: Design) -> Prices:
        rows = np.zeros((len(design.dimensions), 3))
        members: dict[str, list[int]] = {}
        for position, (dimension, width) in enumerate(zip(design.dimensions, design.widths.tolist(), strict=True)):
            rows[position] = _terms(self.curve(dimension), width, dimension.free)
            if dimension.operation:
                members.setdefault(dimension.operation, []).append(position)
        for name, positions in members.items():
            tightest = min(
                positions, key=lambda position: (design.widths[position], not design.dimensions[position].free)
            )
            terms = _terms(self.operations[name], design.widths[tightest], design.dimensions[tightest].free)
            rows[positions, 0] += terms[0] / len(positions)
            rows[tightest, 1:] += terms[1:]
        waste = np.array([self.waste(dimension) for dimension in design.dimensions])
        return Prices(rows[:, 0], rows[:, 0] * waste, rows[:, 1] * (1 + waste), rows[:, 2] * (1 + waste))

    def _curve(self, cost: float | Choice, setup_cost: float, name: str) -> Curve:
        if setup_cost and not self._problem.volume:
            cause = f"{name} has a setup_cost, but there is no volume to spread it over"
            raise InputError(cause, place="volume", remedy="Give the number of assemblies, as in volume = 10000.")
        setup = setup_cost / (self._problem.volume or 1)
        if isinstance(cost, Choice):
            return Curve(self._bind("cost_models", cost), setup, name)
        return Curve(None, cost + setup, name)


def _terms(curve: Curve, width: float, free: bool) -> tuple[float, float, float]:
    return curve.local(width) if free else (float(curve(np.array([width]))[0]), 0.0, 0.0)
