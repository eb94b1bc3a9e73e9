"""Least-squares fits of the usual curves to quotes. Errors are relative, so that every quote counts alike."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, nnls

from synth.plugin import Array, InputError, suggest
from synth_costs import curves
from synth_costs.quotes import Quotes

CURVES: dict[str, tuple[Callable[..., Array], tuple[str, ...]]] = {
    "reciprocal": (curves.reciprocal, ()),
    "reciprocal_square": (curves.reciprocal_square, ()),
    "power": (curves.power, ("k",)),
    "exponential": (curves.exponential, ("m",)),
    "power_exponential": (curves.power_exponential, ("m", "k")),
}
"""Each curve with the parameters of its shape; it is linear in the other two, a and b."""
SHAPE_STARTS = (0.1, 0.5, 1.0, 2.0, 4.0)
MAX_SHAPE = 10.0
"""Of k, and of m times a typical width."""
PRICE_PRECISION = 1e-3
"""Quotes are rounded, so a fit closer than this is no evidence for a curve with more parameters."""


@dataclass(frozen=True)
class Fitted:
    curve: str
    parameters: dict[str, float]
    errors: Array
    """Fitted cost over quoted cost, less 1, for each quote."""

    def __call__(self, width: Array) -> Array:
        return CURVES[self.curve][0](width, **self.parameters)

    @property
    def rms_error(self) -> float:
        return float(np.sqrt(np.mean(self.errors**2)))

    @property
    def score(self) -> float:
        """Schwarz's criterion, which charges for each parameter. Lower is better."""
        count = len(self.errors)
        return 2 * count * math.log(max(self.rms_error, PRICE_PRECISION)) + len(self.parameters) * math.log(count)


def fit_curves(quotes: Quotes, curve: str | None = None) -> list[Fitted]:
    """The curve named; or else every curve that has fewer parameters than there are widths, the best first."""
    if quotes.costs.min() <= 0:
        raise InputError("a quote of 0 has no relative error", remedy='Leave it out, or use model = "table".')
    count = len(np.unique(quotes.widths))
    if curve is None:
        names = [name for name, (_, shape) in CURVES.items() if 2 + len(shape) < count] or ["reciprocal"]
        return sorted((_fit(quotes, name) for name in names), key=lambda fitted: fitted.score)
    if curve not in CURVES:
        raise InputError(f"unknown curve '{curve}'", remedy=suggest(curve, CURVES))
    if (needed := 2 + len(CURVES[curve][1])) > count:
        raise InputError(f"the curve '{curve}' needs quotes at {needed} widths", remedy="Add some, or take another.")
    return [_fit(quotes, curve)]


def _fit(quotes: Quotes, curve: str) -> Fitted:
    function, shape_names = CURVES[curve]
    units = {"k": 1.0, "m": float(np.exp(-np.log(quotes.widths).mean()))}

    def with_shape(values: Array | tuple[float, ...]) -> Fitted:
        shape = {name: float(value) * units[name] for name, value in zip(shape_names, values, strict=True)}
        columns = np.column_stack([1 / quotes.costs, function(quotes.widths, b=1.0, **shape) / quotes.costs])
        scales = columns.max(axis=0)
        a, b = nnls(columns / scales, np.ones(len(columns)))[0] / scales
        return Fitted(curve, {"a": float(a), "b": float(b), **shape}, columns @ (a, b) - 1)

    if not shape_names:
        return with_shape(())
    start = min(itertools.product(SHAPE_STARTS, repeat=len(shape_names)), key=lambda at: with_shape(at).rms_error)
    return with_shape(least_squares(lambda at: with_shape(at).errors, start, bounds=(0, MAX_SHAPE), gtol=1e-14).x)
