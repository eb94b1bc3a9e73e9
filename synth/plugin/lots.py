"""Conformity zones: which lots a drawing accepts. Every length here is a share of the dimension's width."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from synth.arrays import Array
from synth.problem.model import Dimension

ROUNDING = 1e-9


def sd_at(cp: float) -> float:
    """The standard deviation of a lot of this Cp."""
    return 1 / (6 * cp)


def centred_sd(dimension: Dimension) -> float:
    """The standard deviation of a centred lot that just conforms. An inertia is that deviation, whatever `cp` is."""
    return sd_at(1.0 if dimension.notation == "inertia" else dimension.cp)


def least_sd(dimension: Dimension) -> float:
    """The smallest standard deviation that the process can reach; 0 where no `cp_max` says."""
    return sd_at(dimension.cp_max) if dimension.cp_max else 0.0


@dataclass(frozen=True)
class ConformityZone(ABC):
    """The conforming lots, in the plane of their shift from the middle and their standard deviation.

    Subclasses are frozen dataclasses too, so that equal zones share their tabulated laws.
    """

    least_sd: float
    greatest_sd: float

    @abstractmethod
    def greatest_shift(self, sd: Array) -> Array:
        """How far to either side the mean of a lot may lie, for standard deviations up to `greatest_sd`."""

    @property
    def corners(self) -> tuple[float, ...]:
        """The standard deviations at which `greatest_shift` has a kink."""
        return ()

    def accepts(self, shift: float, sd: float) -> bool:
        """Whether a lot conforms. One that is better than `least_sd` does."""
        if sd > self.greatest_sd + ROUNDING:
            return False
        return bool(abs(shift) <= self.greatest_shift(np.array(min(sd, self.greatest_sd))) + ROUNDING)

    def outline(self, count: int = 257) -> tuple[Array, Array]:
        """Shifts and standard deviations along the right-hand edge, upwards, with every corner."""
        rise = np.sin(np.linspace(0, np.pi / 2, count))
        corners = [sd for sd in self.corners if self.least_sd < sd < self.greatest_sd]
        sds = np.unique(np.append(self.least_sd * (1 - rise) + self.greatest_sd * rise, corners))
        return self.greatest_shift(sds), sds


@dataclass(frozen=True)
class CapabilityZone(ConformityZone):
    """Lots with at least the required Cp and Cpk: a triangle, or a trapezium where Cpk is the lower."""

    cpk: float

    @classmethod
    def of(cls, dimension: Dimension) -> CapabilityZone:
        return cls(least_sd(dimension), sd_at(dimension.cp), dimension.cpk)

    def greatest_shift(self, sd: Array) -> Array:
        return np.maximum(0.5 - 3 * self.cpk * sd, 0.0)
