"""Optima against closed forms, and against a direct search on exact rates."""

import math
import sys

import numpy as np
import pytest
from scipy.optimize import brentq, minimize, minimize_scalar
from scipy.special import ndtr, ndtri

import synth
from synth.plugin import NotApplicable
from tests.support import example, plugin, problem, reciprocal, widths

B = np.array([0.1, 0.8, 2.7])


def chain(requirement, defaults=None, dimensions=None, **rest):
    """a + b + c, with mean 30 and costs B / width."""
    tables = {
        name: {"cost": reciprocal(b)} | (dimensions or {}).get(name, {}) for name, b in zip("abc", B, strict=True)
    }
    defaults = {"nominal": 10, "width": 0.1, "width_range": [1e-3, 5]} | (defaults or {})
    return problem(
        defaults=defaults, dimensions=tables, requirements={"r": {"expr": "a + b + c"} | requirement}, **rest
    )


def lagrange(sigma):
    """The cheapest widths that give the chain this standard deviation: each grows as the cube root of its b."""
    return 6 * sigma * np.cbrt(B) / np.linalg.norm(np.cbrt(B))


@pytest.mark.parametrize("solver", ["ipopt", "slsqp"])
@pytest.mark.parametrize("start", [1e-3, 0.1, 5, 400])
def test_any_start_reaches_the_closed_form(solver, start):
    result = synth.optimize(chain({"min": 29.8, "max": 30.2, "max_ppm": 100}, {"width": start}), solver=solver)
    assert (result.status, result.solver) == ("optimal", solver)
    assert widths(result) == pytest.approx(lagrange(0.2 / -ndtri(50e-6)), rel=1e-4)


@pytest.mark.parametrize("max_ppm", [1e-6, 3.4, 400_000])
def test_limits_from_tiny_to_huge(max_ppm):
    result = synth.optimize(chain({"max": 30.1, "max_ppm": max_ppm}))
    assert widths(result) == pytest.approx(lagrange(0.1 / -ndtri(max_ppm / 1e6)), rel=1e-4)


def test_scrap_alone_sets_the_rate():
    def total(sigma):
        return (B / lagrange(sigma)).sum() + (0.25 * 2000 + 0.75 * 40) * 2 * ndtr(-0.2 / sigma)

    best = minimize_scalar(total, bounds=(0.02, 0.2), options={"xatol": 1e-9})
    costs = {"failure_cost": 2000, "rework_cost": 40, "rework_share": 0.75}
    result = synth.optimize(chain({"min": 29.8, "max": 30.2} | costs))
    assert result.cost.total == pytest.approx(best.fun, rel=1e-7)
    assert result.binding == []


def test_min_cpk_binds_on_the_nearer_limit():
    result = synth.optimize(chain({"min": 29.9, "max": 30.3, "min_cpk": 1.33}))
    assert widths(result) == pytest.approx(lagrange(0.1 / 3.99), rel=1e-4)
    assert result.requirements["r"].cpk >= 1.33


def test_taguchi_loss_centres_the_mean_and_prices_the_variance():
    movable = {name: {"nominal_range": [9, 11]} for name in "ab"}
    result = synth.optimize(chain({"max": 40, "loss": 900, "target": 30.5}, dimensions=movable))
    assert widths(result) == pytest.approx(np.cbrt(B * 18 / 900), rel=1e-3)
    assert result.requirements["r"].value.mean == pytest.approx(30.5, abs=1e-4)


@pytest.mark.parametrize("method", ["auto", "mc"])
def test_a_nominal_far_out_of_limits_is_brought_to_the_middle(method):
    limits = {"min": 32.8, "max": 33.2, "max_ppm": 5000}
    result = synth.optimize(chain(limits, dimensions={"c": {"nominal_range": [5, 20]}}), method=method)
    assert result.dimensions["c"].nominal == pytest.approx(13, abs=2e-3)
    assert result.cost.total == pytest.approx((B / lagrange(0.2 / -ndtri(0.0025))).sum(), rel=5e-3)


@pytest.mark.parametrize("start", [0.01, 0.5])
@pytest.mark.parametrize("max_ppm", [0.01, 1000])
def test_bounded_laws_from_either_side_of_their_edge(start, max_ppm):
    def corner(w):
        return max(w.sum() / 2 - 0.2, 0) ** 3 / (6 * w.prod())

    def stretched(logs):
        shape = np.exp([0, *logs])
        return shape * brentq(lambda k: corner(k * shape) - max_ppm / 1e6, 0.4 / shape.sum(), 0.6 / shape.sum())

    best = minimize(lambda logs: (B / stretched(logs)).sum(), np.log(B[1:] / B[0]) / 2, method="Nelder-Mead")
    result = synth.optimize(chain({"max": 30.2, "max_ppm": max_ppm}, {"distribution": "uniform", "width": start}))
    assert result.status == "optimal"
    assert result.cost.total == pytest.approx(best.fun, rel=2e-4)
    assert corner(np.array(widths(result))) <= 1.001 * max_ppm / 1e6


def test_dimensions_of_one_operation_share_a_width_and_a_cost():
    result = synth.optimize(
        problem(
            volume=1000,
            defaults={"nominal": 10, "width": 0.1},
            operations={"grind": {"cost": reciprocal(2), "setup_cost": 500}},
            dimensions={"a": {"operation": "grind"}, "b": {"operation": "grind"}, "c": {"cost": reciprocal(1)}},
            requirements={"r": {"expr": "a + b + c", "max": 30.1, "max_ppm": 1e6 * ndtr(-3)}},
        )
    )
    assert widths(result) == pytest.approx([0.2 / math.sqrt(3)] * 3, rel=1e-4)
    assert result.cost.production == pytest.approx(15 * math.sqrt(3) + 0.5, rel=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_shared_dimensions_against_a_direct_search(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.choice([-1, 0, 1, 2], (4, 7)) + np.eye(4, 7) * 3
    b, k, rooms, prices = (
        rng.uniform(0.1, 2, 7),
        rng.uniform(0.5, 2, 7),
        rng.uniform(0.1, 0.3, 4),
        rng.uniform(0, 3e4, 4),
    )

    def indices(z):
        return rooms * 6 / np.linalg.norm(matrix * np.exp(z), axis=1)

    best = minimize(
        lambda z: np.log((b * np.exp(-k * z)).sum() + prices @ ndtr(-indices(z))),
        np.full(7, -4.0),
        bounds=[np.log([0.01, 0.12])] * 7,
        constraints={"type": "ineq", "fun": lambda z: indices(z) + ndtri(2e-3)},
        options={"ftol": 1e-13, "maxiter": 500},
    )
    result = synth.optimize(
        problem(
            defaults={"nominal": 0, "width": 0.05, "width_range": [0.01, 0.12]},
            dimensions={f"x{i}": {"cost": {"model": "power", "b": b[i], "k": k[i]}} for i in range(7)},
            requirements={
                f"r{j}": {"expr": "+".join(f"{a}*x{i}" for i, a in enumerate(matrix[j])), "max": rooms[j]}
                | {"max_ppm": 2000, "failure_cost": prices[j]}
                for j in range(4)
            },
        )
    )
    assert result.cost.total == pytest.approx(math.exp(best.fun), rel=1e-6)


def test_what_binds_saves_what_it_says():
    overrides = {"dimensions.spigot.width_range": [0.01, 0.05]}
    optimum = synth.optimize(example("gearbox", overrides))
    savings = {binding.place: binding.saving for binding in optimum.binding}
    relaxations = {"requirements.end_play.max_ppm": 550, "dimensions.spigot.width_range": [0.01, 0.0505]}
    for place, value in relaxations.items():
        relaxed = synth.optimize(example("gearbox", overrides | {place: value}))
        assert savings[place] == pytest.approx(optimum.cost.total - relaxed.cost.total, rel=0.05)


def test_an_infeasible_problem_names_its_obstacle():
    result = synth.optimize(chain({"max": 30.05, "max_ppm": 10}, {"width_range": [0.02, 1]}, {"c": {"fixed": True}}))
    (obstacle,) = result.obstacles
    assert (result.status, obstacle.requirement, obstacle.blocked_by[0]) == ("infeasible", "r", "c")
    assert obstacle.best_ppm == pytest.approx(1e6 * ndtr(-0.3 / math.hypot(0.02, 0.02, 0.1)), rel=1e-4)


def test_a_mean_out_of_limits_is_named_as_the_obstacle():
    result = synth.optimize(chain({"max": 29, "max_ppm": 10}))
    assert result.status == "infeasible"
    assert "move a nominal" in result.obstacles[0].message


def test_limits_that_pull_against_each_other_are_told_apart():
    requirements = {"low": {"expr": "a", "min": 10, "max_ppm": 10}, "high": {"expr": "a", "max": 10.05, "max_ppm": 10}}
    dimensions = {"a": {"nominal": 10, "width": 0.1, "nominal_range": [9, 11]}}
    result = synth.optimize(problem(dimensions=dimensions, requirements=requirements))
    assert result.status == "infeasible"
    assert all("could be met alone" in obstacle.message for obstacle in result.obstacles)


def test_a_misleading_method_is_caught_and_replaced():
    result = synth.optimize(example("position"), method="form")
    true_ppm = 1e6 * math.exp(-((0.1 / (max(widths(result)) / 6)) ** 2) / 2)
    assert result.cost.total == pytest.approx(14.3064, rel=5e-3)
    assert result.requirements["position"].ppm == pytest.approx(true_ppm, rel=0.15)
    assert any("form misjudged" in warning for warning in result.warnings)


def test_rounded_widths_still_meet_the_limits():
    result = synth.optimize(example("gearbox"), rounded=True)
    assert result.rounded.meets
    assert all(float(f"{width / 2:.2g}") == pytest.approx(width / 2, rel=1e-12) for width in widths(result.rounded))
    assert result.cost.total <= result.rounded.cost.total < 1.005 * result.cost.total


def test_slsqp_takes_over_where_ipopt_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "cyipopt", None)
    assert synth.optimize(example("starter")).solver == "slsqp"
    with pytest.raises(synth.InputError, match="cyipopt is not installed"):
        synth.optimize(example("starter"), solver="ipopt")


def test_a_solver_may_refuse():
    def refuse(programme):
        raise NotApplicable("it is Sunday")

    with pytest.raises(synth.InputError, match="it is Sunday"):
        synth.optimize(example("starter", plugins=[plugin(solvers={"lazy": refuse})]), solver="lazy")


@pytest.mark.parametrize("method", ["auto", "mc"])
@pytest.mark.parametrize("start", [30, 3000])
def test_a_start_at_which_nearly_all_fail_is_no_dead_end(start, method):
    """The radius follows Rayleigh's law."""
    own = problem(
        defaults={"nominal": 0, "width": start, "width_range": [0.01, 5000], "cost": reciprocal(1)},
        dimensions={"x": {}, "y": {}},
        requirements={"r": {"expr": "hypot(x, y)", "max": 0.05, "max_ppm": 10_000}},
    )
    result = synth.optimize(own, method=method)
    assert result.status == "optimal"
    assert widths(result) == pytest.approx([6 * 0.05 / math.sqrt(-2 * math.log(0.01))] * 2, rel=0.02)


def test_the_search_does_not_stay_where_a_wrong_method_led_it():
    """Seeing only a + c, `linear` tightens c. But a wide c helps: both sums must be high at once to fail."""
    own = problem(
        defaults={"nominal": 0, "width": 0.3, "width_range": [0.01, 3], "cost": reciprocal(1)},
        dimensions={name: {} for name in "abc"},
        requirements={"r": {"expr": "min(a + c, b - c)", "max": 0.1, "max_ppm": 500}},
    )
    c = np.linspace(-1, 1, 4001)
    weights = np.exp(-2 * c**2) / math.sqrt(math.pi / 2) * (c[1] - c[0])
    sigma = brentq(lambda sigma: weights @ (ndtr((c - 0.1) / sigma) * ndtr((-c - 0.1) / sigma)) - 500e-6, 0.01, 0.2)
    assert synth.optimize(own, method="linear").cost.total == pytest.approx(2 / (6 * sigma) + 1 / 3, rel=0.01)
