"""The rate at which any requirement fails, against closed forms."""

import math

import pytest
from scipy.integrate import quad
from scipy.special import ndtr

import synth
from tests.support import problem, reciprocal

STANDARD = {"nominal": 0, "sigma": 1}


def analysed(names, requirements, defaults=STANDARD, **rest):
    dimensions = {name: {} for name in names}
    return synth.analyze(problem(defaults=defaults, dimensions=dimensions, requirements=requirements, **rest))


def either(limit, rho):
    """P(X > limit or Y > limit) for standard normal X and Y."""

    def both_at(x):
        return math.exp(-x * x / 2) / math.sqrt(2 * math.pi) * ndtr((rho * x - limit) / math.sqrt(1 - rho**2))

    return 2 * ndtr(-limit) - quad(both_at, limit, 12)[0]


def assert_system(result, rate, tolerance):
    assert result.system_ppm == pytest.approx(1e6 * rate, rel=tolerance)
    low, high = result.system_ppm_interval
    assert low - (high - low) / 2 - 1e-6 <= 1e6 * rate <= high + (high - low) / 2 + 1e-6


def test_independent_requirements_multiply():
    result = analysed("ab", {name: {"expr": name, "max": 0.5} for name in "ab"})
    assert_system(result, 1 - ndtr(0.5) ** 2, 1e-9)


@pytest.mark.parametrize("curved", [False, True])
def test_correlated_dimensions_overlap(curved):
    requirements = {n: {"expr": f"exp({n})", "max": math.exp(3)} if curved else {"expr": n, "max": 3} for n in "ab"}
    result = analysed("ab", requirements, correlations=[{"between": ["a", "b"], "rho": 0.9}])
    assert_system(result, either(3, 0.9), 0.01)


def test_one_failure_region_inside_another():
    requirements = {"ring": {"expr": "hypot(a, b)", "max": 4}, "side": {"expr": "a", "max": 4.01}}
    assert_system(analysed("ab", requirements), math.exp(-8), 0.015)


def test_bounded_laws():
    requirements = {"sum": {"expr": "a + b", "max": 1.9}, "one": {"expr": "a", "max": 0.995}}
    result = analysed("ab", requirements, {"limits": [0, 1], "distribution": "uniform"})
    assert_system(result, 0.005 + 0.095**2 / 2, 0.01)


def test_a_screen_gives_the_rate_among_those_that_pass_it():
    requirements = {"gauge": {"expr": "a", "max": 1}, "fine": {"expr": "a", "max": 0.5, "screened_by": "gauge"}}
    result = analysed("a", requirements)
    assert result.requirements["fine"].ppm == pytest.approx(1e6 * (ndtr(1) - ndtr(0.5)) / ndtr(1), rel=0.02)
    assert_system(result, ndtr(-0.5), 0.02)


def test_a_system_limit_on_curved_requirements():
    requirements = {name: {"expr": f"exp({name} + c)", "max": math.e} for name in "ab"}
    result = synth.optimize(
        problem(
            defaults={"nominal": 0, "width": 1},
            dimensions={"a": {"cost": reciprocal()}, "b": {"cost": reciprocal()}, "c": {"width": 1.6}},
            requirements=requirements,
            system={"max_ppm": 1e6 * either(3, 0.64)},
        )
    )
    assert result.status == "optimal"
    assert result.cost.total == pytest.approx(2 / 1.2, rel=5e-3)
