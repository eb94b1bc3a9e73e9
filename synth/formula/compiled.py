"""Batched evaluation of several formulas at once, and their exact derivatives by one backward sweep."""

from __future__ import annotations

import operator
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from synth.arrays import Array, Indices
from synth.formula.graph import Graph, Node
from synth.formula.operations import OPERATIONS

Functions = Mapping[str, Any]
"""Plugins' functions by name: callables on arrays, or macros."""
NON_LINEAR = 2


class Formulas:
    """Formulas of the inputs `names`. A batch `x` has one row per name and one column per sample.

    A result that is undefined or infinite is NaN.
    """

    def __init__(
        self, graph: Graph, outputs: Sequence[int], names: Sequence[str], labels: Sequence[str], functions: Functions
    ) -> None:
        self.names = tuple(names)
        self.labels = tuple(labels)
        order = graph.needed_by(outputs)
        slot = {position: index for index, position in enumerate(order)}
        self._steps = [
            node._replace(arguments=tuple(slot[argument] for argument in node.arguments))
            for node in (graph.nodes[position] for position in order)
        ]
        self._outputs = [slot[output] for output in outputs]
        self._rows = {name: row for row, name in enumerate(self.names)}
        self.functions = {step.name: functions[step.name] for step in self._steps if step.kind == "call"}
        self.black_box = bool(self.functions)
        self.smooth = not self.black_box and all(OPERATIONS[s.kind].smooth for s in self._steps if s.kind in OPERATIONS)
        self.operation_count = sum(max(1, len(step.weights)) for step in self._steps)
        last_use = {argument: index for index, step in enumerate(self._steps) for argument in step.arguments}
        self._spent: list[list[int]] = [[] for _ in self._steps]
        for argument in last_use.keys() - self._outputs:
            self._spent[last_use[argument]].append(argument)

    def __call__(self, x: Array) -> Array:
        """Shape (formulas, samples)."""
        if self.affine is not None:
            return self.affine[0] @ x + self.affine[1][:, None]
        return self._results(self._forward(x, keep=False), x.shape[1])

    def gradient(self, x: Array, rows: Indices) -> Array:
        """d formula[rows[j]] / d x at each sample j, shaped like x. A black box has none."""
        if self.affine is not None:
            return self.affine[0].T[:, rows]
        if x.shape[1] == 1:
            return self._sweep(self._forward(x, keep=True), {int(rows[0]): 1.0}, 1)
        seeds = {row: 1.0 * (rows == row) for row in np.unique(rows).tolist()}
        return self._sweep(self._forward(x, keep=True), seeds, x.shape[1])

    def jacobian(self, x: Array, names: Sequence[str]) -> tuple[Array, Array]:
        """The values, and their derivatives with respect to `names`, of shape (formulas, names, samples)."""
        values, count = self._forward(x, keep=True), x.shape[1]
        wanted = [self._rows[name] for name in names]
        slopes = [self._sweep(values, {row: 1.0}, count)[wanted] for row in range(len(self._outputs))]
        return self._results(values, count), np.array(slopes)

    def switches(self, x: Array) -> Array:
        """One row per comparison, kink and pole, which is 0 where that lies."""
        values, rows = self._forward(x, keep=True), []
        with np.errstate(all="ignore"):
            for step in self._steps:
                if step.kind in ("<", "<=", "min", "max"):
                    rows.append(values[step.arguments[0]] - values[step.arguments[1]])
                elif step.kind == "abs":
                    rows.append(values[step.arguments[0]])
                elif step.kind == "/":
                    rows.append(np.abs(values[step.arguments[1]]))
        return np.array([np.broadcast_to(row, x.shape[1]) for row in rows]).reshape(len(rows), x.shape[1])

    @cached_property
    def affine(self) -> tuple[Array, Array] | None:
        """The matrix and offset that give every formula, if all are affine."""
        if self.black_box or not self.affine_in(self._rows):
            return None
        offset, matrix = self.jacobian(np.zeros((len(self.names), 1)), self.names)
        return matrix[:, :, 0], offset[:, 0]

    def affine_in(self, names: Collection[str]) -> bool:
        """Whether every formula is affine in these inputs, while the others are held."""
        degrees: list[int] = []
        for step in self._steps:
            inner = [degrees[argument] for argument in step.arguments]
            if step.kind == "input":
                degrees.append(int(step.name in names))
            elif step.kind == "sum":
                degrees.append(max(inner, default=0))
            elif step.kind == "*" or (step.kind == "/" and inner[1] == 0):
                degrees.append(min(sum(inner), NON_LINEAR))
            else:
                degrees.append(NON_LINEAR if any(inner) else 0)
        return all(degrees[output] < NON_LINEAR for output in self._outputs)

    def _forward(self, x: Array, *, keep: bool) -> list[Any]:
        # A design-point search asks for one sample at a time, and scalars are ten times as fast as arrays of one.
        inputs = x[:, 0] if x.shape[1] == 1 else x
        values: list[Any] = []
        with np.errstate(all="ignore"):
            for step, spent in zip(self._steps, self._spent, strict=True):
                arguments = [values[argument] for argument in step.arguments]
                if step.kind == "input":
                    values.append(inputs[self._rows[step.name]])
                elif step.kind == "sum":
                    values.append(_weighted_sum(step, arguments))
                elif step.kind == "call":
                    whole = [np.broadcast_to(argument, x.shape[1]) for argument in arguments]
                    values.append(self.functions[step.name](*whole))
                else:
                    values.append(OPERATIONS[step.kind].apply(*arguments))
                if not keep:
                    for argument in spent:
                        values[argument] = None
        return values

    def _results(self, values: list[Any], count: int) -> Array:
        results = np.empty((len(self._outputs), count))
        for row, output in enumerate(self._outputs):
            results[row] = values[output]
        results[np.isinf(results)] = np.nan
        return results

    def _sweep(self, values: list[Any], seeds: Mapping[int, Any], count: int) -> Array:
        if self.black_box:
            raise ValueError("A formula that calls a black box has no exact derivatives.")
        with np.errstate(all="ignore"):
            gradient = self._backward(values, seeds, count, operator.mul)
            if np.isnan(gradient).any():
                gradient = self._backward(values, seeds, count, _times_unless_unused)
        return gradient

    def _backward(self, values: list[Any], seeds: Mapping[int, Any], count: int, times: Callable[..., Any]) -> Array:
        adjoints: dict[int, Any] = {}
        for row, seed in seeds.items():
            adjoints[self._outputs[row]] = adjoints.get(self._outputs[row], 0.0) + seed
        gradient = np.zeros((len(self.names), count))
        for index in range(max(adjoints, default=-1), -1, -1):
            if (adjoint := adjoints.pop(index, None)) is None:
                continue
            step = self._steps[index]
            if step.kind == "input":
                gradient[self._rows[step.name]] = adjoint
                continue
            partials: Sequence[Any] = step.weights
            if step.kind != "sum":
                arguments = [values[argument] for argument in step.arguments]
                partials = [partial(values[index], *arguments) for partial in OPERATIONS[step.kind].partials]
            for argument, partial in zip(step.arguments, partials, strict=True):
                share = times(adjoint, partial)
                adjoints[argument] = adjoints[argument] + share if argument in adjoints else share
        return gradient


def _times_unless_unused(adjoint: Any, partial: Any) -> Any:
    """A branch that is not taken contributes nothing, even where it is undefined."""
    return np.where((adjoint == 0) | (partial == 0), 0.0, adjoint * partial)


def _weighted_sum(step: Node, arguments: list[Any]) -> Any:
    if not arguments:
        return np.float64(step.constant)
    total = arguments[0] * step.weights[0]
    for argument, weight in zip(arguments[1:], step.weights[1:], strict=True):
        if weight == 1:
            total += argument
        elif weight == -1:
            total -= argument
        else:
            total += weight * argument
    if step.constant:
        total += step.constant
    return total
