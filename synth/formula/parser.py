"""The grammar, from the loosest binding to the tightest: or, and, comparisons, + -, * /, sign, power."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import Any

from synth.errors import InputError, suggest
from synth.formula.graph import Graph
from synth.formula.operations import ALIASES, BUILT_IN_NAMES, FUNCTIONS, SCALINGS, VARIADIC
from synth.formula.tokens import Token, tokenize

MAX_DEPTH = 60
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
TAKE_ANGLES = ("sin", "cos", "tan")
MIRRORED = {">": "<", ">=": "<="}


@dataclass(frozen=True)
class Macro:
    """A plugin's function given as a formula of its parameters. Unlike a black box, it has exact derivatives."""

    parameters: tuple[str, ...]
    formula: str


class Parser:
    """Adds one formula to a graph. `resolve` gives the node of a name."""

    def __init__(
        self, tokens: list[Token], graph: Graph, resolve: Callable[[str], int], functions: Mapping[str, Any], place: str
    ) -> None:
        self._tokens = tokens
        self._graph = graph
        self._resolve = resolve
        self._functions = functions
        self._place = place
        self._next = 0
        self._depth = 0
        self.angles: list[int] = []
        """The arguments of its sines, cosines and tangents."""

    def parse(self) -> int:
        node = self._either()
        token = self._tokens[self._next]
        if token.text == ",":
            raise self._unexpected("Write decimals with a point.")
        if token.kind != "end":
            raise self._unexpected(
                "Remove the bracket." if token.text == ")" else "Put an operator such as * before it."
            )
        return node

    def _either(self) -> int:
        node = self._both()
        while self._take("or"):
            node = self._graph.apply("or", node, self._both())
        return node

    def _both(self) -> int:
        node = self._comparison()
        while self._take("and"):
            node = self._graph.apply("and", node, self._comparison())
        return node

    def _comparison(self) -> int:
        sides, signs = [self._sum()], []
        while sign := self._take(*COMPARISONS):
            signs.append(sign)
            sides.append(self._sum())
        tests = [
            self._graph.apply(MIRRORED[sign], right, left) if sign in MIRRORED else self._graph.apply(sign, left, right)
            for sign, (left, right) in zip(signs, pairwise(sides), strict=True)
        ]
        return self._fold("and", tests) if tests else sides[0]

    def _sum(self) -> int:
        terms = [(self._product(), 1.0)]
        while sign := self._take("+", "-"):
            terms.append((self._product(), 1.0 if sign == "+" else -1.0))
        return self._graph.sum(terms)

    def _product(self) -> int:
        node = self._factor()
        while sign := self._take("*", "/"):
            node = self._graph.apply(sign, node, self._factor())
        return node

    def _factor(self) -> int:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise self._error(
                f"the formula nests deeper than the limit of {MAX_DEPTH}", "Move parts of it to [derived]."
            )
        if sign := self._take("+", "-"):
            node = self._graph.sum([(self._factor(), 1.0 if sign == "+" else -1.0)])
        else:
            node = self._atom()
            if self._take("**"):
                node = self._graph.apply("**", node, self._factor())
        self._depth -= 1
        return node

    def _atom(self) -> int:
        if self._take("("):
            node = self._either()
            self._close()
            return node
        token = self._tokens[self._next]
        if token.kind not in ("number", "name"):
            raise self._unexpected("A number, a name or a bracket belongs there.")
        self._next += 1
        if token.kind == "name":
            return self._call(token.text) if self._take("(") else self._resolve(token.text)
        if not math.isfinite(float(token.text)):
            raise self._error(f"the number at character {token.column} is too large", "Check its exponent.")
        return self._graph.number(float(token.text))

    def _call(self, name: str) -> int:
        if name not in BUILT_IN_NAMES and name not in self._functions:
            remedy = suggest(name, [*BUILT_IN_NAMES, *self._functions])
            raise self._error(f"unknown function '{name}'", f"{remedy} Load your own with --plugin.")
        arguments = [self._either()]
        while self._take(","):
            arguments.append(self._either())
        self._close()
        if name not in BUILT_IN_NAMES:
            return self._plugin_call(name, arguments)
        kind = ALIASES.get(name, name)
        if kind in VARIADIC and len(arguments) > 1:
            return self._fold(kind, arguments)
        wanted = 1 if kind in SCALINGS else len(FUNCTIONS[kind].partials)
        if len(arguments) != wanted:
            count = f"{wanted} argument{'s' * (wanted > 1)}{' or more' * (kind in VARIADIC)}"
            raise self._error(f"{name} takes {count}, not {len(arguments)}", "Check the commas; decimals take a point.")
        if kind in TAKE_ANGLES:
            self.angles += arguments
        if kind in SCALINGS:
            return self._graph.sum([(arguments[0], SCALINGS[kind])])
        return self._graph.apply(kind, *arguments)

    def _plugin_call(self, name: str, arguments: list[int]) -> int:
        macro = self._functions[name]
        if not isinstance(macro, Macro):
            return self._graph.call(name, arguments)
        if len(arguments) != len(macro.parameters):
            cause = f"{name} takes {len(macro.parameters)} arguments, not {len(arguments)}"
            raise self._error(cause, f"Write {name}({', '.join(macro.parameters)}).")
        nodes = {"pi": self._graph.number(math.pi), **dict(zip(macro.parameters, arguments, strict=True))}

        def resolve(parameter: str) -> int:
            if parameter not in nodes:
                raise self._error(f"the formula of {name} uses the unknown name '{parameter}'", "Mend its plugin.")
            return nodes[parameter]

        return Parser(tokenize(macro.formula, self._place), self._graph, resolve, {}, self._place).parse()

    def _fold(self, kind: str, nodes: list[int]) -> int:
        return reduce(lambda left, right: self._graph.apply(kind, left, right), nodes)

    def _close(self) -> None:
        if not self._take(")"):
            raise self._unexpected("A closing bracket or an operator is missing.")

    def _take(self, *texts: str) -> str:
        text = self._tokens[self._next].text
        if text not in texts:
            return ""
        self._next += 1
        return text

    def _unexpected(self, remedy: str) -> InputError:
        token = self._tokens[self._next]
        if token.kind == "end":
            return self._error("the formula ends too soon", remedy)
        return self._error(f"unexpected '{token.text}' at character {token.column}", remedy)

    def _error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, place=self._place, remedy=remedy)
