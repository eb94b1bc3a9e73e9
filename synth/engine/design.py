"""A design: one zone per dimension."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from synth.arrays import Array
from synth.problem.model import Dimension


@dataclass(frozen=True, eq=False)
class Design:
    """`widths` and `middles` are the zones. `dimensions` give the rest: process, law, cost, and what may change."""

    dimensions: tuple[Dimension, ...]
    widths: Array
    middles: Array

    @classmethod
    def of(cls, dimensions: Iterable[Dimension]) -> Design:
        dimensions = tuple(dimensions)
        return cls(dimensions, np.array([d.width for d in dimensions]), np.array([d.middle for d in dimensions]))

    def dimension(self, position: int) -> Dimension:
        """One dimension with its zone in this design. The nominal has moved as far as the middle."""
        written, middle = self.dimensions[position], float(self.middles[position])
        nominal, width = written.nominal, float(self.widths[position])
        if shift := middle - written.middle:
            # The sum is noisy in its last digits, which a written file would show.
            size = max(abs(middle), abs(written.middle), width)
            nominal = round(nominal + shift, 12 - math.floor(math.log10(size))) + 0.0
            middle = nominal + (written.middle - written.nominal)
        return replace(written, nominal=nominal, middle=middle, width=width)

    def with_zones(self, widths: Array, middles: Array | None = None) -> Design:
        return Design(self.dimensions, widths, self.middles if middles is None else middles)

    def with_dimensions(self, changed: Mapping[str, Dimension]) -> Design:
        """These dimensions, with their own zones, in place of their namesakes."""
        design = Design.of(changed.get(dimension.name, dimension) for dimension in self.dimensions)
        kept = np.array([dimension.name not in changed for dimension in self.dimensions])
        return design.with_zones(
            np.where(kept, self.widths, design.widths), np.where(kept, self.middles, design.middles)
        )
