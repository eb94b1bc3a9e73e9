"""The worst conforming lots against exhaustive searches over exact rates."""

from itertools import product

import numpy as np
import pytest
from scipy import optimize, stats

import synth
from tests.plugins.apta.support import WIDTH, example, finding, judged, stack_ppm


def edge(cp_max=2, width=WIDTH, count=9):
    sigmas = np.linspace(width / (6 * cp_max), width / 6, count)
    return [(side * (width / 2 - 3 * sigma), sigma) for sigma in sigmas for side in (1, -1)]


def worst(**requirement):
    return judged(example("two_parts", defaults__lots="worst", requirements__height=requirement))


@pytest.mark.parametrize(("low", "high"), [(9.55, 10.7), (9.3, 10.45), (9.2, 10.8), (9.9, 10.1)])
def test_the_worse_side_is_found(low, high):
    offset, reach = 10 - (low + high) / 2, (high - low) / 2
    rates = [stack_ppm([a[0] + offset, b[0]], [a[1], b[1]], reach) for a, b in product(edge(), repeat=2)]
    assert worst(expr="a + b", min=low, max=high).ppm == pytest.approx(max(rates), rel=1e-6)


def test_the_lots_are_shown():
    rows = finding(worst(expr="a - b", max=2.5), "worst_lots").rows
    shift, sigma = WIDTH / 4, WIDTH / 12
    assert rows == [pytest.approx(["a", 6 + shift, shift, sigma]), pytest.approx(["b", 4 - shift, -shift, sigma])]


@pytest.mark.parametrize(
    ("expr", "limit", "highest_b"),
    [
        ("hypot(a - 6, b - 4)", 0.34, lambda x: np.sqrt(np.maximum(0.34**2 - x**2, 0))),
        ("hypot(a - 6, b - 4)", 0.45, lambda x: np.sqrt(np.maximum(0.45**2 - x**2, 0))),
        ("abs((a - 6) * (b - 4))", 0.07, lambda x: 0.07 / np.abs(x)),
        ("abs(b - 4) + 4 * (a - 6)**2", 0.55, lambda x: np.maximum(0.55 - 4 * x**2, 0)),
    ],
)
def test_a_requirement_with_no_slope_at_the_middle(expr, limit, highest_b):
    z = stats.norm.ppf((np.arange(40000) + 0.5) / 40000)
    rates = []
    for a, b in product(edge(count=5)[::2], repeat=2):
        reach = highest_b(a[0] + a[1] * z)
        rates.append(np.mean(stats.norm.sf(reach, *b) + stats.norm.cdf(-reach, *b)))
    assert worst(expr=expr, max=limit).ppm == pytest.approx(1e6 * max(rates), rel=0.04)


def test_a_product_with_two_limits():
    z, weights = np.polynomial.hermite_e.hermegauss(60)
    rates = []
    for a, b in product(edge(count=5), repeat=2):
        x = a[0] + 6 + a[1] * z
        rates.append(np.average(stats.norm.sf(26.7 / x - 4, *b) + stats.norm.cdf(21.45 / x - 4, *b), weights=weights))
    assert worst(expr="a * b", min=21.45, max=26.7).ppm == pytest.approx(1e6 * max(rates), rel=0.01)


def test_inspected_lots_stay_within_their_zones():
    problem = example("two_parts", defaults__lots="worst", defaults__distribution="truncated_normal")
    shift, sigma = WIDTH / 4, WIDTH / 12
    lot = stats.truncnorm(-9, 3, shift, sigma)
    assert judged(problem).ppm == pytest.approx(1e6 * lot.expect(lambda x: lot.sf(0.5 - x)), rel=2e-3)
    assert judged(problem.changed({"defaults.width": 0.49})).ppm == 0


def test_the_optimum_holds_for_every_conforming_lot():
    keys = {"defaults__cost": {"model": "reciprocal", "b": 1}, "requirements__height__max_ppm": 100}
    result = synth.optimize(example("two_parts", defaults__lots="worst", **keys))

    def excess(width):
        return max(stack_ppm(*zip(a, b, strict=True)) for a, b in product(edge(width=width, count=2), repeat=2)) - 100

    assert result.cost.total == pytest.approx(2 / optimize.brentq(excess, 0.3, 0.6), rel=1e-3)


def test_a_free_nominal_settles_between_the_worst_lots_of_both_sides():
    keys = {"requirements__height": {"expr": "a + b", "min": 9.7, "max": 10.7, "max_ppm": 1551.43}}
    keys |= {"defaults__cost": {"model": "reciprocal", "b": 1}, "dimensions__a__nominal_range": [5, 7]}
    result = synth.optimize(example("two_parts", defaults__lots="worst", **keys))
    assert (result.status, result.dimensions["a"].nominal) == ("optimal", pytest.approx(6.2, abs=1e-3))
    assert result.cost.total == pytest.approx(2 / WIDTH, rel=1e-3)


def test_a_failure_region_that_the_middle_hides():
    """The first term is the larger at the middle, but its tolerance is too tight for it ever to fail."""
    keys = {"dimensions__c": {"nominal": 0.1, "width": 0.01}}
    keys |= {"requirements__height": {"expr": "max(c, a - b - 2)", "max": 0.5}}
    assert judged(example("two_parts", defaults__lots="worst", **keys)).ppm == pytest.approx(1551.43, rel=0.02)
