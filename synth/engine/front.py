"""Cost against rate: the cheapest design under each of several limits, and the tightest limit that a budget buys."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from scipy.special import ndtr, ndtri

from synth.engine.appraisal import SYSTEM
from synth.engine.cheapest import optimum
from synth.engine.design import Design
from synth.engine.rates import PPM
from synth.engine.study import Study
from synth.errors import InputError, suggest
from synth.results import Front, FrontPoint, Result, Status

USUAL_PPM = (1, 3, 10, 30, 100, 300, 1000, 3000, 10_000, 30_000)
INDEX_RANGE = (0.0, 7.0)
"""A budget's limit is sought between 500 000 ppm and a millionth of a ppm."""
INDEX_STRIDE = 1.0
INDEX_TOLERANCE = 1e-4


class Sweep:
    """Optimises under one limit after another, each time from the last design and with the methods' memories.

    The swept limit replaces a requirement's own `max_ppm` and `min_cpk`; for the system, those of all requirements.
    """

    def __init__(self, study: Study, name: str | None) -> None:
        requirements = study.problem.requirements
        if not any(d.free or d.nominal_range or d.alternatives for d in study.written.dimensions):
            raise InputError("no width or nominal is free", place="dimensions", remedy="Give a dimension a cost model.")
        self.name = name or (next(iter(requirements)) if len(requirements) == 1 else SYSTEM)
        if self.name not in (*requirements, SYSTEM):
            raise InputError(f"there is no requirement '{name}'", remedy=suggest(self.name, [*requirements, SYSTEM]))
        self._requirement = requirements.get(self.name)
        swept = [self._requirement] if self._requirement else list(requirements.values())
        self._lifted: dict[str, Any] = {
            f'requirements."{r.name}".{key}': None for r in swept for key in ("max_ppm", "min_cpk")
        }
        if len(requirements) == 1:
            self._lifted["system.max_ppm"] = None
        self._key = f'requirements."{self.name}".max_ppm' if self._requirement else "system.max_ppm"
        self.written_limit = (self._requirement or study.problem.system).max_ppm
        self._study = study
        self._last: Design | None = None

    def at(self, max_ppm: float) -> FrontPoint:
        study = Study(self._study.problem.changed(self._lifted | {self._key: max_ppm}), self._study.surroundings)
        for name, model in study.models.items():
            model.memory = self._study.models[name].memory
        if self._last is not None:
            study.written = Design.of(map(self._last.dimension, range(len(self._last.dimensions))))
        design, result = optimum(study)
        if result.meets:
            self._last = design
        return FrontPoint(
            ppm=result.requirements[self.name].ppm if self._requirement else result.system_ppm, result=result
        )

    def front(self, points: Sequence[FrontPoint], warnings: list[str]) -> Front:
        problem, statuses = self._study.problem, {point.result.status for point in points}
        status: Status = "infeasible" if not points else "optimal" if statuses == {"optimal"} else "feasible"
        return Front(
            name=problem.name,
            units=problem.units,
            currency=problem.currency,
            status=status,
            requirement=self.name,
            points=sorted(points, key=lambda point: point.ppm),
            warnings=list(dict.fromkeys([*warnings, *(text for point in points for text in point.result.warnings)])),
        )


def trace(study: Study, name: str | None, limits: Sequence[float]) -> Front:
    """At these limits; or at the usual ones and the written one, leaving out those that give no new design."""
    sweep = Sweep(study, name)
    points: list[FrontPoint] = []
    warnings = []
    ladder = sorted(set(limits) or {*USUAL_PPM, sweep.written_limit or USUAL_PPM[0]}, reverse=True)
    for done, limit in enumerate(ladder):
        if points and not limits and points[-1].ppm <= limit:
            continue
        study.surroundings.on_progress(f"Optimising for {limit:g} ppm", done / len(ladder))
        point = sweep.at(limit)
        if not point.result.meets:
            warnings.append(f"No design was found for {limit:g} ppm or less. {_why_not(point.result)}")
            break
        points.append(point)
    return sweep.front(points, warnings)


def best_for_budget(study: Study, name: str | None, budget: float) -> Front:
    """The total cost rises as the limit tightens, so the answer is where it crosses the budget."""
    from scipy.optimize import brentq

    sweep, tried = Sweep(study, name), {}

    def overspend(index: float) -> float:
        if index not in tried:
            tried[index] = sweep.at(float(ndtr(-index)) * PPM)
        result = tried[index].result
        return result.cost.total / budget - 1 if result.meets else 1.0

    index = min(max(-float(ndtri((sweep.written_limit or 1000.0) / PPM)), INDEX_RANGE[0]), INDEX_RANGE[1])
    tightening = overspend(index) <= 0
    end = INDEX_RANGE[tightening]
    while index != end:
        previous, index = (
            index,
            end if abs(end - index) <= INDEX_STRIDE else index + math.copysign(INDEX_STRIDE, end - index),
        )
        if (overspend(index) <= 0) != tightening:
            brentq(overspend, previous, index, xtol=INDEX_TOLERANCE, disp=False)
            break
    if affordable := [point for index, point in tried.items() if overspend(index) <= 0]:
        spare = (
            [f"The budget would buy even less than {tried[end].ppm:.2g} ppm."]
            if end in tried and tightening and overspend(end) <= 0
            else []
        )
        return sweep.front([min(affordable, key=lambda point: point.ppm)], spare)
    loosest = tried[INDEX_RANGE[0]].result
    reason = f"The cheapest costs {loosest.cost.total:.5g}." if loosest.meets else _why_not(loosest)
    return sweep.front([], [f"No design costs {budget:g} or less, scrap included. {reason}"])


def _why_not(result: Result) -> str:
    return " ".join(obstacle.message for obstacle in result.obstacles) or result.message
