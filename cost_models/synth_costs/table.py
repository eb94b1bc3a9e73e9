"""A curve through quotes."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from synth.plugin import Array, InputError
from synth_costs.quotes import Quoted, Quotes


@dataclass(kw_only=True, eq=False)
class Table(Quoted):
    """A smooth, monotone curve through every quote.

    Monotone cubics join the quotes on logarithmic axes, so quotes that lie on b / width^k give that very curve.
    """

    def __post_init__(self) -> None:
        quotes = self.quotes()
        _require_falling(quotes)
        self.width_range = quotes.width_range
        self._logarithmic = bool(quotes.costs.min() > 0)
        heights = np.log(quotes.costs) if self._logarithmic else quotes.costs
        self._curve = PchipInterpolator(np.log(quotes.widths), heights)

    def __call__(self, width: Array) -> Array:
        height: Array = self._curve(np.log(width))
        return np.exp(height) if self._logarithmic else height


def _require_falling(quotes: Quotes) -> None:
    widths, costs = quotes.widths, quotes.costs
    remedy = 'Check the quotes, or let model = "fit" pass a curve among them.'
    for i in range(1, len(widths)):
        if widths[i] == widths[i - 1]:
            raise InputError(f"the width {widths[i]:g} is quoted twice", remedy=remedy)
        if costs[i] > costs[i - 1]:
            cause = f"the width {widths[i]:g} costs {costs[i]:g}, more than {costs[i - 1]:g} at {widths[i - 1]:g}"
            raise InputError(cause, remedy=remedy)
