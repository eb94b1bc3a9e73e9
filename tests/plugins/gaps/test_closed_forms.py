"""Awkward mechanisms whose rates are known in closed form."""

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

import synth
from tests.plugins.gaps.support import draw, estimate, event, gaps, normal, problem

PAIR = {"a": normal(1, 0.1), "b": normal(1, 0.1)}
SLOT = ["d >= -a", "d <= b"]
ROOT = {"d": {"min": 0, "max": 1.3**0.5}}


def rate(dimensions, mechanism, **requirement):
    return estimate(event(problem(dimensions, mechanism, r=requirement)), precision=0.01).rate


@pytest.mark.parametrize(
    ("displacements", "contacts", "index"),
    [
        (["d"], ["d == a", "d <= b + 0.4"], 0.4 / 0.02**0.5),
        (["d"], ["1.3 * sin(d) == a"], 3),
        (ROOT, ["d^2 <= a", "d^2 >= a"], 3),
        (ROOT | {"e": {}}, ["d^2 == a", "e >= b"], 3),
    ],
)
def test_an_equation_may_have_no_solution(displacements, contacts, index):
    assert rate(PAIR, gaps(displacements, contacts)) == pytest.approx(ndtr(-index), rel=0.01)


def test_two_links_meet_only_if_they_span_their_pivots():
    lengths = {"a": normal(1, 0.01), "b": normal(1, 0.01), "c": normal(1.96, 0.01)}
    links = gaps({"x": {"start": 1}, "y": {"min": 0, "start": 0.2}}, ["hypot(x, y) == a", "hypot(x - c, y) == b"])
    assert rate(lengths, links) == pytest.approx(ndtr(-0.04 / 0.0003**0.5), rel=0.01)


def test_an_equation_is_solved_where_its_first_tangent_passes_a_bound():
    reach = event(problem(PAIR, gaps(ROOT, ["d^2 == a"]), r={"expr": "d", "max": 1.2**0.5}))
    a = np.linspace(1.105, 1.395, 30)
    assert (reach.states.margins(a[None])[0] < 0).tolist() == ((a > 1.2) & (a < 1.3)).tolist()


def test_the_cheapest_tolerances_of_a_linkage():
    cost = {"width": 0.6, "cost": {"model": "reciprocal", "b": 1}}
    lengths = {"crank": {"nominal": 99.5, **cost}, "rod": {"nominal": 100, **cost}}
    linkage = problem(lengths, gaps({"t": {"start": 1}}, ["rod * sin(t) == crank"]), fit={"max_ppm": 100})
    result = synth.optimize(linkage, db=None)
    assert result.cost.total == pytest.approx(2 / (3 / -ndtri(1e-4) / 2**0.5), rel=0.003)


def test_a_part_that_moves_clear_at_the_nominal_may_not_always():
    lever = event(problem(PAIR, gaps({"d": {"min": 0}}, ["(a - 0.7) * d >= b"]), fit={}))
    x = draw(lever, 300, stretch=3)
    assert ((lever.states.margins(x)[0] < 0) == ((x[0] < 0.7) & (x[1] > 0))).all()
    assert rate(PAIR, gaps(["d"], ["d <= sqrt(a - 0.7)"])) == pytest.approx(ndtr(-3), rel=0.02)


@pytest.mark.parametrize(
    ("displacements", "contacts", "limits", "expected"),
    [
        ({"d": {"max": 1.3}}, SLOT, {"expr": "d", "max": 1.3}, 0),
        ({"d": {"max": 1}}, SLOT, {"expr": "d", "max": 0.999999}, 0.5),
        (["d"], ["d >= -a", "d <= max(1.3, b)"], {"expr": "d", "max": 1.3}, ndtr(-3)),
        (["d"], ["d >= -a", "d <= where(a > 1.4, 3, b)"], {"expr": "d", "max": 1.4}, 2 * ndtr(-4)),
        (["d"], ["d >= 4 - 5 * a", "d <= 2 + b / 100"], {"expr": "d^2", "max": 9}, ndtr(-4)),
        (
            {"d": {"min": 0, "max": 20}},
            ["d <= 30 * a"],
            {"expr": "sin(d) * exp(-((d - 4.5 * pi) / 8)^2) + b", "max": 2.3},
            ndtr(-3),
        ),
    ],
    ids=["at a stop", "just short of a stop", "a stop that yields", "a jump", "a rare far side", "several peaks"],
)
def test_the_worst_position_is_found(displacements, contacts, limits, expected):
    assert rate(PAIR, gaps(displacements, contacts), **limits) == pytest.approx(expected, rel=0.02)


def test_a_rate_near_one_counts_the_few_that_work():
    assert 1 - rate(PAIR, gaps(["d"], SLOT), expr="d", min=-0.8, max=0.8) == pytest.approx(ndtr(-2) ** 2, rel=0.03)


@pytest.mark.parametrize("unit", [1e-6, 1e-3, 1, 1e3])
def test_the_search_settles_on_the_tip_of_a_cone(unit):
    sizes = {"r": normal(0.1 * unit, 0.01 * unit), "ex": normal(0, 0.02 * unit), "ey": normal(0, 0.02 * unit)}
    fit = event(problem(sizes, gaps(["d", "t"], [f"hypot(d - ex, {40 * unit} * sin(t) - ey) <= r"]), fit={}))
    x = np.hstack([draw(fit, 20, stretch) for stretch in (0, 1e-9, 1e-4, 1)])
    slack_per_radius = fit.states.margins(x)[0] / x[0]
    assert slack_per_radius == pytest.approx(slack_per_radius[-1], rel=1e-3)


@pytest.mark.parametrize("contact", ["hypot(x - x0, y - y0) <= r", "(x - x0)^2 + (y - y0)^2 <= r^2"])
def test_microns_of_play_a_metre_from_the_start(contact):
    sizes = {"x0": normal(1000, 0.001), "y0": normal(500, 0.001), "r": normal(0.01, 0.001)}
    found = rate(sizes, gaps(["x", "y"], [contact]), expr="0.6 * x + 0.8 * y", max=1000.015)
    assert found == pytest.approx(ndtr(-5 / 2**0.5), rel=0.005)


def test_two_discs_share_the_distance_between_their_centres():
    discs = gaps(["x", "y"], ["hypot(x, y) <= 0.1", "hypot(x - ex, y - ey) <= 0.1"])
    fit = event(problem({"ex": normal(0, 0.03), "ey": normal(0, 0.03)}, discs, fit={}))
    x = draw(fit, 1000, stretch=4)
    assert ((fit.states.margins(x)[0] < 0) == (np.hypot(*x) > 0.2)).all()
