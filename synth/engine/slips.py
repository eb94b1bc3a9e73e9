"""Warnings of input that is valid, but seldom what was meant."""

from __future__ import annotations

from collections.abc import Iterator

from synth.arrays import Array
from synth.engine.design import Design
from synth.engine.study import Study
from synth.problem.problem import Problem


def slips(study: Study, design: Design, prices: Array) -> Iterator[str]:
    yield from study.names.warnings({dimension.name: dimension.middle for dimension in study.written.dimensions})
    for dimension, price in zip(design.dimensions, prices.tolist(), strict=True):
        if price < 0:
            yield f"{dimension.name}: its cost is negative. Check the signs in its cost model."


def unguarded(problem: Problem) -> Iterator[str]:
    """With nothing set against failures, the cheapest tolerances are simply the widest."""
    guards = (
        own.max_ppm or own.failure_cost or own.rework_cost or own.min_cpk or own.loss
        for own in problem.requirements.values()
    )
    if not (problem.system.max_ppm or problem.system.failure_cost or any(guards)):
        keys = "--max-ppm or --failure-cost" if problem.source.converted else "max_ppm or failure_cost"
        yield f"No rate is limited and failures cost nothing, so these tolerances may fail at any rate. Give {keys}."
