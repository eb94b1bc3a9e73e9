"""A curve through quotes."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from synth.plugin import Array, InputError, Scope
from synth_costs.quotes import Quotes, written_quotes


class Table:
    """A smooth, monotone curve through every quote; it prices no width beyond them.

    Monotone cubics join the quotes on logarithmic axes, so quotes that lie on b / width^k give that very curve.
    """

    def __init__(self, *, widths: list[float] | None = None, costs: list[float] | None = None, scope: Scope) -> None:
        quotes = written_quotes(widths, costs, scope)
        _require_falling(quotes, scope.place)
        self.width_range = quotes.width_range
        self._logarithmic = bool(quotes.costs.min() > 0)
        heights = np.log(quotes.costs) if self._logarithmic else quotes.costs
        self._curve = PchipInterpolator(np.log(quotes.widths), heights)

    def __call__(self, width: Array) -> Array:
        height: Array = self._curve(np.log(width))
        return np.exp(height) if self._logarithmic else height


def _require_falling(quotes: Quotes, place: str) -> None:
    widths, costs = quotes.widths, quotes.costs
    remedy = 'Check the quotes, or let model = "fit" pass a curve among them.'
    for i in range(1, len(widths)):
        if widths[i] == widths[i - 1]:
            raise InputError(f"the width {widths[i]:g} is quoted twice", place=place, remedy=remedy)
        if costs[i] > costs[i - 1]:
            cause = f"the width {widths[i]:g} costs {costs[i]:g}, more than {costs[i - 1]:g} at {widths[i - 1]:g}"
            raise InputError(cause, place=place, remedy=remedy)
