"""The calibration problems in OpenTURNS, with its default settings but for the size of a subset level."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from benchmarks import calibration_problems as problems
from benchmarks.calibration_problems import Case

SAMPLES_PER_LEVEL = 10_000
MOST_CALLS = 25 * SAMPLES_PER_LEVEL
"""Subset sampling would go on for ever where the rate is 0."""


class Answer(NamedTuple):
    rate: float | None
    interval: tuple[float, float] | None
    calls: int


def form(case: Case) -> Answer:
    import openturns as ot

    model, law, event = _event(case)
    search = ot.AbdoRackwitz()
    # From the mean itself, its search fails wherever the slope is 0.
    search.setStartingPoint(law.getMean() + 0.1 * np.array(law.getStandardDeviation()))
    algorithm = ot.FORM(search, event)
    try:
        algorithm.run()
        rate = algorithm.getResult().getEventProbability()
    except (RuntimeError, TypeError, ValueError):
        rate = None
    return Answer(rate, None, model.getEvaluationCallsNumber() + model.getGradientCallsNumber())


def subset(case: Case) -> Answer:
    import openturns as ot

    ot.RandomGenerator.SetSeed(0)
    model, _, event = _event(case)
    algorithm = ot.SubsetSampling(event)
    algorithm.setBlockSize(1000)
    algorithm.setMaximumOuterSampling(SAMPLES_PER_LEVEL // 1000)
    algorithm.setStopCallback(lambda: model.getEvaluationCallsNumber() > MOST_CALLS)
    try:
        algorithm.run()
    except (RuntimeError, TypeError, ValueError):
        return Answer(None, None, model.getEvaluationCallsNumber())
    result = algorithm.getResult()
    rate, half = result.getProbabilityEstimate(), result.getConfidenceLength() / 2
    return Answer(rate, (rate - half, rate + half), model.getEvaluationCallsNumber())


def _event(case: Case) -> tuple[Any, Any, Any]:
    import openturns as ot

    ot.Log.Show(ot.Log.NONE)
    size = len(case.laws)
    model = ot.SymbolicFunction([f"x{i + 1}" for i in range(size)], [case.expr.replace("where(", "if(")])
    marginals = [_marginal(keys) for keys in case.laws]
    law = ot.JointDistribution(marginals)
    if case.rho:
        rho = math.log1p(0.09 * case.rho) / problems.LOG_VARIANCE if problems.LOGNORMAL in case.laws else case.rho
        matrix = ot.CorrelationMatrix(np.where(np.eye(size), 1.0, rho))
        law = ot.JointDistribution(marginals, ot.NormalCopula(matrix))
    output = ot.CompositeRandomVector(model, ot.RandomVector(law))
    return model, law, ot.ThresholdEvent(output, ot.Greater(), float(case.limit))


def _marginal(keys: str) -> Any:
    import openturns as ot

    named = {
        problems.UNIFORM: ot.Uniform(0, 1),
        problems.TRIANGULAR: ot.Triangular(0, 1, 2),
        problems.EXPONENTIAL: ot.Exponential(1),
        problems.GUMBEL: ot.GumbelMuSigma(0, 1).getDistribution(),
        problems.LOGNORMAL: ot.LogNormalMuSigma(1, 0.3).getDistribution(),
        problems.WEIBULL: ot.WeibullMin(2 / math.sqrt(math.pi), 2),
    }
    return named[keys] if keys in named else ot.Normal(*(float(pair.partition("=")[2]) for pair in keys.split(",")))
