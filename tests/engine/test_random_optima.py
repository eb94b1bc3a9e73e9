"""Seeded linear problems of every shape, against a direct search on their exact rates."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import log_ndtr

import synth
from tests.support import problem, reciprocal, widths


def cost_table(rng):
    """b·exp(-m·t)/t^k holds every built-in curve."""
    b, k, m = np.exp(rng.uniform(-4, 1)), rng.uniform(0.3, 2.5), np.exp(rng.uniform(0, 4.5))
    return [
        {"model": "power", "b": b, "k": k},
        {"model": "exponential", "b": 20 * b, "m": m},
        {"model": "power_exponential", "b": b, "k": k, "m": m},
    ][rng.integers(3)]


@pytest.mark.parametrize("solver", ["ipopt", "slsqp"])
@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_or_its_absence_is_that_of_a_direct_search(seed, solver):
    rng = np.random.default_rng(seed)
    size, count = rng.integers(2, 9), rng.integers(1, 5)
    tightest = np.exp(rng.uniform(-6, -3, size))
    widest, starts = tightest * np.exp(rng.uniform(0.5, 6, size)), np.exp(rng.uniform(-5, 0, size))
    costs = [cost_table(rng) for _ in range(size)]
    slopes = rng.choice([0, 0, 1, -1, 0.5, 3], (count, size))
    slopes[range(count), rng.integers(size, size=count)] = 1
    above = np.exp(rng.uniform(-3.5, -0.5, count))
    below, ppm = above * rng.uniform(0.7, 3, count), 10 ** rng.uniform(-2, 4.7, count)
    prices = rng.choice([0, 1], count) * 10 ** rng.uniform(0, 5, count)
    b, k, m = (np.array([cost.get(key, 0) for cost in costs]) for key in "bkm")

    def log_rates(logs):
        sigmas = np.sqrt(slopes**2 @ np.exp(2 * logs)) / 6
        return np.logaddexp(log_ndtr(-above / sigmas), log_ndtr(-below / sigmas))

    def log_cost(logs):
        return np.log(b @ np.exp(-m * np.exp(logs) - k * logs) + prices @ np.exp(log_rates(logs)))

    def slack(logs):
        return np.sqrt(-log_rates(logs)) - np.sqrt(-np.log(ppm / 1e6))

    dimensions = {
        f"x{i}": {"nominal": 0, "width": starts[i], "width_range": [tightest[i], widest[i]], "cost": costs[i]}
        for i in range(size)
    }
    requirements = {
        f"r{j}": {"expr": " + ".join(f"{slope} * x{i}" for i, slope in enumerate(slopes[j]) if slope)}
        | {"min": -below[j], "max": above[j], "max_ppm": ppm[j], "failure_cost": prices[j]}
        for j in range(count)
    }
    result = synth.optimize(problem(dimensions=dimensions, requirements=requirements), solver=solver)
    if slack(np.log(tightest)).min() < 0:
        assert result.status == "infeasible"
        return
    bounds, limits = np.log([tightest, widest]).T, {"type": "ineq", "fun": slack}
    direct = minimize(log_cost, np.log(tightest), bounds=bounds, constraints=limits, options={"ftol": 1e-12})
    assert (result.status, result.cost.total) == ("optimal", pytest.approx(np.exp(direct.fun), rel=3e-4))
    assert slack(np.log(widths(result))).min() > -1e-9


def test_a_nominal_settles_in_the_middle_of_a_round_zone():
    """The rate has no slope there, so every linear step overshoots. The radius then follows Rayleigh's law."""
    own = problem(
        defaults={"width": 0.7, "width_range": [0.005, 1], "cost": reciprocal(1)},
        dimensions={"x": {"nominal": 5.13, "nominal_range": [4.8, 5.2]}, "y": {"nominal": 0}},
        requirements={"r": {"expr": "hypot(x - 5, y)", "max": 0.1, "max_ppm": 10_000}},
    )
    result = synth.optimize(own)
    assert result.status == "optimal"
    assert result.dimensions["x"].nominal == pytest.approx(5, abs=0.003)
    assert result.cost.total == pytest.approx(2 * np.sqrt(-2 * np.log(0.01)) / 0.6, rel=0.003)
