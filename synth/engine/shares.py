"""Which dimensions take one width together, and the ways in which each such group can be made."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from synth.arrays import Array
from synth.engine.design import Design
from synth.engine.pricing import Pricing
from synth.engine.study import Study
from synth.errors import InputError
from synth.problem.model import Dimension

MAX_ROUTES = 1000
SLACK = 1e-9
NOTABLE_STEP = 0.003
STEP_SAMPLES = np.linspace(0, 1, 200)


@dataclass(frozen=True)
class Route:
    """One process for each dimension of a group, and the widths that they can all make."""

    dimensions: tuple[Dimension, ...]
    ranges: tuple[tuple[float, float], ...]
    """One range; or one of equal ends for each listed width."""


def has_choices(study: Study) -> bool:
    """Whether the continuous search will not do: there are processes, listed widths, or costs with several dips."""
    return any(
        len(dimension.alternatives) > 1
        or (dimension.free and (dimension.widths or _has_step(study.pricing, dimension)))
        for dimension in study.written.dimensions
    )


def groups_of(dimensions: Sequence[Dimension]) -> dict[str, list[Dimension]]:
    """By the dotted key of the dimension or, for free ones, of their operation."""
    groups: dict[str, list[Dimension]] = {}
    for dimension in dimensions:
        shared = dimension.operation and dimension.free
        place = f"operations.{dimension.operation}" if shared else f"dimensions.{dimension.name}"
        groups.setdefault(place, []).append(dimension)
    return groups


def routes_of(place: str, group: Sequence[Dimension], pricing: Pricing) -> list[Route]:
    choices = [variants(dimension) for dimension in group]
    if math.prod(map(len, choices)) > MAX_ROUTES:
        cause = f"its dimensions have more than {MAX_ROUTES} combinations of processes"
        raise InputError(cause, place=place, remedy="List fewer processes for them.")
    routes = [_route(dimensions, pricing) for dimensions in itertools.product(*choices)]
    if not (possible := [route for route in routes if route.ranges]):
        raise InputError("no width is both allowed and priced", place=place, remedy="Check its ranges and its quotes.")
    return possible


def variants(dimension: Dimension) -> list[Dimension]:
    """The dimension as each of its processes makes it."""
    return [replace(other, alternatives=dimension.alternatives) for other in dimension.alternatives.values()] or [
        dimension
    ]


def made_at(design: Design, routes: Sequence[tuple[Route, float]]) -> Design:
    """The design with these groups made by these routes, to these widths."""
    return design.with_dimensions({d.name: at_width(d, width) for route, width in routes for d in route.dimensions})


def at_width(dimension: Dimension, width: float) -> Dimension:
    """About the same middle; but another grade of an ISO class is that letter's class, with its own."""
    width = next((listed for listed in dimension.classes if math.isclose(listed, width, rel_tol=2 * SLACK)), width)
    iso_class, middle = dimension.classes.get(width, (None, dimension.middle))
    return replace(dimension, width=width, middle=middle, iso_class=iso_class)


def route_cost(study: Study, base: Design, route: Route, widths: Array) -> Array:
    """Production and parts inspected out, with the whole of the route's operation."""
    pricing, first = study.pricing, route.dimensions[0]
    cost = sum((pricing.curve(d)(widths) * (1 + pricing.waste(d)) for d in route.dimensions), np.zeros(len(widths)))
    if not (first.operation and first.free):
        return cost
    held = [d for d in base.dimensions if d.operation == first.operation and not d.free]
    waste = np.mean([pricing.waste(dimension) for dimension in (*route.dimensions, *held)])
    tightest = np.minimum(widths, min((dimension.width for dimension in held), default=np.inf))
    return cost + pricing.operations[first.operation](tightest) * (1 + waste)


def _has_step(pricing: Pricing, dimension: Dimension) -> bool:
    """Whether the cost is far from convex in the variance, as it is at a price break or between two plateaus."""
    low, high = pricing.width_range(dimension)
    if not 0 < low < high:
        return False
    widths = low * (high / low) ** STEP_SAMPLES
    try:
        costs = pricing.curve(dimension)(widths)
        if dimension.operation:
            costs = costs + pricing.operations[dimension.operation](widths)
    except InputError:
        return False  # The continuous search may never go where there is no price, and says so if it does.
    steps = np.diff(widths**2)
    slopes = np.diff(costs) / steps
    return bool((np.maximum.accumulate(slopes) - slopes) @ steps > NOTABLE_STEP * np.abs(costs[len(costs) // 2]))


def _route(dimensions: tuple[Dimension, ...], pricing: Pricing) -> Route:
    try:
        ranges = [pricing.width_range(dimension) for dimension in dimensions]
    except InputError:
        return Route(dimensions, ())
    low, high = max(low for low, _ in ranges), min(high for _, high in ranges)
    lists = [d.widths if d.free else (d.width,) for d in dimensions if d.widths or not d.free]
    if not lists:
        return Route(dimensions, ((low, high),) if low <= high else ())
    common = sorted(set(lists[0]).intersection(*lists))
    widths = tuple(width for width in common if low * (1 - SLACK) <= width <= high * (1 + SLACK))
    listed = tuple(replace(dimension, widths=widths) if dimension.free else dimension for dimension in dimensions)
    return Route(listed, tuple((width, width) for width in widths))
