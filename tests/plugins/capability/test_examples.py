"""The worked cases of the Nova Bus thesis, against values recomputed from the exact laws."""

import numpy as np
import pytest

import synth
from tests.plugins.capability.support import event_of, judged, profile
from tests.support import example


def zone_of(requirement):
    return next(finding for finding in requirement.findings if finding.key == "zone")


def test_the_glued_floor_is_not_capable_though_published_as_1_4():
    floor = judged(example("glued_floor"), "profile")
    assert (floor.method, floor.meets) == ("exact", False)
    assert (floor.ppm, floor.cpk) == pytest.approx((813, 1.06), rel=1e-3)
    zone = zone_of(floor)
    expected = {"median_zone": 2.225, "zone_at_1350_ppm": 3.427, "tolerance_needed": 3.823, "largest_sigma": 0.458}
    assert {key: zone.values[key] for key in expected} == pytest.approx(expected, abs=6e-4)
    assert zone.values["rounded_up"] == 3.9
    needed = {row[0]: row[3] for row in zone.rows}
    assert needed[10] == pytest.approx(0.5 * (3.024 + 1.33 * (5.874 - 3.024)), abs=1e-3)


def test_the_optimiser_finds_the_sigma_for_the_floor_s_index():
    result = synth.optimize(example("glued_floor", {"analysis.max_calls": 50_000}), db=None)
    assert result.status == "optimal"
    assert result.dimensions["welding"].sigma == pytest.approx(0.458, abs=5e-4)


def test_hatch():
    result = synth.analyze(example("hatch"), db=None)
    position, pattern = (zone_of(result.requirements[name]).values for name in ("position", "pattern"))
    keys = "median_zone", "zone_at_1350_ppm", "tolerance_needed"
    assert [position[key] / 2 for key in keys] == pytest.approx([2.606, 4.520, 5.151], abs=6e-4)
    assert [pattern[key] / 2 for key in keys] == pytest.approx([2.462, 4.300, 4.907], abs=6e-4)
    assert result.requirements["pattern"].ppm == pytest.approx(83, abs=0.6)
    assert position["rounded_up"] == 10.4

    # Both tiers see the same holes. One hole fails either tier outside the lens where two circles overlap.
    angles = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
    reach = np.minimum(9.81 / 2, np.sqrt((10.34 / 2) ** 2 - (0.5 * np.sin(angles)) ** 2) - 0.5 * np.cos(angles))
    either = 1e6 * (1 - (1 - np.exp(-(reach**2) / 2).mean()) ** 14)
    assert result.system_ppm == pytest.approx(either, rel=0.03)


@pytest.mark.parametrize(("diameter", "ppm", "index"), [(10.302, 80, 1.33), (10, 164, 1.25)])
def test_hatch_with_one_callout(diameter, ppm, index):
    event = event_of(example("hatch", {"requirements.position.max": diameter}), "position")
    assert 1e6 * event.states.exact(event.space).rate == pytest.approx(ppm, abs=0.6)
    assert event.states.capability(event.space)[0].index / 3 == pytest.approx(index, abs=0.005)


def test_a_bias_on_each_axis_is_a_larger_radial_one():
    changes = {"mechanisms.holes.y": "offset + drill", "requirements.position.max": 10.65}
    event = event_of(example("hatch", changes), "position")
    assert event.states.capability(event.space)[0].index / 3 == pytest.approx(1.33, abs=0.002)


@pytest.mark.parametrize(("expr", "diameter"), [("least_squares", 9.45), ("minimum_zone", 7.48)])
def test_a_fitted_pattern_needs_less_than_one_centred_on_the_bias(expr, diameter):
    event = event_of(example("hatch", {"requirements.pattern.expr": expr}), "pattern")
    found = event.states.sampled(event.space)
    assert found.median + 1.33 * (found.high - found.median) == pytest.approx(diameter, abs=0.07)
    if expr == "minimum_zone":
        assert (found.median / 2, found.high / 2) == pytest.approx((2.07, 3.32), abs=0.02)


def test_the_optimiser_removes_the_bias_and_meets_the_rate():
    changes = {"requirements.pattern": None, "requirements.position.min_cpk": None, "system": None}
    result = synth.optimize(example("hatch", changes | {"requirements.position.max_ppm": 1350}), db=None)
    assert result.dimensions["offset"].nominal == pytest.approx(0.2)
    # The published table gives a radius of 4.34 sigma for 14 holes and a bias of 0.17 sigma.
    assert result.dimensions["drill"].sigma == pytest.approx(10.34 / 2 / 4.335, rel=2e-3)


def test_wall():
    expected = {
        "T1": (4.44, 453),
        "T1_waviness": (3.08, 97),
        "T2": (5.63, 9),
        "T2_waviness": (3.07, 125),
        "T4": (5.39, 421),
        "T4_waviness": (2.69, 6808),
    }
    result = synth.analyze(example("wall"), db=None)
    for name, (needed, ppm) in expected.items():
        assert zone_of(result.requirements[name]).values["tolerance_needed"] == pytest.approx(needed, abs=0.006)
        assert result.requirements[name].ppm == pytest.approx(ppm, abs=0.6)
    assert result.requirements["T4_waviness"].cpk == pytest.approx(0.80, abs=0.005)
    assert result.system_ppm > 2 * 6808, "the two sub-modules share a process, but not their points"


@pytest.mark.parametrize(
    ("mean", "sigma", "count", "expr", "index", "needed"),
    [
        (-0.2, 0.48, 5, "with_datums", 0.67, 3.02),
        (-0.2, 0.48, 5, "with_datums", 1, 3.73),
        (-0.2, 0.48, 5, "without_datums", 0.67, 2.09),
        (-0.2, 0.48, 5, "without_datums", 1, 2.58),
        (0.25, 0.5, 10, "with_datums", 1.33, 4.84),
        (0.5, 0.25, 25, "with_datums", 1.33, 3.26),
    ],
)
def test_tolerance_for_an_index(mean, sigma, count, expr, index, needed):
    zone = zone_of(judged(profile(mean, sigma, count, expr, 4, min_cpk=index)))
    assert zone.values["tolerance_needed"] == pytest.approx(needed, abs=0.006)


def test_the_figures_offered_give_what_they_promise():
    values = zone_of(judged(profile(0.6, 0.5, 10, "with_datums", 4, max_ppm=200))).values
    assert judged(profile(0.6, values["largest_sigma"], 10, "with_datums", 4)).cpk == pytest.approx(1.33)
    assert judged(profile(0.6, 0.5, 10, "with_datums", values["tolerance_for_max_ppm"])).ppm == pytest.approx(200)
    assert "largest_sigma" not in zone_of(judged(profile(2.1, 0.5, 10, "with_datums", 4))).values


@pytest.mark.parametrize(("expr", "zone"), [("without_datums", 8.4), ("with_datums", 10)])
def test_zone_of_measured_points(expr, zone):
    states = event_of(profile(0, 1, 3, expr, 1)).states
    assert states.values(np.array([[5], [0.7], [-3.4]])) == pytest.approx([zone])
