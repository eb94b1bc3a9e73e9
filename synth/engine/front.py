"""Cost against rate: the cheapest design under each of several limits, and the tightest limit that a budget buys."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from scipy.special import ndtr, ndtri

from synth.engine.allocation import design_from
from synth.engine.appraisal import SYSTEM
from synth.engine.cheapest import optimum
from synth.engine.jobs import Job, Refusal, run_jobs
from synth.engine.rates import PPM
from synth.engine.study import Study
from synth.errors import InputError, suggest
from synth.results import Front, FrontPoint, Result, Status

USUAL_PPM = (1, 3, 10, 30, 100, 300, 1000, 3000, 10_000, 30_000)
FIRST_PPM = 1000.0
LOOSEST_INDEX, TIGHTEST_INDEX = 0.0, 7.0
"""A budget's limit is sought between 500 000 ppm and a millionth of a ppm."""
INDEX_STRIDE = 1.0
INDEX_TOLERANCE = 1e-4


class Sweep:
    """One problem under several limits.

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

    def job(self, max_ppm: float, start: Result | None) -> Job[Result]:
        problem = self._study.problem.changed(self._lifted | {self._key: max_ppm})
        return Job(f"Optimising for {max_ppm:g} ppm", problem, partial(_optimum_from, start=start))

    def points(self, jobs: Sequence[Job[Result]]) -> Iterator[FrontPoint]:
        for result in run_jobs(self._study, jobs):
            if isinstance(result, Refusal):
                raise result
            ppm = result.requirements[self.name].ppm if self._requirement else result.system_ppm
            yield FrontPoint(ppm=ppm, result=result)

    def at(self, max_ppm: float, start: Result | None) -> FrontPoint:
        return next(self.points([self.job(max_ppm, start)]))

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
    """At these limits; or at the usual ones and the written one, leaving out those that give no new design.

    The middle limit is solved first, and all the others start from its design.
    """
    sweep = Sweep(study, name)
    ladder = sorted(set(limits) or {*USUAL_PPM, sweep.written_limit or USUAL_PPM[0]}, reverse=True)
    middle = ladder[len(ladder) // 2]
    anchor = sweep.at(middle, None)
    others = sweep.points([sweep.job(limit, anchor.result) for limit in ladder if limit != middle])
    points: list[FrontPoint] = []
    for limit in ladder:
        point = anchor if limit == middle else next(others)
        if not point.result.meets:
            return sweep.front(points, [f"No design was found for {limit:g} ppm or less. {_why_not(point.result)}"])
        if limits or not points or points[-1].ppm > limit:
            points.append(point)
    return sweep.front(points, [])


def best_for_budget(study: Study, name: str | None, budget: float) -> Front:
    """The total cost rises as the limit tightens, so the answer is where it crosses the budget."""
    from scipy.optimize import brentq

    sweep = Sweep(study, name)
    tried: dict[float, FrontPoint] = {}

    def overspend(index: float) -> float:
        if index not in tried:
            nearest = min(tried, key=lambda other: abs(other - index), default=None)
            tried[index] = sweep.at(float(ndtr(-index)) * PPM, None if nearest is None else tried[nearest].result)
        result = tried[index].result
        return result.cost.total / budget - 1 if result.meets else 1.0

    index = min(max(-float(ndtri((sweep.written_limit or FIRST_PPM) / PPM)), LOOSEST_INDEX), TIGHTEST_INDEX)
    tightening = overspend(index) <= 0
    end = TIGHTEST_INDEX if tightening else LOOSEST_INDEX
    while index != end:
        previous, index = index, min(index + INDEX_STRIDE, end) if tightening else max(index - INDEX_STRIDE, end)
        if (overspend(index) <= 0) != tightening:
            brentq(overspend, previous, index, xtol=INDEX_TOLERANCE, disp=False)
            break
    affordable = {index: point for index, point in tried.items() if overspend(index) <= 0}
    if not affordable:
        loosest = tried[LOOSEST_INDEX].result
        reason = f"The cheapest costs {loosest.cost.total:.5g}." if loosest.meets else _why_not(loosest)
        return sweep.front([], [f"No design costs {budget:g} or less, scrap included. {reason}"])
    spare = ["The budget may buy a lower rate still; none was sought."] if TIGHTEST_INDEX in affordable else []
    return sweep.front([min(affordable.values(), key=lambda point: point.ppm)], spare)


def _optimum_from(study: Study, start: Result | None) -> Result:
    if start is not None:
        study.written = design_from(study, start)
    return optimum(study)[1]


def _why_not(result: Result) -> str:
    return " ".join(obstacle.message for obstacle in result.obstacles) or result.message
