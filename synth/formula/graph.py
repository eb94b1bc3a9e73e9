"""Formulas as one graph, in which equal subexpressions are one node and a sum of any length is one node."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from synth.formula.operations import OPERATIONS

MAX_TERMS_INLINED = 64
"""Longer sums stay nodes of their own, so that a chain of running totals takes linear memory."""


class Node(NamedTuple):
    """`kind` is "input", "sum", "call" (of a plugin's function) or a key of OPERATIONS. A number is an empty sum."""

    kind: str
    arguments: tuple[int, ...] = ()
    weights: tuple[float, ...] = ()
    constant: float = 0.0
    name: str = ""

    @property
    def is_number(self) -> bool:
        return self.kind == "sum" and not self.arguments


class Graph:
    """Nodes are known by their position, and come after their arguments."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self._positions: dict[Node, int] = {}

    def number(self, value: float) -> int:
        return self._add(Node("sum", constant=float(value)))

    def input(self, name: str) -> int:
        return self._add(Node("input", name=name))

    def call(self, name: str, arguments: Iterable[int]) -> int:
        return self._add(Node("call", tuple(arguments), name=name))

    def sum(self, terms: Iterable[tuple[int, float]], constant: float = 0.0) -> int:
        weights: dict[int, float] = {}
        for position, weight in terms:
            node = self.nodes[position]
            if node.kind == "sum" and len(node.arguments) <= MAX_TERMS_INLINED:
                constant += weight * node.constant
                for argument, inner in zip(node.arguments, node.weights, strict=True):
                    weights[argument] = weights.get(argument, 0.0) + weight * inner
            else:
                weights[position] = weights.get(position, 0.0) + weight
        if constant == 0 and list(weights.values()) == [1.0]:
            return next(iter(weights))
        return self._add(Node("sum", tuple(weights), tuple(weights.values()), constant))

    def apply(self, kind: str, *arguments: int) -> int:
        nodes = [self.nodes[argument] for argument in arguments]
        if all(node.is_number for node in nodes):
            with np.errstate(all="ignore"):
                return self.number(OPERATIONS[kind].apply(*(np.float64(node.constant) for node in nodes)))
        if kind == "*" and nodes[0].is_number:
            return self.sum([(arguments[1], nodes[0].constant)])
        if kind in ("*", "/", "**") and nodes[1].is_number:
            first, number = arguments[0], nodes[1].constant
            if kind == "*" or (kind == "/" and number != 0):
                return self.sum([(first, number if kind == "*" else 1 / number)])
            if kind == "**" and number in (1, 2):
                return first if number == 1 else self._add(Node("*", (first, first)))
        return self._add(Node(kind, arguments))

    def needed_by(self, outputs: Iterable[int]) -> list[int]:
        """The nodes that the outputs depend on, in an order fit for evaluation."""
        found = set(outputs)
        waiting = list(found)
        while waiting:
            fresh = set(self.nodes[waiting.pop()].arguments) - found
            found |= fresh
            waiting.extend(fresh)
        return sorted(found)

    def _add(self, node: Node) -> int:
        position = self._positions.setdefault(node, len(self.nodes))
        if position == len(self.nodes):
            self.nodes.append(node)
        return position
