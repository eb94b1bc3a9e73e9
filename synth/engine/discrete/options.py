"""What the search chooses among: for each group of dimensions, a route with a listed width or a stretch of widths."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from synth.engine.appraisal import Appraisal
from synth.engine.design import Design
from synth.engine.discrete.envelope import Envelope
from synth.engine.discrete.stretches import stretches
from synth.engine.shares import Route, groups_of, made_at, route_cost, routes_of
from synth.engine.study import Study
from synth.errors import InputError

MAX_OPTIONS = 20_000


@dataclass(frozen=True, eq=False)
class Option:
    """Its size is (width / `reference`)², in which variances are linear and the usual costs convex."""

    group: str
    name: str
    route: Route
    low: float
    high: float
    cost: Envelope
    """Against the size."""

    @property
    def reference(self) -> float:
        return math.sqrt(self.low * self.high)

    @property
    def cheapest(self) -> float:
        return float(self.cost.y.min())

    def width_at(self, size: float) -> float:
        return min(max(self.reference * math.sqrt(max(size, 0.0)), self.low), self.high)


Pick = Mapping[Option, float]
"""One option of each group, with a width."""


def options_of(study: Study, base: Design) -> dict[str, list[Option]]:
    """By group, for every dimension whose width or process may change."""
    open_dimensions = [d for d in base.dimensions if d.free or len(d.alternatives) > 1]
    options: dict[str, list[Option]] = {}
    count = 0
    for place, group in groups_of(open_dimensions).items():
        routes = routes_of(place, group, study.pricing)
        if (count := count + sum(len(route.ranges) for route in routes)) > MAX_OPTIONS:
            cause = f"there are more than {MAX_OPTIONS} processes and listed widths in all"
            raise InputError(cause, place="dimensions", remedy="List fewer, or split the problem.")
        options[place] = [option for route in routes for option in _route_options(study, base, place, route)]
    return options


def design_of(base: Design, pick: Pick, *, confined: bool) -> Design:
    """With `confined`, each width may move only within its option's stretch."""
    return made_at(base, [(_confined(option) if confined else option.route, width) for option, width in pick.items()])


def held_cost(study: Study, pick: Pick, appraisal: Appraisal) -> float:
    """What it costs to produce the dimensions that have no options. `pick` is the choice that was appraised."""
    picked = sum(route_cost(study, appraisal.design, o.route, np.array([width]))[0] for o, width in pick.items())
    return float(appraisal.prices.production.sum() + appraisal.prices.inspected_out.sum() - picked)


def _confined(option: Option) -> Route:
    span, held = (option.low, option.high), (option.low,) if option.low == option.high else ()
    dimensions = (
        d if d.widths or not d.free else replace(d, width_range=span, widths=held) for d in option.route.dimensions
    )
    return replace(option.route, dimensions=tuple(dimensions))


def _route_options(study: Study, base: Design, place: str, route: Route) -> Iterator[Option]:
    price = partial(route_cost, study, base, route)
    label = " ".join([place.partition(".")[2], *(d.process for d in route.dimensions if d.process)])

    for allowed in route.ranges:
        for low, high, cost in stretches(price, *allowed):
            span = f"{low:.10g}" if low == high else f"{low:.10g} to {high:.10g}"
            yield Option(place, f"{label} {span}", route, low, high, cost)
