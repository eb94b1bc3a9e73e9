"""The law of one dimension, in units of its zone: X = middle + width · W."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from synth.arrays import Array


class Law(ABC):
    """The law of W, so that the zone runs from -1/2 to 1/2 whatever the optimiser makes of the width."""

    mean: float
    sd: float
    support: tuple[float, float] = (-np.inf, np.inf)
    rejected: float = 0.0
    """Share of the parts made that inspection scraps before assembly."""
    between_lots: bool = False
    """Whether this is a long-run mixture of lots that differ."""

    @abstractmethod
    def from_normal(self, z: Array) -> Array:
        """The quantile of W at probability Φ(z), for an array of any shape and for any finite z."""

    def slope(self, z: Array) -> Array:
        """dW/dz."""
        step = 1e-4
        return (self.from_normal(z + step) - self.from_normal(z - step)) / (2 * step)

    def in_zone(self, middle: float, width: float) -> Law:
        """Overridden by laws whose shape changes with the zone, such as the lognormal."""
        return self


@dataclass(frozen=True)
class Normal(Law):
    """A normal law; with `sd` 0, a constant."""

    mean: float
    sd: float

    def from_normal(self, z: Array) -> Array:
        return self.mean + self.sd * z

    def slope(self, z: Array) -> Array:
        return np.full_like(z, self.sd)
