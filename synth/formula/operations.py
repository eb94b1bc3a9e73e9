"""Every operation of a formula, with its partial derivatives."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Operation:
    apply: Callable[..., Any]
    partials: tuple[Callable[..., Any], ...]
    """One per argument, each a function of the result and of all the arguments."""
    smooth: bool = True


def _flat(*_: Any) -> float:
    return 0.0


def _comparison(test: Callable[[Any, Any], Any]) -> Operation:
    # An undefined side must not pass for "false", or `where` would hide a mechanism that cannot close.
    return Operation(lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, test(a, b)), (_flat, _flat), False)


def _choose(condition: Any, if_true: Any, if_false: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, if_true, if_false))


def _cosine(leg: Any, length: Any) -> Any:
    return leg / np.where(length > 0, length, 1.0)


FUNCTIONS = {
    "sin": Operation(np.sin, (lambda r, a: np.cos(a),)),
    "cos": Operation(np.cos, (lambda r, a: -np.sin(a),)),
    "tan": Operation(np.tan, (lambda r, a: 1 + r * r,)),
    "asin": Operation(np.arcsin, (lambda r, a: 1 / np.sqrt(1 - a * a),)),
    "acos": Operation(np.arccos, (lambda r, a: -1 / np.sqrt(1 - a * a),)),
    "atan": Operation(np.arctan, (lambda r, a: 1 / (1 + a * a),)),
    "atan2": Operation(np.arctan2, (lambda r, y, x: x / (x * x + y * y), lambda r, y, x: -y / (x * x + y * y))),
    "sinh": Operation(np.sinh, (lambda r, a: np.cosh(a),)),
    "cosh": Operation(np.cosh, (lambda r, a: np.sinh(a),)),
    "tanh": Operation(np.tanh, (lambda r, a: 1 - r * r,)),
    "sqrt": Operation(np.sqrt, (lambda r, a: 0.5 / r,)),
    "exp": Operation(np.exp, (lambda r, a: r,)),
    "log": Operation(np.log, (lambda r, a: 1 / a,)),
    "log10": Operation(np.log10, (lambda r, a: 1 / (a * math.log(10)),)),
    "abs": Operation(np.abs, (lambda r, a: np.where(a < 0, -1.0, 1.0),), smooth=False),
    # Four times as fast as np.hypot, whose guard against overflow no dimension needs.
    "hypot": Operation(
        lambda a, b: np.sqrt(a * a + b * b), (lambda r, a, b: _cosine(a, r), lambda r, a, b: _cosine(b, r))
    ),
    "min": Operation(np.minimum, (lambda r, a, b: 1.0 * (a <= b), lambda r, a, b: 1.0 * (a > b)), smooth=False),
    "max": Operation(np.maximum, (lambda r, a, b: 1.0 * (a >= b), lambda r, a, b: 1.0 * (a < b)), smooth=False),
    "where": Operation(_choose, (_flat, lambda r, c, a, b: 1.0 * (c != 0), lambda r, c, a, b: 1.0 * (c == 0)), False),
}
OPERATORS = {
    "*": Operation(operator.mul, (lambda r, a, b: b, lambda r, a, b: a)),
    "/": Operation(operator.truediv, (lambda r, a, b: 1 / b, lambda r, a, b: -r / b)),
    "**": Operation(np.power, (lambda r, a, b: b * np.power(a, b - 1), lambda r, a, b: r * np.log(a))),
    "<": _comparison(operator.lt),
    "<=": _comparison(operator.le),
    "==": _comparison(operator.eq),
    "!=": _comparison(operator.ne),
    "and": _comparison(np.logical_and),
    "or": _comparison(np.logical_or),
}
OPERATIONS = FUNCTIONS | OPERATORS

VARIADIC = frozenset({"min", "max", "hypot"})
SCALINGS = {"degrees": 180 / math.pi, "radians": math.pi / 180}
ALIASES = {"arcsin": "asin", "arccos": "acos", "arctan": "atan", "arctan2": "atan2", "ln": "log"}
BUILT_IN_NAMES = frozenset({*FUNCTIONS, *SCALINGS, *ALIASES})
