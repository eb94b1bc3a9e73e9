"""Populations of normal lots, and the long-run law of their parts. Lengths are shares of the width.

The rate averaged over sets of lots (Beaucaire, 2012, eq. 2.36) is the rate under each dimension's mixed law. That law
is tabulated once, and scales with the width.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from synth.plugin import Array, Law, Normal
from synth.plugin.lots import ROUNDING, ConformityZone
from synth_laws.mixture import mixture_quantiles
from synth_laws.normal import Inspected
from synth_laws.tabulated import Tabulated

SAMPLE_SIZE = 8192
SAMPLE_BANDS = 32
GAUSS_ORDER = 12
SIGMAS_PER_PANEL = 5
MOST_PANELS = 256
SD_PANELS = 2
BELL_REACH = 8


class Lots(NamedTuple):
    """Normal lots, each with its share of the parts."""

    shifts: Array
    sds: Array
    shares: Array

    @classmethod
    def joined(cls, groups: Sequence[Lots], shares: Sequence[float]) -> Lots:
        scaled = [lots._replace(shares=lots.shares * share) for lots, share in zip(groups, shares, strict=True)]
        shifts, sds, weights = np.concatenate(scaled, axis=1)
        return cls(shifts, sds, weights / weights.sum())


class Mixed(Tabulated):
    """The parts of many lots. Where `lots` are the nodes of a quadrature, `dense` covers the same population evenly."""

    between_lots = True

    def __init__(self, lots: Lots, dense: Lots | None = None) -> None:
        super().__init__(mixture_quantiles(*lots))
        self.lots, self.dense = lots, dense or lots

    @cached_property
    def sample(self) -> tuple[Array, Array]:
        """Shifts and deviations of equally likely lots. Neighbours are alike, and the shift rises by bands."""
        shifts, sds, shares = self.dense
        picks = np.searchsorted(np.cumsum(shares), (np.arange(SAMPLE_SIZE) + 0.5) / SAMPLE_SIZE)
        bands = picks[np.argsort(shifts[picks], kind="stable")].reshape(SAMPLE_BANDS, -1)
        picks = np.take_along_axis(bands, np.argsort(sds[bands], kind="stable"), axis=1).ravel()
        return shifts[picks], sds[picks]


def as_made(law: Law) -> Law:
    """The law before any inspection."""
    return law.made if isinstance(law, Inspected) else law


def inspected_like(model: Law, made: Law) -> Law:
    """`made`, inspected to the zone if `model` is."""
    return Inspected(made) if isinstance(model, Inspected) else made


@dataclass(frozen=True)
class Bell:
    """A normal density, up to a factor. By default it is flat."""

    centre: float = 0.0
    sd: float = math.inf

    def __call__(self, at: Array) -> Array:
        return np.exp(-0.5 * np.square((at - self.centre) / self.sd))

    def within(self, low: float, high: float) -> tuple[float, float]:
        return max(low, self.centre - BELL_REACH * self.sd), min(high, self.centre + BELL_REACH * self.sd)


@dataclass(frozen=True)
class Region:
    """Lots over a conformity zone. `sd` is the density of their standard deviation, or its only value."""

    zone: ConformityZone
    shift: Bell
    sd: Bell | float

    def lots(self, dense: bool = False) -> Lots:
        sds, weights = self._sds(dense)
        rows = [self._row(sd, dense, len(sds)) for sd in sds]
        return Lots.joined(rows, list(weights))

    def _sds(self, dense: bool) -> tuple[Array, Array]:
        if not isinstance(self.sd, Bell):
            return np.array([self.sd]), np.ones(1)
        low, high = self.sd.within(self.zone.least_sd, self.zone.greatest_sd)
        if high - low <= ROUNDING:
            return np.array([high]), np.ones(1)
        # In an angle, because a round zone closes at its top like a square root.
        angles, weights = _rule(0, math.pi / 2, 96, 1) if dense else _rule(0, math.pi / 2, SD_PANELS, GAUSS_ORDER)
        pieces = list(pairwise([low, *(sd for sd in self.zone.corners if low < sd < high), high]))
        sds = np.concatenate([start + (end - start) * np.sin(angles) for start, end in pieces])
        weights = np.concatenate([(end - start) * weights * np.cos(angles) for start, end in pieces])
        return sds, weights * self.sd(sds)

    def _row(self, sd: float, dense: bool, rows: int) -> Lots:
        """The lots of one standard deviation."""
        reach = float(self.zone.greatest_shift(np.array(sd)))
        low, high = self.shift.within(-reach, reach)
        if high - low <= ROUNDING:
            return Lots(np.array([low]), np.array([sd]), np.array([1e-200]))
        panels = math.ceil((high - low) / (SIGMAS_PER_PANEL * min(sd, self.shift.sd)))
        rule = (2 * SAMPLE_SIZE // rows, 1) if dense else (min(panels, MOST_PANELS // rows + 1), GAUSS_ORDER)
        shifts, weights = _rule(low, high, *rule)
        return Lots(shifts, np.full_like(shifts, sd), weights * self.shift(shifts))


@lru_cache(maxsize=256)
def law_over(region: Region) -> Law:
    lots = region.lots()
    if len(lots.sds) == 1:
        return Normal(float(lots.shifts[0]), float(lots.sds[0]))
    return Mixed(lots, region.lots(dense=True))


def _rule(low: float, high: float, panels: int, order: int) -> tuple[Array, Array]:
    """Composite Gauss-Legendre nodes and weights."""
    nodes, weights = _gauss(order)
    length = (high - low) / panels
    return (low + length * (np.arange(panels)[:, None] + (nodes + 1) / 2)).ravel(), np.tile(
        weights * length / 2, panels
    )


@cache
def _gauss(order: int) -> tuple[Array, Array]:
    return np.polynomial.legendre.leggauss(order)
