import math

import numpy as np
import pytest
from scipy import stats

import synth
from tests.support import plugin, problem

UNIT = {"nominal": 0, "sigma": 1}


def sobol(dimensions, requirement, analysis=None, **more):
    settings = {"sobol": True} | (analysis or {})
    made = problem(dimensions=dimensions, requirements={"r": requirement}, analysis=settings, **more)
    return next(each for each in synth.analyze(made, db=None).requirements["r"].findings if each.key == "sobol")


def assert_indices(finding, expected, within):
    """Each estimate is close to the truth, and no further from it than twice its own interval allows."""
    found = {row[0]: row[1:] for row in finding.rows}
    assert found.keys() == expected.keys()
    for name, pair in expected.items():
        for true, (value, low, high) in zip(pair, np.reshape(found[name], (2, 3)), strict=True):
            assert abs(value - true) <= min(within, high - low + 1e-4), name


def test_ishigami():
    dimensions = {name: {"limits": [-math.pi, math.pi], "distribution": "uniform"} for name in "abc"}
    finding = sobol(dimensions, {"expr": "sin(a) + 7 * sin(b)^2 + 0.1 * c^4 * sin(a)", "max": 5})
    a, b, a_with_c = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * math.pi**8 * (1 / 18 - 1 / 50)
    total = a + b + a_with_c
    expected = {"a": (a / total, (a + a_with_c) / total), "b": (b / total, b / total), "c": (0, a_with_c / total)}
    assert_indices(finding, expected, within=0.004)
    assert [row[0] for row in finding.rows] == ["a", "b", "c"]


def test_nothing_is_computed_unless_asked_for():
    made = problem(dimensions={"a": UNIT}, requirements={"r": {"expr": "a", "max": 3}})
    assert synth.analyze(made, db=None).requirements["r"].findings == []


def test_correlated_dimensions_are_one_group():
    dimensions = dict.fromkeys("abc", UNIT) | {"k": {"nominal": 1e6, "width": 0}}
    correlations = [{"between": ["a", "c"], "rho": 0.5}]
    finding = sobol(dimensions, {"expr": "a + b + c + k", "max": 1e6 + 5}, correlations=correlations)
    assert_indices(finding, {"a + c": (0.75, 0.75), "b": (0.25, 0.25)}, within=0.002)
    assert "a and c are correlated" in finding.warnings[0]


def test_copies_of_a_dimension_are_one_group():
    mechanisms = {"m": {"kind": "profile", "count": 4, "deviation": "a + b", "shared": ["b"]}}
    requirement = {"mechanism": "m", "expr": "without_datums", "max": 6}
    assert_indices(sobol({"a": UNIT, "b": UNIT}, requirement, mechanisms=mechanisms), {"a": (1, 1), "b": (0, 0)}, 0.01)


@pytest.mark.parametrize("index", [1, 4.5])
def test_failure_where_there_is_no_value(index):
    finding = sobol({"a": UNIT, "b": UNIT}, {"conditions": [f"0.96 * a + 0.28 * b <= {index}"]})
    rate, z = stats.norm.sf(index), np.linspace(-9, 12, 4001)

    def first_order(own, other):
        both = np.trapezoid(stats.norm.pdf(z) * stats.norm.sf((index - own * z) / other) ** 2, z)
        return (both - rate**2) / (rate * (1 - rate))

    a, b = first_order(0.96, 0.28), first_order(0.28, 0.96)
    assert finding.title == "Sobol indices of failure"
    assert_indices(finding, {"a": (a, 1 - b), "b": (b, 1 - a)}, within=0.015)


def test_the_budget_of_calls_is_kept():
    seen = []
    box = plugin(functions={"box": lambda a, b: (seen.append(len(a)), a + 2 * b)[1]})
    arguments = {"a": UNIT, "b": UNIT}, {"expr": "box(a, b)", "max": 5}
    finding = sobol(*arguments, {"max_calls": 3000, "method": "form"}, plugins=[box])
    assert_indices(finding, {"a": (0.2, 0.2), "b": (0.8, 0.8)}, within=0.08)
    assert finding.values["calls"] <= sum(seen) <= 3000
    on_surrogate = sobol(*arguments, {"max_calls": 100}, plugins=[box])
    assert_indices(on_surrogate, {"a": (0.2, 0.2), "b": (0.8, 0.8)}, within=0.01)
    assert "surrogate" in on_surrogate.warnings[0]
    too_few = sobol(arguments[0], {"expr": "a + b", "max": 5}, {"max_calls": 300})
    assert not too_few.rows
    assert "at least 513 calls" in too_few.warnings[0]


def test_undefined_values_are_told_of():
    assert "undefined" in sobol({"a": UNIT, "b": UNIT}, {"expr": "sqrt(2 + a) + b", "max": 3}).warnings[0]


def test_no_failure_has_no_indices():
    finding = sobol({"a": UNIT | {"distribution": "uniform"}}, {"conditions": ["a <= 9"]})
    assert finding.warnings == ["No Sobol indices: no assembly fails."]
