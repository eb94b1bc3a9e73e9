import math

import numpy as np
import pytest
from scipy import stats

import synth
from synth.plugin import NotApplicable, Options
from synth.plugin.testing import check_method
from synth_moments import linear, quadrature, second_order, taguchi
from tests.plugins.capability.support import assert_gradients, event_of
from tests.support import example, plugin, problem

FITTED = [second_order.estimate, quadrature.estimate, taguchi.estimate]
ALL = [linear.estimate, *FITTED]
UNIT = {"nominal": 0, "sigma": 1}


def chain(dimensions, expr, correlations=(), plugins=(), **limits):
    requirements = {"r": {"expr": expr, **limits}}
    return event_of(problem(plugins, dimensions=dimensions, correlations=list(correlations), requirements=requirements))


@pytest.mark.parametrize("method", ALL)
def test_a_linear_normal_chain_is_exact(method):
    check_method(method, tolerance=1e-3)
    event = chain({"a": UNIT, "b": UNIT}, "a - 2 * b", [{"between": ["a", "b"], "rho": 0.5}], min=-5, max=7)
    estimate = method(event, Options())
    assert estimate.rate == pytest.approx(stats.norm.sf(np.array([5, 7]) / math.sqrt(3)).sum(), rel=1e-5)
    assert (estimate.kind, estimate.warnings, estimate.calls) == ("approximate", (), event.calls)
    assert estimate.note.startswith("Assumes")


@pytest.mark.parametrize("method", FITTED)
def test_a_sum_of_exponentials_is_a_gamma_law(method):
    dimensions = dict.fromkeys("abcd", UNIT | {"nominal": 1, "distribution": "exponential"})
    estimate = method(chain(dimensions, "a + b + c + d", max=15), Options())
    assert estimate.rate == pytest.approx(stats.gamma(4).sf(15), rel=1e-3)


def test_linear_sees_a_weibull_input_by_its_two_moments():
    """The welded width of the Nova Bus thesis: shape 2.39 and scale 1.04."""
    law = stats.weibull_min(2.39, scale=1.04)
    assert (law.mean(), law.std()) == pytest.approx((0.922, 0.411), abs=5e-4)
    event = chain({"a": {"nominal": law.mean(), "sigma": law.std(), "distribution": "weibull"}}, "a", max=2)
    assert event.space.to_physical(np.array([[2.0]]))[0, 0] == pytest.approx(law.ppf(stats.norm.cdf(2)), rel=1e-4)
    assert linear.estimate(event, Options()).rate == pytest.approx(stats.norm.sf(2, 0.922, 0.411), rel=0.01)


def test_second_order_is_exact_for_a_chi_square_with_cross_terms():
    event = chain(dict.fromkeys("abc", UNIT), "(a + b)^2 / 2 + c^2", max=16)
    assert second_order.estimate(event, Options()).rate == pytest.approx(math.exp(-8), rel=1e-4)


def test_second_order_takes_the_true_moments_of_a_squared_uniform():
    event = chain({"a": {"nominal": 0, "width": 2, "distribution": "uniform"}}, "a^2", max=0.81)
    assert second_order.estimate(event, Options()).rate == pytest.approx(0.1, rel=1e-4)


@pytest.mark.parametrize("method", FITTED)
def test_the_fit_corrects_a_curved_chain(method):
    event = chain(dict.fromkeys("abc", UNIT), "exp(0.03 * (a + b + c))", max=math.exp(0.09 * math.sqrt(3)))
    assert method(event, Options()).rate == pytest.approx(stats.norm.sf(3), rel=0.1)
    assert linear.estimate(event, Options()).rate < 0.5 * stats.norm.sf(3)


@pytest.mark.parametrize("method", FITTED)
def test_gradients(method):
    dimensions = {"a": {"nominal": 5, "sigma": 0.2}, "b": {"nominal": 3, "sigma": 0.1, "distribution": "gumbel"}}
    event = chain(dimensions, "a * sqrt(b) + a^2 / 9", max=13.5)

    def mode_of(space):
        return method(type(event)(event.states, space), Options()).modes[0]

    assert_gradients(mode_of, event.space, ["a", "b"], rel=1e-3)


@pytest.mark.parametrize("method", ["linear", "second_order", "quadrature", "taguchi"])
def test_the_optimiser_can_use_it(method):
    result = synth.optimize(example("clutch", {"analysis.method": method}), db=None)
    assert result.cost.total == pytest.approx(73.135, rel=0.005)


@pytest.mark.parametrize("method", ALL)
def test_a_mean_that_fails_keeps_a_way_out(method):
    event = chain({"a": {"nominal": 9, "width": 1, "distribution": "uniform"}}, "a", max=1)
    estimate = method(event, Options())
    assert estimate.rate == pytest.approx(1)
    assert estimate.modes[0].by_middle[0] < 0


@pytest.mark.parametrize("method", ALL)
def test_calls_of_a_black_box_are_counted_and_limited(method):
    seen = []
    box = plugin(functions={"box": lambda a, b: (seen.append(len(a)), a + b)[1]})
    event = chain({"a": UNIT, "b": UNIT}, "box(a, b)", plugins=[box], max=3)
    seen.clear()
    with pytest.raises(NotApplicable, match="max_calls is 3"):
        method(event, Options(max_calls=3))
    assert not seen
    estimate = method(event, Options(max_calls=36))
    assert sum(seen) <= estimate.calls <= 36
    assert estimate.rate == pytest.approx(stats.norm.sf(3 / math.sqrt(2)), rel=1e-4)


def test_warnings():
    assert "kinks" in linear.estimate(chain({"a": UNIT}, "a * abs(a + 2)", max=3), Options()).warnings[0]
    bounded = chain({"a": UNIT | {"distribution": "uniform"}}, "a", max=3)
    assert "ends before the limit" in quadrature.estimate(bounded, Options()).warnings[0]
    both = problem(dimensions={"a": UNIT, "b": UNIT}, requirements={"r": {"conditions": ["a <= 3", "a + b / 9 <= 3"]}})
    for method in ALL:
        assert "fail together" in method(event_of(both), Options()).warnings[0]


def test_refusals():
    many = {f"x{i}": UNIT for i in range(14)}
    skewed = {"a": UNIT | {"distribution": "gumbel"}, "b": UNIT}
    for method, event, reason in [
        (taguchi.estimate, chain(many, " + ".join(many), max=9), "too many for 14 inputs"),
        (linear.estimate, chain({"a": UNIT, "b": UNIT}, "hypot(a, b)", max=3), "no slope"),
        (quadrature.estimate, chain({"a": UNIT}, "sqrt(1 + a)", max=3), "undefined"),
        (taguchi.estimate, chain({"a": UNIT}, "a^2", max=9), "no law has"),
        (taguchi.estimate, chain(skewed, "a + b", [{"between": ["a", "b"], "rho": 0.5}], max=9), "only if they are"),
    ]:
        with pytest.raises(NotApplicable, match=reason):
            method(event, Options())
