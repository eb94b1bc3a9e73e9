"""One design as the optimiser sees it: costs, and burdens that are limited or paid for, with their gradients."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from synth.arrays import Array, Indices
from synth.engine.design import Design
from synth.engine.moments import Moments, capability_of, moments_of
from synth.engine.pricing import Prices
from synth.engine.rates import PPM, Rated, limit_of, rate
from synth.engine.study import Study, Wiring
from synth.engine.system import SystemRate, system_rate
from synth.errors import InputError
from synth.plugin.estimate import Mode
from synth.plugin.method import Purpose
from synth.problem.model import Requirement
from synth.results import Cost, Iteration

SYSTEM = "system"
RIVAL = ":rival "
SATURATED = 0.999
UNSEEN_RATE = 1e-7
"""What a rate in which no failure was found is taken to be below, when it has no limit."""


@dataclass(frozen=True)
class Piece:
    """A mode, with its gradients summed per dimension."""

    dimensions: Indices
    mode: Mode


@dataclass(frozen=True)
class Burden:
    """A rate with a limit, a price, or both. One side of a limit on Cpk is the rate Φ(-3·Cpk)."""

    name: str
    """The requirement's, or "system"."""
    place: str
    pieces: tuple[Piece, ...]
    limit: float | None
    price: float = 0.0
    spread: float = 0.0
    """The relative uncertainty of the rate."""
    guessed: bool = False
    """Set when the method found no failure, so that the pieces only point the way."""

    @property
    def rate(self) -> float:
        return 0.0 if self.guessed else min(1.0, sum(piece.mode.rate for piece in self.pieces))

    @property
    def meets(self) -> bool:
        return self.limit is None or self.rate <= self.limit * (1 + 1e-9)

    def scaled(self, factor: float) -> Burden:
        return replace(self, pieces=tuple(Piece(piece.dimensions, piece.mode.scaled(factor)) for piece in self.pieces))


@dataclass(frozen=True)
class Loss:
    """Taguchi's loss, with its gradient per dimension."""

    value: float
    by_width: Array
    by_middle: Array
    middle_curvature: Array


@dataclass(frozen=True)
class Appraisal:
    design: Design
    rated: Mapping[str, Rated]
    burdens: tuple[Burden, ...]
    prices: Prices
    loss: Loss

    @property
    def cost(self) -> Cost:
        return total_cost(self.prices, sum(burden.price * burden.rate for burden in self.burdens), self.loss.value)

    @property
    def meets(self) -> bool:
        return all(burden.meets for burden in self.burdens)

    def iteration(self, number: int) -> Iteration:
        ppm = {name: rated.estimate.rate * PPM for name, rated in self.rated.items()}
        ppm |= {burden.name: burden.rate * PPM for burden in self.burdens if burden.place.endswith("max_ppm")}
        widths = dict(zip((d.name for d in self.design.dimensions), self.design.widths.tolist(), strict=True))
        return Iteration(number=number, cost=self.cost, widths=widths, ppm=ppm, meets=self.meets)


def total_cost(prices: Prices, failures: float, loss: float) -> Cost:
    production, scrap = float(prices.production.sum()), float(prices.inspected_out.sum()) + failures
    return Cost(production=production, scrap=scrap, loss=loss, total=production + scrap + loss)


def failure_price(requirement: Requirement) -> float:
    saved = requirement.rework_share
    return (1 - saved) * requirement.failure_cost + saved * requirement.rework_cost


def loss_of(requirement: Requirement, moments: Moments | None) -> float:
    if not requirement.loss:
        return 0.0
    if moments is None:
        raise _no_value(requirement, "loss")
    return requirement.loss * (moments.variance + (moments.mean - _target(requirement)) ** 2)


def appraise(study: Study, design: Design, methods: Mapping[str, str] | None = None) -> Appraisal:
    """From quick estimates. `methods` overrides the method of some requirements."""
    wanted = [model for model in study.models.values() if _system_counts(study) or _counts(model.requirement)]
    rated = {
        model.requirement.name: rate(study, model, design, "steer", (methods or {}).get(model.requirement.name))
        for model in wanted
    }
    return appraisal_of(study, design, rated, "steer")


def appraisal_of(study: Study, design: Design, rated: Mapping[str, Rated], purpose: Purpose) -> Appraisal:
    """From estimates already made."""
    burdens = [_rate_burden(own) for own in rated.values()]
    for own in rated.values():
        for number, rival in enumerate(map(_rate_burden, own.rivals)):
            burdens.append(replace(rival, place=f"{rival.place}{RIVAL}{number}", price=0.0))
    if _system_counts(study):
        system = system_rate(study, design, list(rated.values()), purpose)
        burdens.append(_system_burden(study, system, list(rated.values())))
    loss = Loss(0.0, *np.zeros((3, len(design.dimensions))))
    for own in rated.values():
        requirement = own.model.requirement
        if requirement.min_cpk or requirement.loss:
            moments = moments_of(study, own, gradients=True)
            burdens += _capability_burdens(own, moments)
            loss = _with_loss(loss, own, moments)
    counted = tuple(burden for burden in burdens if burden.pieces and (burden.limit is not None or burden.price))
    return Appraisal(design, rated, counted, study.pricing.prices(design), loss)


def _counts(requirement: Requirement) -> bool:
    return bool(requirement.max_ppm or failure_price(requirement) or requirement.min_cpk or requirement.loss)


def _system_counts(study: Study) -> bool:
    return bool(study.problem.system.max_ppm or study.problem.system.failure_cost)


def _pieces(modes: Iterable[tuple[Wiring, Mode]]) -> tuple[Piece, ...]:
    """A mode that is certain not to fail is left out, and a derivative that is undefined counts as none."""
    pieces = []
    for wiring, mode in modes:
        if mode.index < np.inf:
            by_width, by_middle = (
                np.where(np.isfinite(g), g, 0.0) for g in wiring.gather(mode.by_width, mode.by_middle)
            )
            pieces.append(Piece(wiring.dimensions, Mode(max(mode.index, -1e6), by_width, by_middle)))
    return tuple(pieces)


def _rate_burden(rated: Rated) -> Burden:
    requirement, estimate = rated.model.requirement, rated.estimate
    limit, price = limit_of(requirement.max_ppm), failure_price(requirement)
    pieces = _pieces((rated.model.wiring, mode) for mode in estimate.modes)
    guessed = not pieces
    if (limit or price) and (guessed or _has_no_way_out(rated)):
        pieces = _guide(rated, limit)
    spread = 0.0 if guessed else estimate.spread
    return Burden(requirement.name, f"{requirement.place}.max_ppm", pieces, limit, price, spread, guessed)


def _has_no_way_out(rated: Rated) -> bool:
    """Samples that all fail, and bounded laws wholly out of limits, give no gradient."""
    estimate = rated.estimate
    flat = not any(np.any(mode.by_middle) or np.any(mode.by_width) for mode in estimate.modes)
    return estimate.rate > SATURATED and flat


def _system_burden(study: Study, system: SystemRate, all_rated: Sequence[Rated]) -> Burden:
    limit, pieces = limit_of(study.problem.system.max_ppm), _pieces(system.modes)
    guessed = not pieces
    if guessed:
        pieces = tuple(piece for rated in all_rated for piece in _guide(rated, limit and limit / len(all_rated)))
    return Burden(SYSTEM, "system.max_ppm", pieces, limit, study.problem.system.failure_cost, system.spread, guessed)


def _guide(rated: Rated, limit: float | None) -> tuple[Piece, ...]:
    """Where the rate is flat at 0 or 1, the tangent planes at the median tell the optimiser which way to go."""
    event = rated.cheap_event() or rated.event
    rows = np.arange(len(event.states.labels))
    origin = np.zeros((event.size, len(rows)))
    margins, slopes = event.margins(origin[:, :1])[:, 0], np.nan_to_num(event.slopes(origin, rows).by_middle)
    failing = rated.estimate.rate > SATURATED
    floor = -float(ndtri((limit or UNSEEN_RATE) / len(rows))) + 0.5
    modes = []
    for margin, slope in zip(np.nan_to_num(margins, neginf=-1e30), slopes.T, strict=True):
        variances = np.square(slope * event.space.sds)
        sd = float(np.sqrt(variances.sum()))
        shares = variances / sd**2 if sd else np.full(event.size, 1 / event.size)
        index = margin / sd if sd else np.sign(margin) * floor
        if not failing:
            index = max(index, floor) if sd else floor
        elif margin <= margins.min():
            index = min(index, -float(ndtri(SATURATED)))
        # If the median part is good, it is the scatter that fails the rest, however low the index.
        by_width = -(abs(index) if margin > 0 else index) * shares
        modes.append(Mode(index, by_width, slope / sd if sd else slope))
    return _pieces((rated.model.wiring, mode) for mode in modes)


def _capability_burdens(rated: Rated, moments: Moments | None) -> list[Burden]:
    requirement = rated.model.requirement
    if not requirement.min_cpk:
        return []
    modes = capability_of(rated, moments)
    if not modes and moments is None:
        raise _no_value(requirement, "min_cpk")
    limit, place = float(ndtr(-3 * requirement.min_cpk)), f"{requirement.place}.min_cpk"
    return [
        Burden(requirement.name, f"{place}:{side}", _pieces([(rated.model.wiring, mode)]), limit)
        for side, mode in enumerate(modes)
    ]


def _with_loss(loss: Loss, rated: Rated, moments: Moments | None) -> Loss:
    requirement, wiring = rated.model.requirement, rated.model.wiring
    value = loss_of(requirement, moments)
    if not value or moments is None or moments.mean_gradient is None or moments.variance_gradient is None:
        return loss
    offset = moments.mean - _target(requirement)
    by_width, by_middle = wiring.gather(*(moments.variance_gradient + 2 * offset * moments.mean_gradient))
    curvature = 2 * np.square(wiring.gather(*moments.mean_gradient)[1])
    added = np.zeros((3, len(loss.by_width)))
    added[:, wiring.dimensions] = requirement.loss * np.array([by_width, by_middle, curvature])
    return Loss(loss.value + value, *np.add(added, [loss.by_width, loss.by_middle, loss.middle_curvature]))


def _target(requirement: Requirement) -> float:
    if requirement.target is not None:
        return requirement.target
    if requirement.min is None or requirement.max is None:
        raise InputError("a loss needs a target", place=f"{requirement.place}.loss", remedy="Add target = ...")
    return (requirement.min + requirement.max) / 2


def _no_value(requirement: Requirement, key: str) -> InputError:
    cause = "this requirement has no value whose spread can be measured"
    return InputError(
        cause, place=f"{requirement.place}.{key}", remedy=f"Remove {key}, or give the requirement an expr."
    )
