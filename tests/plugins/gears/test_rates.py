"""Gear pairs as limit states, and through the engine."""

import math
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

import synth
from synth.plugin import Input
from tests.plugins.gears.support import ALPHA, CONFIGS, PAIRS, SPUR, draws, event_of, problem_of

EVERY_DEVIATION = {
    **dict.fromkeys(["pitch", "profile_slope", "profile_form", "helix_slope", "helix_form", "zone"], "flank"),
    "alike": ["helix_slope"],
    "zone_points": [3, 2],
    "thickness": "-0.1 + size",
    "wobble": "tilt",
}
SIGMAS = {"flank": 0.002, "size": 0.01, "tilt": 1e-4}


def busy_event(kind, expr):
    mounting = {"wheel_axial": "size * cos(tilt)", "shaft_angle_error": "tilt"}
    return event_of(
        PAIRS[kind],
        pinion=EVERY_DEVIATION | {"runout": "0.02 + size"},
        wheel=EVERY_DEVIATION | {"eccentricity": "size"} | ({} if kind == "bevel" else {"teeth": 30}),
        mounting=mounting if kind == "bevel" else {"inclination": "size / 100", "skew": "tilt"},
        sigmas=SIGMAS,
        requirement={"expr": expr, "min": 0, "max": 0.2},
        steps=16,
    )


def test_random_eccentricity_fails_at_rayleighs_rate():
    expected = 1e6 * math.exp(-((35 * math.cos(ALPHA) / 2) ** 2) / (2 * 5**2))
    assert expected == approx(4478, abs=1)
    result = synth.optimize(
        synth.load(CONFIGS / "spur_runout.toml", overrides={"mechanisms.pair.steps": 8}), max_calls=20_000
    )
    written = result.before.requirements["total_error"]
    assert written.ppm == approx(expected, rel=0.03)
    assert result.status == "optimal"
    assert result.dimensions["eccentricity"].sigma == approx(0.004424, rel=0.005)

    findings = {finding.key: finding for finding in result.requirements["total_error"].findings}
    assert findings["spectrum"].values["strongest_order"] == 1
    assert not findings["gear_check"].warnings
    assert np.ptp(findings["transmission_error"].plot.series[0].y) == approx(findings["gear_check"].rows[0][2])


def test_a_housing_and_its_gears_share_their_dimensions():
    # The backlash is 0.05 + 2 · tan α · (bore / 2): normal, to first order.
    problem = problem_of(
        pinion={"thickness": -0.05},
        mounting={"centre_distance": "76.5 + bore / 2"},
        sigmas={"bore": 0.04},
        requirement={"expr": "backlash", "min": 0.02},
        steps=8,
    )
    assert synth.Workbench(problem).event("limit").states.inputs == (Input("bore"),)
    expected = 1e6 * norm.cdf(-0.03 / (math.tan(ALPHA) * 0.04))
    assert synth.analyze(problem, precision=0.02).requirements["limit"].ppm == approx(expected, rel=0.03)


def test_each_use_of_a_dimension_has_its_own_draws():
    keys = {"sigmas": {"d": 0.001}, "mounting": {"skew": "d / 100"}}
    event = event_of(
        pinion={"pitch": "d", "eccentricity": "d"}, wheel={"helix_slope": "d", "alike": ["helix_slope"]}, **keys
    )
    assert event.states.inputs == tuple(Input("d", draw) for draw in range(1 + 20 + 2 + 1))


def test_a_runout_points_anywhere():
    event = event_of(pinion={"runout": 0.02})
    x, y = event.states.production.deviations(draws(event, 4000)).pinion_runout[:2, 0]
    assert np.hypot(x, y) == approx(0.01)
    assert np.histogram(np.arctan2(y, x), 4, (-np.pi, np.pi))[0] == approx([1000] * 4, rel=0.1)


def test_a_zone_moves_each_of_its_points_by_one_draw():
    event = event_of(pinion={"zone": "t", "zone_points": [3, 2], "alike": ["zone"]}, sigmas={"t": 0.002})
    x = draws(event, 1)
    flank = event.states.production.deviations(x).pinion_drive[:, :, 0, 0]
    assert np.polynomial.polynomial.polygrid2d([-1, 0, 1], [-1, 1], flank).ravel() == approx(x[:, 0])


@pytest.mark.parametrize("kind", PAIRS)
@pytest.mark.parametrize("expr", ["total_error", "tooth_error", "max_backlash - backlash + size"])
def test_gradients_match_finite_differences(kind, expr):
    event = busy_event(kind, expr)
    x, rows = draws(event, 40), np.arange(40) % 2
    step = 1e-3 * event.space.sds[:, None] * np.random.default_rng(1).normal(size=x.shape)
    differences = (event.states.margins(x + step) - event.states.margins(x - step))[rows, np.arange(40)] / 2
    predicted = np.sum(event.states.gradient(x, rows) * step, axis=0)
    # A few steps cross a kink.
    assert np.quantile(np.abs(differences - predicted), 0.85) < 0.005 * predicted.std()


def test_a_sample_has_one_value_in_any_batch_thread_or_process():
    event = busy_event("bevel", "tooth_error + backlash")
    states, x = event.states, draws(event, 300)
    whole = states.values(x)
    with ThreadPoolExecutor(3) as pool:
        parts = list(pool.map(pickle.loads(pickle.dumps(states)).values, np.array_split(x, 7, axis=1)))
    assert np.concatenate(parts) == approx(whole, rel=1e-5)


def test_memory_does_not_grow_with_the_batch():
    event, peaks = busy_event("bevel", "total_error"), []
    for count in (300, 1500):
        x = draws(event, count)
        tracemalloc.start()
        event.states.margins(x)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


@pytest.mark.parametrize(("units", "size"), [("m", 1e-3), ("µm", 1e3), ("in", 1 / 25.4)])
def test_the_units_change_nothing(units, size):
    def values(units, size):
        pair = SPUR | {"module": 3 * size, "face_width": 20 * size}
        event = event_of(pair, pinion={"iso_class": 7, "lead_crowning": 0.01 * size}, top={"units": units})
        return event.states.values(draws(event, 20)) / size

    assert values(units, size) == approx(values("mm", 1), rel=1e-5)


def test_a_sample_that_cannot_run_is_undefined():
    event = event_of(mounting={"centre_distance": "76.5 + d"}, sigmas={"d": 0.01})
    # The contact ratio is 1 at +1.9 mm, and the wheel's tips reach the base circle at -1 mm.
    assert np.isnan(event.states.values(np.array([[-1.2, -0.5, 1.5, 2.2]]))).tolist() == [True, False, False, True]


def test_a_pair_that_the_3d_solver_cannot_mesh_is_reported():
    keys = {
        "sigmas": {"p": 1.5},
        "requirement": {"expr": "total_error", "max": 6},
        "top": {"analysis": {"method": "mc"}},
    }
    result = synth.analyze(problem_of(pinion={"pitch": "p"}, steps=8, **keys).changed({"analysis.max_calls": 500}))
    assert "not to be trusted" in result.requirements["limit"].findings[0].warnings[0]


def test_a_grid_that_is_too_coarse_is_reported():
    pinion = {"lead_crowning": 0.02, "helix_slope": "f"}
    problem = problem_of(pinion=pinion, sigmas={"f": 0.01}, sections=3, steps=8, top={"analysis": {"method": "mc"}})
    check = synth.analyze(problem.changed({"analysis.max_calls": 500})).requirements["limit"].findings[0]
    assert "Raise the mechanism's steps and sections" in check.warnings[0]
