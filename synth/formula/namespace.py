"""The names that a problem's formulas may use."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from synth.errors import InputError, suggest
from synth.formula.compiled import Formulas, Functions
from synth.formula.graph import Graph
from synth.formula.margins import margin_of, smooth_pieces
from synth.formula.parser import COMPARISONS, Parser
from synth.formula.tokens import Token, canonical, tokenize


class Namespace:
    """Compiles formulas of dimensions, constants, derived values and plugins' functions.

    `unknowns` are further names that a plugin supplies, such as displacements. They come last in `Formulas.names`.
    """

    def __init__(
        self,
        dimensions: Iterable[str] = (),
        constants: Mapping[str, float] | None = None,
        derived: Mapping[str, str] | None = None,
        functions: Functions | None = None,
    ) -> None:
        self._graph = Graph()
        self._functions = {} if functions is None else functions
        self._order = {name: position for position, name in enumerate(dimensions)}
        self._nodes = {"pi": self._graph.number(math.pi)}
        self._nodes |= {canonical(name): self._graph.input(name) for name in self._order}
        self._nodes |= {canonical(name): self._graph.number(value) for name, value in (constants or {}).items()}
        self._angles: dict[int, str] = {}
        self._add_derived(derived or {})

    def formulas(self, texts: Sequence[str], place: str, unknowns: Sequence[str] = ()) -> Formulas:
        outputs = [self._parse(tokenize(text, place), place, unknowns) for text in texts]
        return self._compile(outputs, texts, unknowns)

    def conditions(self, texts: Sequence[str], place: str, unknowns: Sequence[str] = ()) -> Formulas:
        """Margins that are all at least 0 where all the conditions hold. A condition may give several."""
        margins = []
        for text in texts:
            margin = margin_of(self._graph, self._parse(tokenize(text, place), place, unknowns))
            if margin is None:
                remedy = "Compare two formulas of the dimensions with <= or >=, such as 'pin <= hole'."
                raise InputError(f"'{text}' is not an inequality that can vary", place=place, remedy=remedy)
            margins.append((text, margin))
        return self._compile_margins(margins, unknowns)

    def limits(self, text: str, place: str, lower: float | None, upper: float | None) -> Formulas:
        """Margins of a formula to its limits."""
        value = self._parse(tokenize(text, place), place, ())
        if self._graph.nodes[value].kind in (*COMPARISONS, "and", "or"):
            remedy = "Keep only the value, for min and max to limit; or write conditions = [...] in place of all three."
            raise InputError("this is a comparison, not a value", place=place, remedy=remedy)
        sides = (("min", 1.0, lower), ("max", -1.0, upper))
        margins = [
            (side, self._graph.sum([(value, sign)], -sign * limit)) for side, sign, limit in sides if limit is not None
        ]
        return self._compile_margins(margins, ())

    def number(self, value: float | str, place: str) -> float:
        """A number, or a formula of constants."""
        node = self._graph.nodes[self._parse(tokenize(str(value), place), place, ())]
        if not node.is_number or not math.isfinite(node.constant):
            raise InputError(f"'{value}' is not a finite constant", place=place, remedy="Use numbers and [constants].")
        return node.constant

    def warnings(self, sizes: Mapping[str, float]) -> Iterator[str]:
        """Of angles that seem to be in degrees, in the formulas compiled so far, at these sizes of the dimensions."""
        for position, place in self._angles.items():
            if abs(angle := self._plain_angle(position, sizes)) > math.ceil(math.tau):
                yield f"{place}: an angle of {angle:.6g} is taken in radians. For degrees, write radians(...)."

    def _add_derived(self, derived: Mapping[str, str]) -> None:
        tokens = {canonical(name): tokenize(text, f"derived.{name}") for name, text in derived.items()}
        uses = {
            name: [token.text for token, after in pairwise(own) if token.text in tokens and after.text != "("]
            for name, own in tokens.items()
        }
        try:
            order = list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            cause = f"the derived values form a cycle: {' → '.join(cycle)}"
            raise InputError(
                cause, place=f"derived.{cycle[0]}", remedy="Define one of them without the others."
            ) from None
        self._derived = list(tokens)
        for name in order:
            self._nodes[name] = self._parse(tokens[name], f"derived.{name}", ())

    def _parse(self, tokens: list[Token], place: str, unknowns: Sequence[str]) -> int:
        extra = {canonical(name): name for name in unknowns}

        def resolve(name: str) -> int:
            if name in extra and name in self._nodes and name != "pi":
                cause = f"'{name}' is also the name of a dimension, a constant or a derived value"
                raise InputError(cause, place=place, remedy="Rename one of them.")
            if name in extra:
                return self._graph.input(extra[name])
            if name not in self._nodes:
                remedy = suggest(name, [*self._nodes, *self._derived, *extra])
                raise InputError(f"unknown name '{name}'", place=place, remedy=remedy)
            return self._nodes[name]

        parser = Parser(tokens, self._graph, resolve, self._functions, place)
        node = parser.parse()
        for angle in parser.angles:
            self._angles.setdefault(angle, place)
        return node

    def _plain_angle(self, position: int, sizes: Mapping[str, float]) -> float:
        """The value of a round number, or of a sum of dimensions or their halves; 0 for anything computed further."""
        node = self._graph.nodes[position]
        if node.kind == "input":
            return sizes.get(node.name, 0.0)
        terms = [(self._graph.nodes[each], weight) for each, weight in zip(node.arguments, node.weights, strict=False)]
        is_plain = all(term.kind == "input" and abs(weight) in (0.5, 1) for term, weight in terms)
        if node.kind != "sum" or not is_plain or round(node.constant, 3) != node.constant:
            return 0.0
        return node.constant + sum(weight * sizes.get(term.name, 0.0) for term, weight in terms)

    def _compile_margins(self, margins: Iterable[tuple[str, int]], unknowns: Sequence[str]) -> Formulas:
        outputs, labels = [], []
        for label, margin in margins:
            pieces = smooth_pieces(self._graph, margin)
            outputs += pieces
            labels += [label] if len(pieces) == 1 else [f"{label} ({n + 1})" for n in range(len(pieces))]
        return self._compile(outputs, labels, unknowns)

    def _compile(self, outputs: Sequence[int], labels: Sequence[str], unknowns: Sequence[str]) -> Formulas:
        nodes = (self._graph.nodes[position] for position in self._graph.needed_by(outputs))
        used = {node.name for node in nodes if node.kind == "input"}.difference(unknowns)
        names = [*sorted(used, key=self._order.__getitem__), *unknowns]
        return Formulas(self._graph, outputs, names, labels, self._functions)
