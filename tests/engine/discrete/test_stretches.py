"""Costs with plateaus, price breaks and kinks."""

import math

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

import synth
from synth.engine.discrete import optimum
from synth.engine.discrete.stretches import stretches
from tests.engine.discrete.test_optimum import stack
from tests.support import problem, reciprocal, widths

ROOM = 0.6 / -ndtri(0.00135)
"""The root sum of squares of the widths of a `stack` at its limit."""


def formula(expr):
    return {"cost": {"model": "formula", "expr": expr}, "width_range": [0.01, 0.25]}


@pytest.mark.parametrize(
    ("price", "corners"),
    [
        (lambda t: 1 / t + 3 * (t < 0.05), [0.05]),
        (lambda t: 1 / t + 3 * (t < 0.05) + 0.01 * (t < 0.2), [0.05, 0.2]),
        (lambda t: np.maximum(0.1 / t, 1), [0.1]),
        (lambda t: np.minimum(0.2 / t, 2 + 0.1 / t), [0.05]),
        (lambda t: 1 + np.exp(-200 * t) / t**2, []),
        (lambda t: 0 * t, []),
    ],
)
def test_a_corner_is_a_stretch_of_its_own(price, corners):
    assert [low for low, high, _ in stretches(price, 0.01, 0.25) if low == high] == pytest.approx(corners, rel=1e-8)


@pytest.mark.parametrize("start", [0.02, 0.1, 0.2])
@pytest.mark.parametrize("comparison", ["<", "<="])
def test_a_price_break_is_taken_just_where_it_starts(start, comparison):
    stepped = formula(f"0.01 / width + where(width {comparison} 0.18, 2, 0)") | {"width": start}
    result = synth.optimize(stack({"a": stepped, "b": {"cost": reciprocal(0.1)}}))
    rest = math.sqrt(ROOM**2 - 0.18**2)
    assert (result.status, widths(result)) == ("optimal", pytest.approx([0.18, rest], rel=1e-5))
    assert result.cost.total == pytest.approx(0.01 / 0.18 + 0.1 / rest, rel=1e-5)
    assert result.dimensions["a"].at_bound is None
    assert [own.place for own in result.binding] == ["requirements.r.max_ppm"]


def test_the_final_search_stays_on_the_plateau_that_was_chosen():
    table = {"model": "table", "widths": [0.015, 0.03, 0.07, 0.1, 0.14, 0.2], "costs": [8, 8, 7.8, 4, 1, 1]}
    result = synth.optimize(stack({"a": {"cost": table}, "b": {"widths": [0.02, 0.04], "cost": reciprocal()}}, half=1))
    assert (result.status, result.cost.total) == ("optimal", pytest.approx(1 + 25, rel=1e-4))


def test_a_grade_is_tried_although_only_a_moved_nominal_makes_it_fit(monkeypatch):
    monkeypatch.setattr(optimum, "exhaust", lambda *_, **__: False)
    shaft = {"nominal": 20, "tolerance": "h6", "grades": [6, 7, 8, 9, 10], "cost": reciprocal()}
    bore = {"nominal": 20.02, "width": 0, "nominal_range": [19.9, 20.1]}
    gap = {"expr": "bore - shaft", "min": 0, "max": 0.053, "max_ppm": 2700}
    result = synth.optimize(problem(units="mm", dimensions={"shaft": shaft, "bore": bore}, requirements={"gap": gap}))
    assert 2e6 * ndtr(-0.053 / 2 / (0.052 / 6)) < 2700
    assert (result.status, result.dimensions["shaft"].width) == ("feasible", pytest.approx(0.052))


def test_a_search_does_not_stray_from_a_plateau():
    table = {"model": "table", "widths": [0.01, 0.05, 0.1, 0.2], "costs": [20, 4, 2, 2]}
    dimensions = {"a": {"cost": table, "width": 0.15}, "b": formula("max(0.1 / width, 1)") | {"width": 0.15}}
    assert synth.optimize(stack(dimensions, half=0.5)).cost.total == pytest.approx(3, rel=1e-4)
