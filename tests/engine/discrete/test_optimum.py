import itertools
import math

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

import synth
from synth.engine.discrete import enumeration
from synth.plugin.selector import Selection
from tests.engine.discrete.oracle import enumerated_optimum, random_document
from tests.support import example, plugin, problem, reciprocal, widths

LISTED = [0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.08, 0.1]
PROCESS_OPTIMUM = 12.9617


def processes(result):
    return [own.process for own in result.dimensions.values()]


def stack(dimensions, half=0.1, **rest):
    """A sum of parts of nominal 0, within ± half."""
    requirement = {"expr": " + ".join(dimensions), "min": -half, "max": half, "max_ppm": 2700} | rest.pop("r", {})
    return problem(
        defaults={"nominal": 0, "width": 0.05}, dimensions=dimensions, requirements={"r": requirement}, **rest
    )


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_the_optimum_equals_enumeration(seed, continuous):
    document = random_document(seed, 4, continuous=continuous)
    result, expected = synth.optimize(problem(**document)), enumerated_optimum(document)
    assert result.status == "optimal"
    assert result.cost.total == pytest.approx(expected, rel=3e-5)
    assert expected * 0.999 <= result.bound <= expected * (1 + 1e-5)


def test_process_choice():
    result = synth.optimize(example("processes"))
    assert (result.status, result.cost.total) == ("optimal", pytest.approx(PROCESS_OPTIMUM, rel=1e-5))
    assert processes(result) == ["mill", "turn", "turn", "turn", "turn", "mill"]


def test_a_curved_formula_is_optimal_only_once_every_rival_is_tried(monkeypatch):
    subject = example("clutch", {"defaults.widths": LISTED[1:6]})
    result = synth.optimize(subject)
    assert (result.status, widths(result), result.gap) == ("optimal", [0.05, 0.03, 0.05], 0)
    assert result.cost.total == pytest.approx(73.930, rel=2e-4)
    monkeypatch.setattr(enumeration, "SECONDS", 0)
    unproven = synth.optimize(subject)
    assert (unproven.status, widths(unproven), unproven.bound) == ("feasible", widths(result), None)
    assert "'angle' is not one linear chain" in unproven.message


def test_units_and_currency_do_not_matter():
    def solved(length, money):
        listed = [width * length for width in LISTED]
        parts = {
            f"x{b}": {"width": listed[0], "widths": listed, "cost": reciprocal(b * length * money)} for b in (1, 2, 7)
        }
        return np.divide(widths(synth.optimize(stack(parts, half=0.06 * length))), length)

    assert solved(1e-3, 1e6) == pytest.approx(solved(1, 1))
    assert solved(1e3, 1e-7) == pytest.approx(solved(1, 1))


@pytest.mark.parametrize(
    ("keys", "penalty"),
    [
        ({"min_cpk": 1.5}, lambda sigma: 0 if 0.06 / sigma >= 4.5 else math.inf),
        ({"loss": 4e5, "target": 0}, lambda sigma: 4e5 * sigma**2),
        ({"failure_cost": 250}, lambda sigma: 250 * 2 * ndtr(-0.06 / sigma)),
        ({"failure_cost": 20}, lambda sigma: 20 * 2 * ndtr(-0.06 / sigma)),
    ],
)
def test_cpk_loss_and_scrap_at_high_rates(keys, penalty):
    listed, prices = [0.02, 0.03, 0.05, 0.08, 0.12, 0.2, 0.4], (1, 2, 5)
    parts = {f"x{b}": {"widths": listed, "cost": reciprocal(b)} for b in prices}
    result = synth.optimize(stack(parts, half=0.06, r={"max_ppm": 1e6, **keys}))
    costs = (
        np.divide(prices, pick).sum() + penalty(math.hypot(*pick) / 6) for pick in itertools.product(listed, repeat=3)
    )
    assert (result.status, result.cost.total) == ("optimal", pytest.approx(min(costs), rel=1e-6))


def test_a_system_limit():
    listed = LISTED[2:]
    subject = problem(
        defaults={"nominal": 0, "width": 0.05, "widths": listed},
        dimensions={"a": {"cost": reciprocal(1)}, "b": {"cost": reciprocal(3)}},
        requirements={"ra": {"expr": "a", "max": 0.03}, "rb": {"expr": "b", "max": 0.03}},
        system={"max_ppm": 1500},
    )
    allowed = [(a, b) for a in listed for b in listed if 1 - ndtr(0.18 / a) * ndtr(0.18 / b) <= 1500e-6]
    result = synth.optimize(subject)
    assert (result.status, tuple(widths(result))) == ("optimal", min(allowed, key=lambda w: 1 / w[0] + 3 / w[1]))


def test_processes_with_other_laws():
    choices = {
        "cast": {"distribution": "uniform", "cost": 1, "widths": [0.08, 0.16]},
        "cut": {"cost": 3, "widths": [0.04]},
    }
    parts = {name: {"processes": list(choices)} for name in "abc"}
    # Two cast parts of 0.08 reach ±0.08, and a third would fail 4400 ppm.
    result = synth.optimize(stack(parts, processes=choices, r={"max_ppm": 1000}))
    assert (result.status, sorted(processes(result))) == ("optimal", ["cast", "cast", "cut"])


def test_an_operation_takes_one_listed_width_for_one_charge():
    shared = {"operation": "grind", "widths": LISTED}
    parts = {"a": shared, "b": shared, "c": {"widths": LISTED, "cost": reciprocal(1)}}
    result = synth.optimize(stack(parts, half=0.06, operations={"grind": {"cost": reciprocal(4)}}))
    costs = [4 / g + 1 / c for g in LISTED for c in LISTED if math.hypot(g, g, c) <= 0.36 / -ndtri(1350e-6)]
    assert (result.status, result.cost.total) == ("optimal", pytest.approx(min(costs)))


@pytest.mark.parametrize(("volume", "process"), [(100, "mill"), (100_000, "mould")])
def test_the_volume_decides_whether_a_tool_pays(volume, process):
    choices = {"mill": {"cost": 4}, "mould": {"cost": 0.5, "setup_cost": 20_000}}
    assert processes(synth.optimize(stack({"a": {"processes": list(choices)}}, processes=choices, volume=volume))) == [
        process
    ]


def test_a_process_may_move_the_middle():
    choices = {"loose": {"nominal": 0.08, "width": 0, "cost": 0}, "held": {"nominal": 0, "width": 0, "cost": 9}}

    def chosen(b):
        parts = {"jig": {"processes": list(choices)}, "a": {"cost": reciprocal(b)}}
        return synth.optimize(stack(parts, processes=choices)).dimensions["jig"].process

    # The part may be 0.043 wide when loose and 0.2 when held, which saves 18.2 times b.
    assert (chosen(0.45), chosen(0.55)) == ("loose", "held")


def test_quotes_that_are_not_convex_do_not_trap_the_search():
    table = {"model": "table", "widths": [0.02, 0.04, 0.12, 0.15, 0.2], "costs": [12, 10, 9.8, 3, 2.9]}
    parts = {"a": {"cost": table}, "b": {"widths": [0.03, 0.1, 0.19], "cost": reciprocal(0.5)}}
    assert widths(synth.optimize(stack(parts))) == pytest.approx([math.sqrt(0.03), 0.1], rel=1e-3)


def test_nominals_move_while_widths_are_chosen():
    parts = {"a": {"nominal": 0.3, "nominal_range": [-1, 1], "widths": LISTED, "cost": reciprocal()}}
    result = synth.optimize(stack(parts | {"b": {"widths": LISTED, "cost": reciprocal()}}, half=0.0425))
    assert widths(result) == [0.06, 0.06]
    assert result.dimensions["a"].nominal == pytest.approx(0, abs=1e-3)


def test_grades_keep_the_letter_of_a_class():
    result = synth.optimize(example("grades"))
    tables = {
        "H": {6: (0, 13), 7: (0, 21), 8: (0, 33), 9: (0, 52)},
        "f": {5: (-29, -20), 6: (-33, -20), 7: (-41, -20), 8: (-53, -20)},
    }

    def cost(hole, shaft):
        (low, high), (under, over) = tables["H"][hole], tables["f"][shaft]
        mean, sigma = (low + high - under - over) / 2, math.hypot(high - low, over - under) / 6
        fails = ndtr((20 - mean) / sigma) + ndtr((mean - 65) / sigma) > 500e-6
        return math.inf if fails else 0.08 / (high - low) ** 0.8 + 0.03 / (over - under) ** 0.8

    hole, shaft = min(itertools.product(*tables.values()), key=lambda pair: cost(*pair))
    assert result.dimensions["bore"].callout.startswith(f"20 H{hole} ")
    assert result.dimensions["pin"].callout.startswith(f"20 f{shaft} ")


def test_a_choice_that_fails_its_check_is_replaced():
    # FORM sees one tangent of the circle, so it would take 0.1 for both, where the true rate is 11 109 ppm.
    subject = problem(
        defaults={"nominal": 0, "width": 0.05, "widths": [0.06, 0.08, 0.1], "cost": reciprocal()},
        dimensions={"x": {}, "y": {}},
        requirements={"r": {"expr": "hypot(x + 0.001, y)", "max": 0.05, "max_ppm": 4000}},
        analysis={"method": "form"},
    )
    result = synth.optimize(subject)
    assert (result.meets, widths(result)) == (True, [0.08, 0.08])


def test_no_choice_meets_the_limit():
    result = synth.optimize(example("processes", {"requirements.offset.min": -0.02}))
    assert result.status == "infeasible"
    assert result.message.startswith("No choice meets")
    assert [obstacle.requirement for obstacle in result.obstacles] == ["offset"]


def test_a_search_that_is_cut_short_is_not_called_optimal():
    result = synth.optimize(example("processes", {"analysis.time_limit": 1e-9}))
    assert (result.status, result.meets, result.bound) == ("feasible", True, None)


def test_a_weak_bound_is_reported_as_it_is():
    class GivesUp:
        def __call__(self, model, gap, seconds):
            return Selection(found=False, bound=0.5)

    result = synth.optimize(
        example("processes", {"analysis.selector": "weak"}, plugins=[plugin(selectors={"weak": GivesUp})])
    )
    assert result.status == "feasible"
    assert result.gap == pytest.approx(1 - result.bound / result.cost.total)
    assert result.gap > 0.3


def test_another_pyomo_solver():
    def with_solver(name):
        return synth.optimize(example("processes", {"analysis.selector": {"model": "pyomo", "solver": name}}))

    assert with_solver("appsi_highs").cost.total == pytest.approx(PROCESS_OPTIMUM, rel=1e-5)
    with pytest.raises(synth.InputError, match="is not one of"):
        with_solver("some_program")


def test_quotes_with_a_plateau_are_searched_as_a_whole():
    table = {"model": "table", "widths": [0.02, 0.04, 0.12, 0.15, 0.2], "costs": [12, 10, 10, 3, 2.9]}
    result = synth.optimize(stack({"a": {"cost": table}}, half=0.08, r={"failure_cost": 10}))
    assert (result.status, widths(result)) == ("optimal", [pytest.approx(0.16, rel=1e-3)])


def test_a_fixed_price_buys_only_the_width_that_is_written():
    choices = {"saw": {"width": 0.2, "cost": 1}, "mill": {"width": 0.1, "cost": 2}, "grind": {"width": 0.05, "cost": 4}}
    result = synth.optimize(stack({name: {"processes": list(choices)} for name in "abc"}, 0.11, processes=choices))
    assert (result.status, result.cost.total, widths(result)) == ("optimal", 6, [0.1, 0.1, 0.1])
