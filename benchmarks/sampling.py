"""Monte Carlo on the connector: against OpenTURNS, against drawing its random numbers, and its memory."""

from __future__ import annotations

import statistics
import time
import tracemalloc
from collections.abc import Callable

import numpy as np

import synth
from benchmarks.harness import CONFIGS, Figure, median_seconds
from synth.plugin import Problem
from synth_mc.normals import normals

SAMPLES, PEER_SAMPLES = 4_000_000, 500_000
BLOCK = 5000


def run() -> list[Figure]:
    problem = synth.load(CONFIGS / "connector.toml")
    rates = _ours(SAMPLES), _peer(problem)
    if abs(rates[0] - rates[1]) > 5 * np.sqrt(rates[0] / PEER_SAMPLES):
        raise AssertionError(f"the rates differ: {rates}")
    ours, peer = median_seconds(lambda: _ours(SAMPLES), lambda: _peer(problem), warm_up=False)
    speed, peer_speed = SAMPLES / ours, PEER_SAMPLES / peer
    size = len(problem.dimensions)
    sampling, drawing, own_drawing, peer_sampling = _processor_seconds(
        lambda: _ours(SAMPLES),
        lambda: _draw(lambda rng: rng.standard_normal((size, BLOCK))),
        lambda: _draw(lambda rng: normals(rng, size, BLOCK)),
        lambda: _peer(problem),
    )
    small, large = (_peak_megabytes(count) for count in (SAMPLES, 10 * SAMPLES))
    return [
        Figure(
            "Monte Carlo on the connector, samples per second against OpenTURNS",
            speed / peer_speed,
            at_least=3,
            detail=f"{speed / 1e6:.2f} million, a whole analysis, against {peer_speed / 1e6:.2f} million",
        ),
        Figure("The same, per second of one core", SAMPLES / sampling / (PEER_SAMPLES / peer_sampling)),
        Figure(
            "Its processor time, over that of drawing as many normal numbers with NumPy",
            sampling / drawing,
            at_most=2,
            detail=f"{sampling:.2f} s against {drawing:.2f} s",
        ),
        Figure(
            "The same, over its own faster generator", sampling / own_drawing, detail=f"against {own_drawing:.2f} s"
        ),
        Figure(
            "Its peak memory with ten times the samples",
            large / small,
            at_most=1.5,
            detail=f"{large:.0f} MB against {small:.0f} MB; it keeps up to 40,000 failures",
        ),
    ]


def _ours(count: int) -> float:
    """A precision that is out of reach makes it use every call."""
    problem = synth.load(
        CONFIGS / "connector.toml", overrides={"analysis.max_calls": count, "analysis.precision": 1e-4}
    )
    found = synth.analyze(problem, method="mc", db=None).requirements["deflection"]
    if f"of {count:,} " not in found.note:
        raise AssertionError(found.note)
    return found.ppm / 1e6


def _peer(problem: Problem) -> float:
    """Derived values are ExprTk variables, so that OpenTURNS too computes each once."""
    import openturns as ot

    dimensions, (requirement,) = list(problem.dimensions.values()), problem.requirements.values()
    lines = [f"var {name} := {text}" for name, text in problem.derived.items()] + [f"y := {requirement.expr}"]
    model = ot.SymbolicFunction([dimension.name for dimension in dimensions], ["y"], "; ".join(lines))
    law = ot.Normal([dimension.middle for dimension in dimensions], [dimension.width / 6 for dimension in dimensions])
    event = ot.ThresholdEvent(ot.CompositeRandomVector(model, ot.RandomVector(law)), ot.Greater(), requirement.max)
    algorithm = ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment())
    algorithm.setBlockSize(BLOCK)
    algorithm.setMaximumOuterSampling(PEER_SAMPLES // BLOCK)
    algorithm.setMaximumCoefficientOfVariation(0.0)
    algorithm.run()
    return algorithm.getResult().getProbabilityEstimate()


def _draw(block: Callable[[np.random.Generator], object]) -> None:
    rng = np.random.default_rng(0)
    for _ in range(SAMPLES // BLOCK):
        block(rng)


def _processor_seconds(*jobs: Callable[[], object]) -> list[float]:
    """Summed over the cores, so that threads earn nothing."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(3):
        for job, taken in zip(jobs, times, strict=True):
            start = time.process_time()
            job()
            taken.append(time.process_time() - start)
    return [statistics.median(taken) for taken in times]


def _peak_megabytes(count: int) -> float:
    tracemalloc.start()
    try:
        _ours(count)
        return tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()
