import math

import pytest
from scipy.special import ndtr, ndtri

import synth
from synth.cli import invoke
from tests.support import CONFIGS, example, problem, reciprocal, widths

COST_PER_SIGMA = sum(b ** (2 / 3) for b in (0.1, 0.1, 0.8, 2.7)) ** 1.5 / 1.2
"""Of the four parts, by Lagrange's multipliers."""


def test_the_front_follows_the_closed_form():
    front = synth.front(example("four_parts"))
    assert [point.ppm for point in front.points] == pytest.approx(
        [1, 3, 10, 30, 100, 300, 1000, 2700, 3000, 1e4, 3e4], rel=1e-4
    )
    for point in front.points:
        assert point.result.cost.total == pytest.approx(-ndtri(point.ppm / 2e6) * COST_PER_SIGMA, rel=1e-5)


def test_each_point_starts_from_the_middle_one():
    steps = []
    front = synth.front(example("four_parts"), ppm=[100, 1000], on_iteration=steps.append)
    starts = [list(step.widths.values()) for step in steps]
    assert starts.count([0.1] * 4) == 1
    assert starts.count(widths(front.points[0].result)) >= 2


def test_the_front_ends_where_scrap_costs_more_than_it_saves():
    front = synth.front(example("clutch"), ppm=[1350, 22750])
    assert [point.result.cost.total for point in front.points] == pytest.approx([73.135, 62.234], rel=1e-3)
    assert front.points[-1].ppm == pytest.approx(16694, rel=0.02)


def test_the_front_ends_where_no_design_is_left():
    front = synth.front(example("four_parts", {"defaults.width_range": [0.15, 0.5]}))
    assert front.points[0].ppm == pytest.approx(100, rel=1e-4)  # 0.15 for all gives 63 ppm
    assert "30 ppm or less" in front.warnings[0]


def test_several_requirements_trace_the_system_or_one_of_them():
    subject = example("gearbox")
    (system,) = synth.front(subject, ppm=[300]).points
    assert system.result.cost.total == pytest.approx(44.9876, rel=1e-3)
    (clamp,) = synth.front(subject, requirement="clamp", ppm=[1000]).points
    assert clamp.result.cost.total == pytest.approx(42.1655, rel=5e-4)


@pytest.mark.parametrize("budget", [10, 25])
def test_the_best_quality_for_a_budget(budget):
    (point,) = synth.front(example("four_parts"), budget=budget).points
    assert point.result.cost.total <= budget
    assert point.ppm == pytest.approx(2e6 * ndtr(-budget / COST_PER_SIGMA), rel=2e-3)


def test_a_budget_among_listed_widths():
    subject = problem(
        defaults={"nominal": 0, "width": 0.1, "widths": [0.05, 0.1]},
        dimensions={"a": {"cost": reciprocal(1)}, "b": {"cost": reciprocal(2)}},
        requirements={"r": {"expr": "a + b", "max": 0.06}},
    )
    (point,) = synth.front(subject, budget=45).points
    assert widths(point.result) == [0.05, 0.1]


def test_a_budget_beyond_the_tightest_design_buys_that_design():
    (point,) = synth.front(example("four_parts", {"defaults.width_range": [0.15, 0.5]}), budget=100).points
    assert point.ppm == pytest.approx(2e6 * ndtr(-4), rel=2e-3)


def test_nominals_are_centred():
    subject = example("four_parts", {"dimensions.a.nominal": 10.1, "dimensions.a.nominal_range": [9, 11]})
    for point in synth.front(subject, ppm=[10, 2700]).points:
        assert point.result.dimensions["a"].nominal == pytest.approx(10, abs=1e-3)
        assert point.result.cost.total == pytest.approx(-ndtri(point.ppm / 2e6) * COST_PER_SIGMA, rel=1e-4)


@pytest.mark.parametrize(
    "keywords", [{"ppm": [0]}, {"ppm": [math.nan]}, {"budget": -1}, {"budget": 9, "ppm": [1]}, {"requirement": "hight"}]
)
def test_bad_requests(keywords):
    with pytest.raises(synth.InputError):
        synth.front(example("four_parts"), **keywords)


def test_the_command(tmp_path, capsys):
    line = ["front", str(CONFIGS / "four_parts.toml"), "--db", str(tmp_path / "runs.db")]
    assert invoke([*line, "--ppm", "100,2700"]) == 0
    assert "14.52" in capsys.readouterr().out
    assert invoke([*line, "--budget", "5"]) == 1
    assert "The cheapest costs 7.4." in capsys.readouterr().out
