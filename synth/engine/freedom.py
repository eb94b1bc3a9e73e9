"""The optimiser's variables: the logarithm of each free width, then the shift of each free nominal."""

from __future__ import annotations

import numpy as np

from synth.arrays import Array
from synth.engine.design import Design
from synth.engine.pricing import Pricing
from synth.errors import InputError

AT_BOUND = 1e-5


class Freedom:
    """The dimensions of one operation share a variable. Those with listed `widths` are held, being chosen elsewhere."""

    def __init__(self, design: Design, pricing: Pricing) -> None:
        groups: dict[tuple[str, str], list[int]] = {}
        for position, dimension in enumerate(design.dimensions):
            if dimension.free and not dimension.widths:
                key = ("operations", dimension.operation) if dimension.operation else ("dimensions", dimension.name)
                groups.setdefault(key, []).append(position)
        self.places = [".".join(key) for key in groups]
        self.width_count = len(groups)
        self.width_variable = np.full(len(design.dimensions), -1, dtype=np.intp)
        """For each dimension, its variable, or -1."""
        self._leaders = np.array([positions[0] for positions in groups.values()], dtype=np.intp)
        self._ranges = np.zeros((len(groups), 2))
        for variable, positions in enumerate(groups.values()):
            self.width_variable[positions] = variable
            self._ranges[variable] = self._common_range(design, pricing, positions, self.places[variable])

        moving = [(position, d) for position, d in enumerate(design.dimensions) if d.nominal_range]
        self.places += [f"dimensions.{dimension.name}" for _, dimension in moving]
        self.size = len(self.places)
        self._moving = np.array([position for position, _ in moving], dtype=np.intp)
        self.middle_variable = np.full(len(design.dimensions), -1, dtype=np.intp)
        self.middle_variable[self._moving] = np.arange(self.width_count, self.size)
        self._spans = np.array([np.add(d.nominal_range or 0, d.middle - d.nominal) for _, d in moving]).reshape(-1, 2)
        self.middle_unit = design.widths.copy()
        """Per dimension, the shift that counts as 1, which keeps the variables free of units."""
        self.middle_unit[self._moving] = np.maximum(design.widths[self._moving], np.ptp(self._spans, axis=1) / 100)
        self.middle_unit[self.middle_unit == 0] = 1.0

    def admissible(self, design: Design) -> Design:
        """The nearest design within the ranges."""
        return self.moved(design, np.zeros(self.size))

    def moved(self, design: Design, step: Array) -> Design:
        widths, middles = design.widths.copy(), design.middles.copy()
        chosen = _snapped(widths[self._leaders] * np.exp(step[: self.width_count]), self._ranges, self._ranges)
        free = self.width_variable >= 0
        widths[free] = chosen[self.width_variable[free]]
        units = self.middle_unit[self._moving]
        shifted = middles[self._moving] + units * step[self.width_count :]
        middles[self._moving] = _snapped(shifted, self._spans, np.column_stack([units, units]))
        return design.with_zones(widths, middles)

    def room(self, design: Design) -> tuple[Array, Array]:
        """How far each variable may go down and up from an admissible design."""
        widths = np.log(self._ranges / design.widths[self._leaders, None])
        middles = (self._spans - design.middles[self._moving, None]) / self.middle_unit[self._moving, None]
        lower, upper = np.vstack([widths, middles]).T
        return np.minimum(lower, 0.0), np.maximum(upper, 0.0)

    def gather(self, by_width: Array, by_middle: Array | None = None) -> Array:
        """Derivatives per variable, from derivatives for all dimensions."""
        free = self.width_variable >= 0
        widths = np.bincount(self.width_variable[free], by_width[free], self.width_count)
        middles = np.zeros(len(self._moving)) if by_middle is None else (by_middle * self.middle_unit)[self._moving]
        return np.concatenate([widths, middles])

    @staticmethod
    def _common_range(design: Design, pricing: Pricing, positions: list[int], place: str) -> tuple[float, float]:
        ranges = [pricing.width_range(design.dimensions[position]) for position in positions]
        lowest, highest = max(low for low, _ in ranges), min(high for _, high in ranges)
        if not 0 < lowest <= highest:
            cause = "there is no positive width in the range of all its dimensions"
            raise InputError(cause, place=place, remedy="Check each width_range.")
        return lowest, highest


def _snapped(values: Array, ranges: Array, scales: Array) -> Array:
    """An interior-point solver stops just short of a bound; the drawing should say 0.3, not 0.2999999."""
    values = np.where(values <= ranges[:, 0] + AT_BOUND * scales[:, 0], ranges[:, 0], values)
    return np.where(values >= ranges[:, 1] - AT_BOUND * scales[:, 1], ranges[:, 1], values)
