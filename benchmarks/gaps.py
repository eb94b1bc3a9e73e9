"""Mechanisms with gaps: samples per second against a loop of `linprog`, and whole analyses."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from scipy.optimize import linprog

import synth
from benchmarks.harness import CONFIGS, Figure, median_seconds
from synth.plugin import Array, Event
from synth_gaps.play.linear import LinearPlay
from synth_gaps.states import Assembles, StaysWithin

LOOPED_SAMPLES = 100
SOURCE_FACETS = 30
MOTOR_SAMPLES = 50_000
T = TypeVar("T")


def run() -> list[Figure]:
    # The loop is spared the pump's seating, and gets the source's coarse facets: both favour it.
    coarse_pump = _event(
        "pump", "assembly", {"mechanisms.pump.facets": SOURCE_FACETS, "mechanisms.pump.seating": "solved"}
    )
    pump = _event("pump", "assembly", {"mechanisms.pump.seating": "solved"})
    slider = _event("slider", "sag")
    return [
        _against_linprog("Slider", slider, slider, 500_000, at_least=1000),
        _against_linprog("Pump with form defects", pump, coarse_pump, 20_000, at_least=30),
        _connector(),
        _synthesis("Slider", "slider", at_most=20),
        _motor(),
        _synthesis("Pump", "pump"),
    ]


def _event(name: str, requirement: str, overrides: dict[str, object] | None = None) -> Event:
    return synth.Workbench(synth.load(CONFIGS / f"{name}.toml", overrides=overrides or {})).event(requirement)


def _draw(event: Event, count: int, seed: int = 0) -> Array:
    return event.space.to_physical(np.random.default_rng(seed).standard_normal((event.size, count)))


def _timed(job: Callable[[], T]) -> tuple[T, float]:
    start = time.perf_counter()
    return job(), time.perf_counter() - start


def _against_linprog(name: str, event: Event, looped: Event, count: int, at_least: float) -> Figure:
    states = looped.states
    assert isinstance(states, Assembles | StaysWithin)
    play = states.play if isinstance(states, Assembles) else states.limits[0].beyond
    assert isinstance(play, LinearPlay)
    layout, few, many = play.programme.layout, _draw(looped, LOOPED_SAMPLES), _draw(event, count)
    ((facets, sites),) = layout.families
    rows = (np.arange(sites)[:, None] * layout.stride + np.arange(facets.count)).ravel()
    matrix, limits = -layout.combine(rows, layout.matrix).T, layout.combine(rows, play.offsets(few))
    objective = -np.eye(matrix.shape[1])[-1]

    def loop() -> list[float]:
        return [-linprog(objective, matrix, own, bounds=(None, None)).fun for own in limits]

    np.testing.assert_allclose(play.slack(few), loop(), atol=1e-6)
    ours, theirs = median_seconds(lambda: event.states.margins(many), loop)
    fast, slow = count / ours, LOOPED_SAMPLES / theirs
    detail = f"{fast:,.0f} against {slow:,.0f} samples per second"
    return Figure(f"{name}, against a linprog loop", fast / slow, at_least=at_least, detail=detail)


def _connector() -> Figure:
    problem = synth.load(CONFIGS / "connector_gaps.toml", overrides={"analysis.precision": 0.005})
    (seconds,) = median_seconds(lambda: synth.analyze(problem, db=None))
    rates = synth.analyze(problem, db=None).requirements.values()
    detail = " and ".join(f"{own.ppm:,.0f} ppm ±{np.ptp(own.ppm_interval) / 2 / own.ppm:.2%}" for own in rates)
    return Figure("Connector with gaps, both rates to ±0.5 %", seconds, "s", at_most=2, detail=detail)


def _synthesis(title: str, name: str, at_most: float | None = None) -> Figure:
    result, seconds = _timed(lambda: synth.optimize(CONFIGS / f"{name}.toml", db=None))
    detail = f"{result.status}, cost {result.cost.total:.2f}, {result.iterations} iterations"
    return Figure(f"{title} synthesis, verified", seconds, "s", at_most=at_most, detail=detail)


def _motor() -> Figure:
    def count_failures() -> list[int]:
        bench = synth.Workbench(synth.load(CONFIGS / "motor.toml"))
        events = [bench.event(name) for name in ("assembly", "air_gap")]
        return [int((own.states.margins(_draw(own, MOTOR_SAMPLES)) < 0).any(axis=0).sum()) for own in events]

    (jammed, rubbing), seconds = _timed(count_failures)
    detail = f"one core; {jammed} do not assemble and {rubbing} miss the air gap"
    return Figure(
        "Motor with form defects, 50 000 samples of both requirements", seconds, "s", at_most=60, detail=detail
    )
