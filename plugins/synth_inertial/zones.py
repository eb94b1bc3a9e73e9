"""The conformity zones of Pillet, Pairel, Tichadou and Vincent (2015), and their callouts.

Each is sized by the largest sigma of a centred lot, which `inertia` gives, so all cost the same at the same sigma.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

import numpy as np

from synth.plugin import Array, Dimension, InputError
from synth.plugin.lots import ConformityZone, centred_sd, least_sd
from synth_laws.parameters import number

EXCURSIONS = {2: 0.65, 3: 0.70, 4: 0.75, 5: 0.80, 6: 0.85}
LONG_CHAIN_EXCURSION = 0.90
CALLOUT_DIGITS = 4


class StatisticalZone(ConformityZone):
    def callout(self, middle: float, width: float) -> str:
        """The limits of single parts, then the rule for the lot."""
        return f"{middle:.10g} ±{_rounded(width * self.reach, ROUND_CEILING)} ⟨ST⟩ {self.rule(width)}"

    @property
    def reach(self) -> float:
        """How far from the middle a conforming lot extends, at three sigmas."""
        shifts, sds = self.outline(1025)
        return float(np.max(shifts + 3 * sds))

    @abstractmethod
    def rule(self, width: float) -> str: ...


@dataclass(frozen=True)
class Ellipse(StatisticalZone):
    weight: float

    def greatest_shift(self, sd: Array) -> Array:
        return np.sqrt(np.maximum(self.greatest_sd**2 - np.square(sd), 0) / self.weight)

    @property
    def reach(self) -> float:
        """A plain inertia goes with limits at three times itself, by convention."""
        return 3 * self.greatest_sd if self.weight == 1 else super().reach

    def rule(self, width: float) -> str:
        name = "I" if self.weight == 1 else f"I(w = {_rounded(self.weight, ROUND_CEILING)})"
        return f"{name} ≤ {_rounded(width * self.greatest_sd)}"


@dataclass(frozen=True)
class Rectangle(StatisticalZone):
    shift: float

    def greatest_shift(self, sd: Array) -> Array:
        return np.full_like(sd, self.shift)

    def rule(self, width: float) -> str:
        return f"δ ≤ {_rounded(width * self.shift)}, σ ≤ {_rounded(width * self.greatest_sd)}"


@dataclass(frozen=True)
class CutTriangle(StatisticalZone):
    """The triangle of half-base `base`, without the shifts beyond `excursion` of it."""

    base: float
    excursion: float

    def greatest_shift(self, sd: Array) -> Array:
        return self.base * np.clip(1 - sd / self.greatest_sd, 0, self.excursion)

    @property
    def corners(self) -> tuple[float, ...]:
        return (self.greatest_sd * (1 - self.excursion),)

    def rule(self, width: float) -> str:
        slope, base = _rounded(self.base / self.greatest_sd, ROUND_CEILING), width * self.base
        return f"δ + {slope} σ ≤ {_rounded(base)}, δ ≤ {_rounded(base * self.excursion)}"


def inertial(dimension: Dimension) -> StatisticalZone:
    """A lot conforms if σ² + weight·δ² ≤ inertia²."""
    return Ellipse(least_sd(dimension), centred_sd(dimension), number(dimension.weight, "weight", 1e-9))


def semi_quadratic(dimension: Dimension, *, shift: float) -> StatisticalZone:
    """A lot conforms if σ ≤ inertia and δ ≤ `shift`·inertia."""
    _check_unweighted(dimension)
    sd = centred_sd(dimension)
    return Rectangle(least_sd(dimension), sd, sd * number(shift, "shift", 0))


def maximal(dimension: Dimension, *, links: int, cpk: float = 1, excursion: float | None = None) -> StatisticalZone:
    """All that `links` alike lots can do within the assembly's `cpk`, but for the largest shifts. No guarantee."""
    _check_unweighted(dimension)
    if number(links, "links", 1) % 1:
        raise InputError(f"links is {links:g}", remedy="Give the number of dimensions in the chain.")
    if excursion is None:
        excursion = EXCURSIONS.get(max(links, 2), LONG_CHAIN_EXCURSION)
    sd = centred_sd(dimension)
    base = 3 * number(cpk, "cpk", 1e-3) * sd / math.sqrt(links)
    return CutTriangle(least_sd(dimension), sd, base, number(excursion, "excursion", 1e-3, 1))


def _check_unweighted(dimension: Dimension) -> None:
    if dimension.weight != 1:
        raise InputError(f"{dimension.name} has a weight, which only an inertia uses", remedy="Remove the weight.")


def _rounded(value: float, direction: str = ROUND_FLOOR) -> str:
    """Towards the stricter side, so that the drawing keeps the guarantee."""
    return format(Context(CALLOUT_DIGITS, direction).create_decimal(f"{value:.10g}").normalize(), "f")
