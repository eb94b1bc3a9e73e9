"""Fit-up classes: bands of the gap before welding, each with the cost of the work that it calls for."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from pydantic import Field
from scipy.special import log_ndtr, ndtri_exp

from synth.plugin import (
    Affine,
    Array,
    Estimate,
    Formulas,
    Indices,
    Input,
    InputError,
    LimitStates,
    Mechanism,
    Mode,
    Requirement,
    Scope,
    Space,
    suggest,
)
from synth.plugin.tables import Schema, validate

STEP = 1e-5


class ClassTable(Schema):
    min: float | None = None
    max: float | None = None
    cost: float = Field(default=0, ge=0)


class FitUpTable(Schema):
    gap: str
    classes: dict[str, ClassTable]


@dataclass(frozen=True)
class Band:
    lower: float
    upper: float

    def index(self, mean: float, sigma: float) -> float:
        """Φ(-index) is the share of a normal law in this band."""
        low, high = (self.lower - mean) / sigma, (self.upper - mean) / sigma
        if low < 0 < high:
            return float(ndtri_exp(np.logaddexp(log_ndtr(low), log_ndtr(-high))))
        near, far = log_ndtr(min(high, -low)), log_ndtr(min(low, -high))
        return -float(ndtri_exp(near + math.log(-math.expm1(far - near))))


class InBand(LimitStates):
    """Fails when the gap is in the band of this name."""

    def __init__(self, gap: Formulas, bands: Mapping[str, Band], name: str) -> None:
        self.gap = gap
        self.bands = bands
        self.band = band = bands[name]
        self.inputs = tuple(map(Input, gap.names))
        self.labels = (name,)
        self.black_box = gap.black_box
        one_sided = math.isinf(band.upper - band.lower)
        self.smooth = gap.smooth and one_sided
        if gap.affine is not None and one_sided:
            sign, limit = (1, band.upper) if math.isinf(band.lower) else (-1, band.lower)
            self.affine = Affine(sign * gap.affine[0], sign * (gap.affine[1] - limit))

    def margins(self, x: Array) -> Array:
        gap = self.gap(x)
        return np.maximum(self.band.lower - gap, gap - self.band.upper)

    def gradient(self, x: Array, rows: Indices) -> Array | None:
        if self.black_box:
            return None
        gap = self.gap(x)
        return np.where(self.band.lower - gap > gap - self.band.upper, -1, 1) * self.gap.gradient(x, rows)

    def exact(self, space: Space) -> Estimate | None:
        if self.gap.affine is None or not space.is_normal:
            return None
        (slopes,), (offset,) = self.gap.affine
        spreads = slopes * space.sds
        variances = spreads * (spreads if space.correlation is None else space.correlation @ spreads)
        if variances.sum() <= 1e-12 * spreads @ spreads:
            return None
        here = np.array([offset + slopes @ space.means, math.sqrt(variances.sum())])
        step, index = STEP * here[1], self.band.index
        by_mean, by_sigma = ((index(*here + move) - index(*here - move)) / (2 * step) for move in step * np.eye(2))
        by_width = by_mean * slopes * (space.means - space.middles) + by_sigma * variances / here[1]
        mode = Mode(index(*here), by_width, by_mean * slopes)
        return Estimate("exact", (mode,), "exact", (mode.rate, mode.rate), note="The gap is normal.")


class FitUp(Mechanism):
    """Each class with a cost becomes a requirement of the same name, so that its cost reaches the objective."""

    def __init__(self, table: Mapping[str, Any], scope: Scope) -> None:
        super().__init__(table, scope)
        read = validate(FitUpTable, table, scope.place)
        self.gap = scope.names.formulas([read.gap], f"{scope.place}.gap")
        if not self.gap.names:
            raise InputError("uses no dimension", place=f"{scope.place}.gap", remedy="Write it in terms of them.")
        self.bands = _bands(read.classes, f"{scope.place}.classes")

    @classmethod
    def requirements(cls, name: str, table: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
        classes = validate(FitUpTable, table, f"mechanisms.{name}").classes
        return {own: {"assembles": name, "failure_cost": each.cost} for own, each in classes.items() if each.cost}

    def limit_states(self, requirement: Requirement) -> InBand:
        if not requirement.assembles:
            remedy = f'Name the requirement after a class and write assembles = "{requirement.mechanism}".'
            raise InputError("fit-up classes have no value to limit", place=requirement.place, remedy=remedy)
        if requirement.name not in self.bands:
            cause = f"'{requirement.assembles}' has no class named '{requirement.name}'"
            raise InputError(cause, place=requirement.place, remedy=suggest(requirement.name, self.bands))
        return InBand(self.gap, self.bands, requirement.name)


def _bands(classes: Mapping[str, ClassTable], place: str) -> dict[str, Band]:
    """In ascending order. They must hold every gap once, or a cost would be missed or counted twice."""
    bands = {
        name: Band(-math.inf if each.min is None else each.min, math.inf if each.max is None else each.max)
        for name, each in classes.items()
    }
    ordered = sorted(bands.items(), key=lambda item: item[1].lower)
    remedy = "Start each class where the one before ends; the first has no min, and the last no max."
    for name, band in ordered:
        if band.lower >= band.upper:
            raise InputError("min must be below max", place=f"{place}.{name}", remedy=remedy)
    if len(ordered) < 2 or math.isfinite(ordered[0][1].lower) or math.isfinite(ordered[-1][1].upper):
        raise InputError("two classes or more must cover every gap", place=place, remedy=remedy)
    for (name, band), (next_name, next_band) in pairwise(ordered):
        if band.upper != next_band.lower:
            fault = "overlap" if band.upper > next_band.lower else "leave gaps between them in no class"
            raise InputError(f"'{name}' and '{next_name}' {fault}", place=place, remedy=remedy)
    return dict(ordered)
