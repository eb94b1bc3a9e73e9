"""The requirements as functions of the options' sizes, from one appraisal.

As in the continuous search, the index of a mode is index₀ - D + D / √variance, where the variance is linear in the
squared widths and 1 at the appraised design. For linear chains of normal parts this is exact everywhere.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.special import ndtr, ndtri

from synth.arrays import Array
from synth.engine.appraisal import Appraisal, Burden, Piece
from synth.engine.design import Design
from synth.engine.discrete.envelope import Envelope, samples
from synth.engine.discrete.options import Option, Pick, held_cost
from synth.engine.shares import at_width
from synth.engine.study import Study
from synth.plugin.states import Input
from synth.variation.law import Normal

BENDS = (math.sqrt(3), 1.2, 0.8, 0.4, 0.15)
"""A rate is convex in the variance only above the first of these indices; below, each stretch gets a binary."""
SAMPLING_ERROR = 1e-5
"""Rates are lowered by this share, since a chord between two samples lies a little above the curve."""
LEAST_VARIANCE = 1e-12
LEAST_STRETCH = 0.1


@dataclass(frozen=True)
class Form:
    """constant + weights · sizes"""

    constant: float
    weights: Array


@dataclass(frozen=True)
class Risk:
    """One way to fail. Its rate is in units chosen to be about 1 where it matters."""

    name: str
    limit: str
    variance: Form
    rates: Sequence[Envelope]
    """Against the variance, stretch by stretch."""
    rising: bool
    """Whether the rate rises with the variance, as it does unless the mean is out of limits."""
    weight: float
    """Of a unit of rate in its limit, which holds while the sum is at most 1."""
    price: float


class Relaxation:
    """`pick` is the choice that was appraised. Every rate is multiplied by `ease`."""

    def __init__(
        self, study: Study, options: Mapping[str, Sequence[Option]], pick: Pick, anchor: Appraisal, ease: float = 1.0
    ) -> None:
        self.options = options
        self.cost_unit = abs(anchor.cost.production) or abs(anchor.cost.total) or 1.0
        self._flat = [option for group in options.values() for option in group]
        self._ratios, self._shifts = _moves(study, self._flat, anchor.design)
        self._open = np.asarray(self._ratios.sum(axis=0) > 0)
        self.variances = {option: _variance(study, option) for option in self._flat}
        """Per unit of size, so that the options of one group can be set side by side."""
        self.risks = [
            self._risk(f"{burden.place} {number}", burden, piece, ease * (1 - SAMPLING_ERROR))
            for burden in anchor.burdens
            for number, piece in enumerate(burden.pieces, start=1)
        ]
        self.held_cost = held_cost(study, pick, anchor)
        self.loss = self._form(anchor.loss.value, anchor.loss.by_width / 2)

    def _form(self, value: float, shares: Array) -> Form:
        """A quantity of this value, of which each dimension's variance makes up so much."""
        return Form(value - float(shares[self._open].sum()), self._ratios @ shares)

    def _risk(self, name: str, burden: Burden, piece: Piece, ease: float) -> Risk:
        drops = np.zeros(len(self._open))
        drops[piece.dimensions] = -piece.mode.by_width
        drops[drops * drops.sum() < 0] = 0.0
        reach, floor = float(drops.sum()), piece.mode.index - float(drops.sum())
        variance = self._form(1.0, drops / (reach or 1.0))
        if reach > 0:
            # A middle that moves is counted as the change in variance that would do the same to the index.
            stretch = 1 + self._shifts[:, piece.dimensions] @ piece.mode.by_middle / reach
            variance = Form(variance.constant, variance.weights + np.maximum(stretch, LEAST_STRETCH) ** -2.0 - 1)
        highest = min((burden.limit or 1.0) / ease, 1.0)
        unit = min(highest, self.cost_unit / burden.price) if burden.price else highest
        least, most = self._extremes(variance)

        def variance_at(index: float) -> float:
            return min(max((reach / (index - floor)) ** 2, least), most) if index > floor else most

        edges = [least, most]
        if reach > 0:
            most = variance_at(-float(ndtri(highest)) - 1e-6)
            edges = sorted({least, most, *(bend for bend in map(variance_at, BENDS) if bend < most)})
        stretches = [samples(low, high, geometric=reach <= 0) for low, high in pairwise(edges)] or [np.array([least])]
        rates = [Envelope(x, ease * ndtr(-floor - reach / np.sqrt(x)) / unit) for x in stretches]
        return Risk(
            name, burden.place, variance, rates, reach > 0, unit / (burden.limit or np.inf), burden.price * unit
        )

    def _extremes(self, form: Form) -> tuple[float, float]:
        weights = dict(zip(self._flat, form.weights, strict=True))
        least = sum(min(weights[o] * o.cost.x[0] for o in group) for group in self.options.values())
        most = sum(max(weights[o] * o.cost.x[-1] for o in group) for group in self.options.values())
        return max((form.constant + least) * (1 - 1e-6), LEAST_VARIANCE), max(
            (form.constant + most) * (1 + 1e-6), 2 * LEAST_VARIANCE
        )


def inexact_because(study: Study, options: Mapping[str, Sequence[Option]], anchor: Appraisal) -> str | None:
    """Why the relaxation may not be a bound; None if it is one."""
    if study.problem.correlations:
        return "dimensions are correlated"
    if any(dimension.nominal_range for dimension in anchor.design.dimensions):
        return "nominals move"
    if any(dimension.classes for dimension in anchor.design.dimensions):
        return "each ISO class has its own middle"
    if len(anchor.rated) > 1 and any(burden.place.startswith("system") for burden in anchor.burdens):
        return "requirements overlap in the system rate"
    if guessed := next((burden.name for burden in anchor.burdens if burden.guessed), None):
        return f"no failure of '{guessed}' was found"
    variants = [d for group in options.values() for option in group for d in option.route.dimensions]
    laws = [(dimension.name, study.law(dimension)) for dimension in (*anchor.design.dimensions, *variants)]
    other = {name for name, law in laws if not (isinstance(law, Normal) and law.mean == 0)}
    for name, rated in anchor.rated.items():
        requirement, states = rated.model.requirement, rated.model.states
        sides = max(1, (requirement.min is not None) + (requirement.max is not None))
        if states.affine is None or len(states.labels) != sides or any(own != Input(own.name) for own in states.inputs):
            return f"'{name}' is not one linear chain"
        if skewed := next((own.name for own in states.inputs if own.name in other), None):
            return f"'{skewed}' is not normal and centred"
        if rated.estimate.kind == "sampled":
            return f"'{name}' is sampled"
    return None


def _variance(study: Study, option: Option) -> float:
    return (study.law(option.route.dimensions[0]).sd * option.reference) ** 2


def _moves(study: Study, options: Sequence[Option], anchor: Design) -> tuple[csr_array, csr_array]:
    """For each option at size 1 and each of its dimensions: the variance over the anchor's, and the middle's shift."""
    rows, columns, ratios, shifts = [], [], [], []
    for row, option in enumerate(options):
        for dimension in option.route.dimensions:
            position = study.positions[dimension.name]
            anchored = anchor.dimensions[position]
            sigma = study.law(anchored).sd * anchor.widths[position]
            rows.append(row)
            columns.append(position)
            ratios.append((study.law(dimension).sd * option.reference / sigma) ** 2 if sigma else 1.0)
            shifts.append(at_width(dimension, option.low).middle - anchored.middle if dimension.classes else 0.0)
    shape = (len(options), len(anchor.dimensions))
    return csr_array((ratios, (rows, columns)), shape=shape), csr_array((shifts, (rows, columns)), shape=shape)
