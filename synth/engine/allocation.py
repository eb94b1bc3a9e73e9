"""The engine's side of a strategy: the task that it is given, and the design that its answer stands for."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from synth.engine.appraisal import appraise
from synth.engine.chains import chains_of
from synth.engine.design import Design
from synth.engine.shares import SLACK, Route, at_width, groups_of, made_at, route_cost, routes_of, variants
from synth.engine.study import Study
from synth.errors import NotApplicable, suggest
from synth.plugin.strategy import Allocation, Chain, Share, Widths
from synth.results import Result


class StudyTask:
    """The `Task` of a study."""

    def __init__(self, study: Study) -> None:
        self.problem = study.problem
        self.correction = 0.0
        """Added to every excess: what the final analysis has shown the quick estimates to miss."""
        self._study = study
        self._excesses: dict[tuple[tuple[str, float], ...], tuple[float, float]] = {}

    def shares(self) -> Sequence[Share]:
        if not self._shares:
            raise NotApplicable("every dimension is fixed")
        return self._shares

    def chains(self) -> Sequence[Chain]:
        if not self._chains:
            raise NotApplicable("no requirement depends on a width that may change")
        return self._chains

    def sigma(self, name: str) -> float:
        dimension = self._study.written.dimensions[self._study.positions[name]]
        return self._study.law(dimension).in_zone(dimension.middle, dimension.width).sd

    def excess(self, widths: Widths) -> float:
        key = tuple(widths.items())
        if key not in self._excesses:
            limits = (own.max_ppm or own.min_cpk for own in self.problem.requirements.values())
            if not (self.problem.system.max_ppm or any(limits)):
                raise NotApplicable("no requirement has a max_ppm or a min_cpk to reach")
            limited = [burden for burden in appraise(self._study, self.design(widths)).burdens if burden.limit]
            ratio, spread = max(((b.rate / (b.limit or 1.0), b.spread) for b in limited), default=(0.0, 0.0))
            self._excesses[key] = math.log(ratio) if ratio else -math.inf, spread
        excess, spread = self._excesses[key]
        # A search for the limit can stop once it is nearer than the rate is known.
        return 0.0 if -min(spread, 0.1) / 4 < excess + self.correction < 0 else excess + self.correction

    def known_excess(self, widths: Widths) -> tuple[float, float] | None:
        """By the quick estimates alone, with their relative uncertainty, if a strategy has asked."""
        return self._excesses.get(tuple(widths.items()))

    def design(self, widths: Widths) -> Design:
        """The written design with these widths, each made by the cheapest process that can hold it."""
        study, made = self._study, []
        for routes in self._routes:
            if given := [widths[d.name] for d in routes[0].dimensions if d.name in widths]:
                made.append((self._cheapest(routes, min(given)), min(given)))
        design = made_at(study.written, made)
        every_width = zip(design.dimensions, design.widths, strict=True)
        return design.with_zones(np.array([widths.get(dimension.name, width) for dimension, width in every_width]))

    @cached_property
    def _routes(self) -> list[list[Route]]:
        """A problem with no cost models has no free dimension; then the rules may move all that are not fixed."""
        written = self._study.written.dimensions
        open_dimensions = [d for d in written if d.free] or [
            replace(d, free=True) for d in written if d.width and not d.fixed
        ]
        found = []
        for place, group in groups_of(open_dimensions).items():
            routes = routes_of(place, group, self._study.pricing)
            middles = [dimension.middle for dimension in group]
            found.append([r for r in routes if [d.middle for d in r.dimensions] == middles] or routes)
        return found

    @cached_property
    def _shares(self) -> list[Share]:
        shares = []
        for routes in self._routes:
            names = tuple(dimension.name for dimension in routes[0].dimensions)
            written = min(float(self._study.written.widths[self._study.positions[name]]) for name in names)
            shares.append(Share(names, written, tuple(span for route in routes for span in route.ranges if span[0])))
        return shares

    @cached_property
    def _chains(self) -> list[Chain]:
        names = {name for share in self.shares() for name in share.names}
        models = [m for m in self._study.models.values() if any(own.name in names for own in m.states.inputs)]
        return [chain for model in models for chain in chains_of(self._study, model) if names & chain.slopes.keys()]

    def _cheapest(self, routes: Sequence[Route], width: float) -> Route:
        if len(routes) == 1:
            return routes[0]
        study = self._study
        fitting = [r for r in routes if any(low * (1 - SLACK) <= width <= high * (1 + SLACK) for low, high in r.ranges)]
        if not fitting:
            raise NotApplicable(f"no process makes '{routes[0].dimensions[0].name}' to a width of {width:.4g}")
        return min(fitting, key=lambda route: route_cost(study, study.written, route, np.array([width]))[0])


def check_allocation(study: Study, allocation: Allocation) -> None:
    """Raises what a plugin's mistake deserves; the caller names the plugin."""
    if not isinstance(allocation, Allocation):
        raise TypeError(f"it must return an Allocation, not {type(allocation).__name__}")
    for name in (*allocation.widths, *allocation.keys):
        if name not in study.positions:
            raise LookupError(f"there is no dimension '{name}'. {suggest(name, study.positions)}")
    for name, width in allocation.widths.items():
        if not 0 < width < math.inf:
            raise ValueError(f"the width of '{name}' is {width}")


def realised(study: Study, allocation: Allocation) -> Study:
    """A new study, whose written design is the allocation."""
    problem, widths = study.problem, dict(allocation.widths)
    changes = {
        f"dimensions.{name}.{key}": value for name, keys in allocation.keys.items() for key, value in keys.items()
    }
    for name, keys in allocation.keys.items():
        if "inertia" in keys:
            # An inertia is about the nominal, which must therefore go to where production aimed.
            changes.setdefault(f"dimensions.{name}.nominal", problem.dimensions[name].middle)
            widths[name] = 6 * keys["inertia"]
    own = Study(problem.changed(changes) if changes else problem, study.surroundings)
    if widths:
        own.written = StudyTask(own).design(widths)
    return own


def design_from(study: Study, result: Result) -> Design:
    """The zones and processes of a result, with everything else as this study has it."""
    if result.units != study.problem.units:
        raise NotApplicable(f"its units are '{result.units}', not '{study.problem.units}'")
    if strange := result.dimensions.keys() ^ study.positions.keys():
        raise NotApplicable(f"it is another assembly: only one of the two has '{min(strange)}'")
    dimensions = []
    for written in study.written.dimensions:
        zone = result.dimensions[written.name]
        made = next((variant for variant in variants(written) if variant.process == zone.process), written)
        made = made if zone.width == made.width else at_width(made, zone.width)
        if (made.lower, made.upper) != (zone.lower, zone.upper):
            made = replace(made, nominal=zone.nominal, middle=(zone.lower + zone.upper) / 2, iso_class=None)
        dimensions.append(made)
    return Design.of(dimensions)
