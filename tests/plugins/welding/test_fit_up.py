import numpy as np
import pytest
from scipy import optimize, stats

import synth
from synth.plugin.testing import check_limit_states
from tests.plugins.capability.support import assert_gradients, event_of
from tests.support import problem

CLASSES = {
    "preload": {"max": 0, "cost": 120},
    "first_class": {"min": 0, "max": 2},
    "shim": {"min": 2, "max": 8, "cost": 15},
    "remake": {"min": 8, "cost": 300},
}


def joint(dimensions, gap="g", classes=CLASSES, **more):
    return problem(
        dimensions=dimensions, mechanisms={"joint": {"kind": "fit_up", "gap": gap, "classes": classes}}, **more
    )


def shares_of(result):
    (finding,) = (finding for requirement in result.requirements.values() for finding in requirement.findings)
    return [row[3] / 100 for row in finding.rows]


def expected_cost(law):
    return np.diff(law.cdf([-np.inf, 0, 2, 8, np.inf])) @ [120, 0, 15, 300]


def test_two_sub_modules_in_a_jig():
    """The thesis takes profiles of 5 and 3 as six sigmas each, and prints 0.86 for a gap of N(3, 1) above 2."""
    parts = {"left": {"nominal": 500, "width": 5}, "right": {"nominal": 497, "width": 3}}
    assert shares_of(synth.analyze(joint(parts, "1000 - left - right"), db=None))[2] == pytest.approx(
        stats.norm.sf(2, 3, 0.972), abs=1e-4
    )
    result = synth.analyze(joint({"g": {"nominal": 3, "sigma": 1}}), db=None)
    assert result.requirements["shim"].ppm == pytest.approx(841_000, rel=1e-3)
    assert result.cost.scrap == pytest.approx(expected_cost(stats.norm(3, 1)))
    assert sum(shares_of(result)) == pytest.approx(1)


def test_classes_of_a_skewed_gap():
    dimensions = {"g": {"nominal": 1.5, "sigma": np.pi / np.sqrt(6), "distribution": "gumbel"}}
    result = synth.analyze(joint(dimensions, analysis={"precision": 0.02}), db=None)
    law = stats.gumbel_r(1.5 - np.euler_gamma)
    assert shares_of(result) == pytest.approx(np.diff(law.cdf([-np.inf, 0, 2, 8, np.inf])), rel=0.03)


def test_rework_costs_set_the_nominal():
    result = synth.optimize(joint({"g": {"nominal": 3, "sigma": 0.6, "nominal_range": [0, 4]}}), db=None)
    best = optimize.minimize_scalar(lambda mean: expected_cost(stats.norm(mean, 0.6)), bounds=(0, 4))
    assert result.dimensions["g"].nominal == pytest.approx(best.x, abs=0.01)
    assert result.cost.total == pytest.approx(best.fun, rel=1e-3)


@pytest.mark.parametrize("name", ["preload", "shim", "remake"])
@pytest.mark.parametrize("nominal", [-20, 3, 7])
def test_gradients(name, nominal):
    dimensions = {"g": {"nominal": nominal, "sigma": 1}, "h": {"nominal": 0, "sigma": 0.5}}
    event = event_of(joint(dimensions, "g - 2 * h", correlations=[{"between": ["g", "h"], "rho": 0.3}]), name)
    check_limit_states(event.states, [nominal, 0], [1, 1])
    assert_gradients(lambda space: event.states.exact(space).modes[0], event.space, ["g", "h"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"shim": {"min": 1, "max": 8}}, "'first_class' and 'shim' overlap"),
        ({"shim": {"min": 3, "max": 8}}, "in no class"),
        ({"shim": {"min": 8, "max": 2}}, "min must be below max"),
        ({"remake": {"min": 8, "max": 9}}, "must cover every gap"),
        ({"remake": {"min": 8, "cots": 9}}, "Did you mean 'cost'"),
    ],
)
def test_bad_classes(changes, message):
    with pytest.raises(synth.InputError, match=message):
        event_of(joint({"g": {"nominal": 3, "sigma": 1}}, classes=CLASSES | changes), "preload")
