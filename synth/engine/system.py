"""The rate at which any requirement fails.

An assembly that fails S requirements is counted S times in the sum of their rates, so each rate is weighted by the
mean of 1/S over its own failures (Karp and Luby, 1983). Groups that share no dimension are independent.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from synth.arrays import Array
from synth.engine.design import Design
from synth.engine.failures import failing_points
from synth.engine.rates import Rated, options_for
from synth.engine.states import Union
from synth.engine.study import Study, Wiring
from synth.errors import NotApplicable
from synth.plugin.estimate import Mode
from synth.plugin.event import Event
from synth.plugin.method import Options, Purpose
from synth.plugin.model import OpenLaw
from synth.plugin.states import Input
from synth.variation.space import Space

MOST_PLANES = 60
NEGLIGIBLE_SHARE = 2e-4
SECONDS = {"steer": 0.03, "report": 0.15, "check": 0.15}
SECONDS_PER_INPUT = 2e-8
FEWEST_SAMPLES, MOST_SAMPLES = 128, 32768
FEWEST_PER_REQUIREMENT = 8
VALUES_PER_BATCH = 4_000_000
ERROR_FACTOR = 1.96 * 1.6
"""To a 95 % half-width, allowing for samples that repeat or follow one another in a chain."""


@dataclass(frozen=True)
class SystemRate:
    rate: float
    interval: tuple[float, float]
    modes: tuple[tuple[Wiring, Mode], ...]
    """They add up to the rate."""
    upper_bound: bool = False
    """Whether some overlap between requirements could not be measured."""

    @property
    def spread(self) -> float:
        return 0.0 if self.upper_bound or not self.rate else (self.interval[1] - self.interval[0]) / (2 * self.rate)


def system_rate(study: Study, design: Design, all_rated: Sequence[Rated], purpose: Purpose) -> SystemRate:
    options = options_for(study, None, purpose)
    groups = _independent_groups(study, all_rated)
    seconds = SECONDS[purpose] / max(1, sum(len(group) > 1 for group in groups))
    parts = [_group_rate(study, design, group, options, seconds) for group in groups]
    rate, summed = _any_of([part.rate for part in parts]), sum(part.rate for part in parts)
    interval = (_any_of([part.interval[0] for part in parts]), _any_of([part.interval[1] for part in parts]))
    factor = rate / summed if summed else 1.0
    modes = tuple((wiring, mode.scaled(factor)) for part in parts for wiring, mode in part.modes)
    return SystemRate(rate, interval, modes, any(part.upper_bound for part in parts))


def _group_rate(study: Study, design: Design, group: list[Rated], options: Options, seconds: float) -> SystemRate:
    rates = np.array([rated.estimate.rate * rated.passed for rated in group])
    ends = np.array([np.multiply(r.estimate.interval or (r.estimate.rate,) * 2, r.passed) for r in group])
    floor, ceiling = float(ends[:, 0].max()), min(1.0, float(ends[:, 1].sum()))
    total = min(1.0, float(rates.sum()))
    summed = SystemRate(total, (floor, ceiling), _weighted_modes(group, np.ones(len(group))))
    if total - rates.max() <= NEGLIGIBLE_SHARE * rates.max():
        return summed
    events = [event for rated in group if (event := rated.cheap_event())]
    wiring = study.wire(Union([rated.event.states for rated in group]).inputs)
    space = study.space(wiring, design)
    # Each requirement has worst lots of its own, so there is no one production in which to measure the overlap.
    if len(events) < len(group) or any(isinstance(law, OpenLaw) for law in space.laws):
        return replace(summed, upper_bound=True)
    union = Union([event.states for event in events])
    if len(union.labels) <= MOST_PLANES and space.is_normal and union.with_affine_form().affine is not None:
        try:
            planes = options.methods("exact")(Event(union, space), options)
        except NotApplicable:
            pass
        else:
            rate = float(np.clip(planes.rate, rates.max(), total))
            low, high = np.clip(planes.interval or (rate, rate), min(rate, floor), max(rate, ceiling))
            return SystemRate(rate, (low, high), tuple((wiring, mode) for mode in planes.modes))
    weights, errors = _overlaps(group, events, union, space, options, seconds)
    rate = float(np.clip(weights @ rates, rates.max(), total))
    error = ERROR_FACTOR * float(np.linalg.norm(errors * rates))
    low, high = weights @ (ends - rates[:, None]) + rate + (-error, error)
    return SystemRate(
        rate, (min(rate, max(floor, low)), max(rate, min(ceiling, high))), _weighted_modes(group, weights)
    )


def _overlaps(
    group: list[Rated], events: list[Event], union: Union, space: Space, options: Options, seconds: float
) -> tuple[Array, Array]:
    """The mean of 1/S over each requirement's failures, and its standard error."""
    rates = np.array([rated.estimate.rate * rated.passed for rated in group])
    affordable = seconds / (union.seconds_per_sample + SECONDS_PER_INPUT * space.size)
    shares = rates / rates.sum()
    counts = np.maximum(shares * np.clip(affordable, FEWEST_SAMPLES, MOST_SAMPLES), FEWEST_PER_REQUIREMENT).astype(int)
    failures = {}
    for member in np.flatnonzero(shares > NEGLIGIBLE_SHARE / len(group)).tolist():
        event, rng = events[member], options.rng(member)
        points = failing_points(event, group[member].estimate, rates[member], counts[member], rng)
        if points is not None:
            failures[member] = event.space.correlate(points)
    weights, errors = np.ones(len(group)), np.full(len(group), 1 / ERROR_FACTOR)
    for batch in _batches(failures, space.size):
        owners = np.repeat(batch, counts[batch])
        rng = options.rng(len(group) + batch[0])
        x = space.from_correlated(_completed(space, union, {member: failures[member] for member in batch}, rng))
        failed = np.ones(len(owners))
        with np.errstate(all="ignore"):
            for member, (states, columns) in enumerate(zip(union.members, union.columns, strict=True)):
                failed += ~(states.margins(x[columns]) >= 0).all(axis=0) & (owners != member)
        for member in batch:
            inverse = 1 / failed[owners == member]
            # An overlap that no sample has shown may still exist.
            unseen = 0.25 / counts[member] / len(failures)
            weights[member], errors[member] = inverse.mean(), math.sqrt((inverse.var() + unseen) / counts[member])
    return weights, errors


def _completed(space: Space, union: Union, failures: dict[int, Array], rng: np.random.Generator) -> Array:
    """The failing points, with every other input drawn from its law given theirs."""
    z = space.correlate(rng.standard_normal((space.size, sum(own.shape[1] for own in failures.values()))))
    start = 0
    for member, own in failures.items():
        block, columns = z[:, start : start + own.shape[1]], union.columns[member]
        if space.correlation is not None:
            given = space.correlation[:, columns]
            block += given @ np.linalg.pinv(given[columns], hermitian=True) @ (own - block[columns])
        block[columns] = own
        start += own.shape[1]
    return z


def _batches(failures: dict[int, Array], size: int) -> list[list[int]]:
    batches: list[list[int]] = []
    held = VALUES_PER_BATCH
    for member, points in failures.items():
        if held >= VALUES_PER_BATCH:
            batches.append([])
            held = 0
        batches[-1].append(member)
        held += size * points.shape[1]
    return batches


def _weighted_modes(group: list[Rated], weights: Array) -> tuple[tuple[Wiring, Mode], ...]:
    return tuple(
        (rated.model.wiring, mode.scaled(weight * rated.passed))
        for rated, weight in zip(group, weights.tolist(), strict=True)
        for mode in rated.estimate.modes
    )


def _any_of(rates: list[float]) -> float:
    if len(rates) == 1 or max(rates) >= 1:
        return float(max(rates))
    return -math.expm1(sum(math.log1p(-rate) for rate in rates)) + 0.0


def _independent_groups(study: Study, all_rated: Sequence[Rated]) -> list[list[Rated]]:
    leaders: dict[Hashable, Hashable] = {}

    def leader(item: Hashable) -> Hashable:
        while (above := leaders.setdefault(item, item)) != item:
            leaders[item] = item = leaders[above]
        return item

    links: list[tuple[Hashable, Hashable]] = [
        (Input(one), Input(other)) for one, others in study.correlated.items() for other in others
    ]
    links += [(own, index) for index, rated in enumerate(all_rated) for own in rated.event.states.inputs]
    for one, other in links:
        leaders[leader(other)] = leader(one)
    groups: dict[Hashable, list[Rated]] = {}
    for index, rated in enumerate(all_rated):
        groups.setdefault(leader(index), []).append(rated)
    return list(groups.values())
