"""Tooth contact: the 3D solver, the plane-of-action model, and the optimisation of the bevel example."""

from __future__ import annotations

import time
import tracemalloc

import numpy as np

import synth
from benchmarks.harness import CONFIGS, Figure, median_seconds
from synth.plugin import Array, Event
from synth_gears.contact import spatial
from synth_gears.geometry.gear import DRIVE
from synth_gears.model.states import GearStates

PAIRS = 10_000
PITCHES_IN_3D = 31
SPUR_PAIR = """
units = "mm"

[dimensions]
centres = { nominal = 76.55, tolerance = "±0.02" }
inclination = { nominal = 0, tolerance = "±0.0003" }
skew = { nominal = 0, tolerance = "±0.0003" }
wobble = { nominal = 0, tolerance = "±0.0003" }

[mechanisms.pair]
kind = "gears"
type = "spur"
module = 3
face_width = 20
pinion = { teeth = 20, iso_class = 7, wobble = "wobble", lead_crowning = 0.005, profile_crowning = 0.003 }
wheel = { teeth = 31, iso_class = 7, wobble = "wobble" }
mounting = { centre_distance = "centres", inclination = "inclination", skew = "skew" }

[requirements.total_error]
mechanism = "pair"
expr = "total_error"
max = 0.08
"""


def run() -> list[Figure]:
    return [_bevel_meshing(), *_spur_sampling(), _bevel_optimum()]


def _bevel_meshing() -> Figure:
    event = synth.Workbench(synth.load(CONFIGS / "bevel_pair.toml")).event("total_error")
    (seconds,) = median_seconds(lambda: _mesh_in_3d(event, 13))
    detail = f"{13 * len(_states(event).sampler.shares)} positions, all deviations; Vincent (2010) needs 1 h 30"
    return Figure("3D meshing of the bevel pair over 13 teeth", seconds, "s", at_most=1.5, detail=detail)


def _spur_sampling() -> list[Figure]:
    event = synth.Workbench(synth.loads(SPUR_PAIR)).event("total_error")
    states, x = _states(event), _draws(event, PAIRS)
    cycle = states.sampler.cycle
    (plane,) = median_seconds(lambda: states.values(x), repeats=1, warm_up=False)
    (part,) = median_seconds(lambda: _mesh_in_3d(event, PITCHES_IN_3D), repeats=1, warm_up=False)
    solid = part * cycle / PITCHES_IN_3D
    few, many = (_peak_bytes(states, x[:, :count]) for count in (200, 2000))
    return [
        Figure(
            f"{PAIRS} spur pairs with all deviations",
            plane,
            "s",
            at_most=12,
            detail=f"one core; {event.size} inputs; all {cycle} pitches in which every tooth meets every other",
        ),
        Figure(
            "Plane of action against 3D, per pair",
            solid / (plane / PAIRS),
            at_least=100,
            detail=f"{1000 * plane / PAIRS:.2f} ms against {solid:.0f} s, scaled from {PITCHES_IN_3D} of the pitches",
        ),
        Figure(
            "Peak memory for ten times the pairs",
            many / few,
            at_most=1.1,
            detail=f"{few / 1e6:.1f} MB for 200, {many / 1e6:.1f} MB for 2000",
        ),
    ]


def _bevel_optimum() -> Figure:
    start = time.perf_counter()
    result = synth.optimize(CONFIGS / "bevel_pair.toml")
    seconds = time.perf_counter() - start
    if result.status != "optimal" or not all(own.check and own.check.agrees for own in result.requirements.values()):
        raise RuntimeError(f"The bevel pair's optimum is not verified: {result.status}. {result.message}")
    rates = ", ".join(f"{name} {own.ppm:.0f} ppm" for name, own in result.requirements.items())
    detail = f"{result.iterations} iterations; cost {result.cost.total:.3f}; {rates}"
    return Figure("Verified optimum of the bevel pair", seconds, "s", at_most=75, detail=detail)


def _states(event: Event) -> GearStates:
    assert isinstance(event.states, GearStates)
    return event.states


def _draws(event: Event, count: int) -> Array:
    return event.space.to_physical(np.random.default_rng(0).standard_normal((event.size, count)))


def _mesh_in_3d(event: Event, pitches: int) -> None:
    sampler, deviations = _states(event).sampler, _states(event).production.deviations(_draws(event, 1))
    spatial.mesh(sampler.pair, DRIVE, deviations, sampler.shares, np.arange(pitches))


def _peak_bytes(states: GearStates, x: Array) -> int:
    tracemalloc.start()
    states.values(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
