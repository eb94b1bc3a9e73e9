"""Choosing among three processes for each of 40 dimensions, under 5 requirements."""

from __future__ import annotations

import time

import numpy as np
import tomlkit

import synth
from benchmarks.harness import Figure

DIMENSIONS, REQUIREMENTS, LINKS = 40, 5, 14
SEEDS = (1, 2, 3)
PROCESSES = {
    "mill": ((0.08, 0.4), 1.0, 0.06, 1.0),
    "turn": ((0.03, 0.2), 1.6, 0.03, 1.1),
    "grind": ((0.008, 0.06), 2.8, 0.012, 1.33),
}
"""Invented: the range of widths, a and b of the cost a + b / width, and Cp."""


def problem_text(seed: int) -> str:
    """Every dimension has prices of its own and is in some chain; the limits are too tight for milling alone."""
    rng = np.random.default_rng(seed)
    names = [f"x{i}" for i in range(DIMENSIONS)]
    processes = {
        f"{process}_{name}": {
            "width_range": list(span),
            "cp": cp,
            "cost": {"model": "reciprocal", "a": a * rng.uniform(0.7, 1.3), "b": b * rng.uniform(0.5, 2)},
        }
        for name in names
        for process, (span, a, b, cp) in PROCESSES.items()
    }
    dimensions = {
        name: {"nominal": 0, "width": 0.05, "processes": [f"{p}_{name}" for p in PROCESSES]} for name in names
    }
    requirements = {}
    for number in range(REQUIREMENTS):
        own = names[number::REQUIREMENTS]
        chain = [*own, *rng.choice([name for name in names if name not in own], LINKS - len(own), replace=False)]
        slopes = rng.choice([-2, -1, -0.5, 0.5, 1, 1.5], LINKS)
        half = float(np.linalg.norm(slopes) * rng.uniform(0.02, 0.035))
        expr = " + ".join(f"{slope} * {name}" for slope, name in zip(slopes, chain, strict=True))
        requirements[f"r{number}"] = {"expr": expr, "min": -half, "max": half, "max_ppm": 500, "failure_cost": 200}
    return tomlkit.dumps({"processes": processes, "dimensions": dimensions, "requirements": requirements})


def run() -> list[Figure]:
    seconds, gaps = [], []
    for seed in SEEDS:
        start = time.perf_counter()
        result = synth.optimize(synth.loads(problem_text(seed)))
        seconds.append(time.perf_counter() - start)
        gaps.append(100 * result.gap if result.status == "optimal" and result.gap is not None else np.inf)
    name = f"{DIMENSIONS} dimensions, {len(PROCESSES)} processes each, {REQUIREMENTS} requirements"
    return [
        Figure(f"{name}: slowest of {len(SEEDS)}", max(seconds), "s", at_most=30, detail=_listed(seconds, "s")),
        Figure(f"{name}: largest proven gap", max(gaps), "%", at_most=0.1, detail=_listed(gaps, "%")),
    ]


def _listed(values: list[float], unit: str) -> str:
    return ", ".join(f"{value:.3g} {unit}" for value in values)
