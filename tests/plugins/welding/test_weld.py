import numpy as np
import pytest
from scipy import stats

import synth
from synth.plugin.testing import check_limit_states
from tests.plugins.capability.support import event_of, findings_of, judged, refusal_of
from tests.plugins.welding.support import frame_share_below, shrinkage
from tests.support import CONFIGS, example, problem

CENTRED = {"dimensions.allowance.nominal": 3.4}
LAW = {"scale": 0.261, "power": 1.486, "gaps": [0.5, 2]}


def independent(rho):
    return {"correlations": [{"between": ["left", "right"], "rho": rho}]}


def test_the_fit_of_the_published_trials(capsys):
    """The thesis prints 0.261 and 1.486, which fit its sixteen trials less well."""
    (finding,) = findings_of(capsys, "shrinkage", CONFIGS / "shrinkage.csv")
    expected = {"scale": 0.318, "power": 1.183, "sum_of_squares": 0.221, "r_squared": 0.950, "scatter": 0.126}
    assert {key: finding["values"][key] for key in expected} == pytest.approx(expected, abs=6e-4)
    gaps, measured = np.array(finding["rows"]).T[:2]
    assert ((shrinkage(gaps) - measured) ** 2).sum() == pytest.approx(0.356, abs=6e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gap,shrinkage\n1,0.5\n2,1", "too few"),
        ("gap,shrinkage\n1,0.9\n2,0.5\n3,0.1", "does not grow"),
        ("gap,shrinkage\n1,0.5\n-2,1\n3,2", "row 3"),
        ("gap,pull\n1,0.5\n2,1\n3,2", "no column 'shrinkage'"),
    ],
)
def test_bad_trials(capsys, tmp_path, text, message):
    (tmp_path / "trials.csv").write_text(text)
    assert message in refusal_of(capsys, "shrinkage", tmp_path / "trials.csv")


@pytest.mark.parametrize(
    ("requirement", "mechanism", "expected"),
    [
        ({"expr": "shrinkage(g, 0.261, 1.486)"}, {}, [0, 0.098, 0.439, 1.077]),
        ({"mechanism": "m", "expr": "shrinkage"}, {}, [0, 0.098, 0.439, 1.077]),
        ({"mechanism": "m", "expr": "shrinkage"}, {"held": True}, [0, 0, 0, 0]),
    ],
)
def test_published_values(requirement, mechanism, expected):
    made = problem(
        dimensions={"g": {"nominal": 1, "sigma": 0.1}},
        mechanisms={"m": {"kind": "weld", "gap": "g", "shrinkage": LAW} | mechanism},
        requirements={"r": requirement | {"max": 1}},
    )
    assert event_of(made).states.values(np.array([[-1, 0.5, 1.25, 2]])) == pytest.approx(expected, abs=6e-4)


def test_a_law_from_a_file_of_trials():
    event = event_of(example("welded_frame", {"mechanisms.joint.shrinkage": {"file": "shrinkage.csv"}}), "width")
    expected = 1502.4 - 2 * np.expm1(0.318 * 0.8**1.183)
    assert event.states.values(event.space.means[:, None]) == pytest.approx([expected], abs=1e-3)


def test_gradients_of_a_chain_with_two_joints():
    made = problem(
        dimensions={name: {"nominal": 1, "sigma": 0.1} for name in "abc"},
        mechanisms={"m": {"kind": "weld", "gap": {"top": "a * b", "foot": "b - 1"}, "shrinkage": LAW}},
        requirements={"r": {"mechanism": "m", "expr": "c * top_shrinkage - b * foot_shrinkage", "min": 0, "max": 1}},
    )
    check_limit_states(event_of(made).states, [1, 1, 1], [0.1, 0.3, 0.1])


@pytest.mark.parametrize(
    ("allowance", "rho", "percent", "welded_gap"),
    [(2.5, 0, 16.6, 0.89), (2.5, 1, 20.0, 0.92), (3.4, 0, 1.51, 1.25), (3.4, 1, 3.50, 1.25)],
)
def test_cut_allowance_and_screening(allowance, rho, percent, welded_gap):
    changes = {"dimensions.allowance.nominal": allowance, "analysis.precision": 0.02} | independent(rho)
    fit_up, width = synth.analyze(example("welded_frame", changes), db=None).requirements.values()
    assert fit_up.ppm / 1e4 == pytest.approx(percent, rel=3e-3)
    assert width.findings[0].rows[0][1] == pytest.approx(welded_gap, abs=0.007)
    below, inside = frame_share_below([1500.2, 1502.6], allowance, rho)
    assert width.ppm == pytest.approx(1e6 * (below + 1 - inside), rel=0.04)


def test_the_best_allowance_centres_the_gap():
    changes = {"requirements.width": None, "dimensions.allowance.fixed": True}
    result = synth.optimize(example("welded_frame", changes), db=None)
    assert result.dimensions["allowance"].nominal == pytest.approx(3.4, abs=2e-3)


def test_the_cheapest_frame():
    """The optimum of the same cost, computed by quadrature over the gap."""
    result = synth.optimize(example("welded_frame", {"analysis.precision": 0.02}), db=None)
    assert result.cost.total == pytest.approx(6.4891, rel=2e-3)
    assert result.dimensions["allowance"].nominal == pytest.approx(3.239, abs=0.02)


@pytest.mark.parametrize(("rho", "gap_sigma", "mean", "sigma"), [(1, 0.320, 0.930, 0.411), (0, 0.292, 0.921, 0.370)])
def test_welded_width(rho, gap_sigma, mean, sigma):
    width = judged(example("welded_frame", CENTRED | independent(rho) | {"analysis.precision": 0.05}), "width")
    assert width.findings[0].rows[0][2] == pytest.approx(gap_sigma, abs=0.003)
    assert (1502.4 - width.value.mean, width.value.sigma) == pytest.approx((mean, sigma), abs=0.005)


def test_the_published_weibull_law_describes_the_middle_of_the_width():
    event = event_of(example("welded_frame", CENTRED), "width")
    x = event.space.to_physical(np.random.default_rng(0).standard_normal((event.size, 20_000)))
    short = 1502.4 - event.states.values(x)
    shape, _, scale = stats.weibull_min.fit(short[short > 0], floc=0)
    assert (shape, scale) == pytest.approx((2.41, 1.05), rel=0.02)


def test_gaps_outside_the_law_are_warned_of():
    changes = CENTRED | {"analysis.precision": 0.1}
    assert not synth.analyze(example("welded_frame", changes), db=None).warnings
    (warning,) = synth.analyze(
        example("welded_frame", changes | {"requirements.width.screened_by": None}), db=None
    ).warnings
    assert "gap outside 0.5 to 2" in warning


@pytest.mark.parametrize(("jig_time", "process"), [(5, "held"), (500, "released")])
def test_the_optimiser_chooses_whether_to_hold_the_frame(jig_time, process):
    made = problem(
        processes={"held": {"nominal": 0, "cost": jig_time}, "released": {"nominal": 1}},
        dimensions={
            "g": {"nominal": 1.25, "sigma": 0.2},
            "jig": {"nominal": 0, "sigma": 0.16},
            "release": {"width": 0, "processes": ["released", "held"]},
        },
        requirements={"r": {"expr": "jig - 2 * release * shrinkage(g, 0.261, 1.486)", "min": -1, "failure_cost": 99}},
    )
    assert synth.optimize(made, db=None).dimensions["release"].process == process


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mechanisms.joint.shrinkage.gaps": [2, 1]}, "not a range"),
        ({"mechanisms.joint.shrinkage.powr": 2}, "Did you mean 'power'"),
        ({"mechanisms.joint.shrinkage": {"file": "none.csv"}}, "cannot be read"),
        ({"mechanisms.joint.gap": {}}, "is empty"),
        ({"requirements.more": {"assembles": "joint"}}, "no contacts"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(synth.InputError, match=message):
        event_of(example("welded_frame", changes), "width")
