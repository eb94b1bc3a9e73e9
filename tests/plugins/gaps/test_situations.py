"""Rates, gradients and shares of the published mechanisms (Beaucaire 2012, section 3.6)."""

import numpy as np
import pytest
from scipy.special import ndtr

import synth
from synth.plugin import NotApplicable
from tests.plugins.gaps.support import estimate, event, example, gaps, normal, problem


def shares(result, requirement):
    (finding,) = (own for own in result.requirements[requirement].findings if own.key == "contact_situations")
    return {frozenset(names.split(", ")): share for names, share, _ in finding.rows}


def test_the_connector():
    result = synth.analyze(example("connector_gaps"), db=None)
    assert result.requirements["assembly"].ppm == pytest.approx(1e6 * (1 - ndtr(0.1 / 0.03 / 2**0.5) ** 3), rel=0.003)
    assert result.requirements["wobble"].ppm == pytest.approx(47227, rel=0.004)
    # The source gives 30 527 ppm for this situation.
    assert shares(result, "wobble")[frozenset({"collar_right", "collar_top", "neck_left"})] == pytest.approx(65, abs=3)


def test_the_slider():
    result = synth.analyze(example("slider"), db=None)
    assert result.requirements["assembly"].ppm == pytest.approx(1565.4, rel=0.003)
    assert result.requirements["sag"].ppm == pytest.approx(557.5, rel=0.005)
    published = {("upper", "upper"): 131, ("lower", "lower"): 131, ("upper", "lower"): 148, ("lower", "upper"): 148}
    expected = {
        frozenset({f"{far}_far a", f"{near}_near b"}): 100 * ppm / 558 for (far, near), ppm in published.items()
    }
    assert shares(result, "sag") == pytest.approx(expected, abs=1.5)


def test_the_sliders_cheapest_tolerances_meet_both_limits():
    result = synth.optimize(example("slider"), db=None)
    assert result.status == "optimal"
    assert result.cost.total == pytest.approx(92.37, rel=0.002)
    assert 980 < result.requirements["assembly"].ppm <= 1000
    assert 490 < result.requirements["sag"].ppm <= 500


@pytest.mark.parametrize(("lots", "shifted"), [("centred", 0), ("worst", 1)])
def test_the_wiper(lots, shifted):
    """One situation dominates: the four dimensions that leave 0.25 mm between the two ends."""
    widths, cp, cpk = np.array([[0.1, 0.1, 0.2, 0.2], [1, 1, 1.67, 1.67], [1, 1, 1.33, 1.33]])
    sigmas = widths / (6 * (2 if shifted else cp))
    room = 0.25 - shifted * (widths / 2 - 3 * cpk * sigmas).sum()
    result = synth.analyze(example("wiper", {"defaults.lots": lots}), db=None)
    assert result.system_ppm == pytest.approx(0.27 if shifted else 1e6 * ndtr(-room / np.linalg.norm(sigmas)), rel=0.05)


def test_the_sliders_worst_lots_give_the_rate_of_the_worst_corner():
    """Every lot is shifted towards sag. The carriage rests on the higher of two bounds at each bore."""
    lots = {"defaults.lots": "worst", "defaults.cp": 1.5, "defaults.cpk": 1.5, "defaults.cp_max": 2}
    sigma, shift, rng = 0.132 / 12, 0.132 / 8, np.random.default_rng(0)
    far, near, root, tip, shaft, bore = (
        sign * shift + sigma * rng.standard_normal((2, 400_000)) for sign in (1, -1, 1, 1, -1, 1)
    )
    room = (0.44 + bore - shaft) / 2
    highest_far = (far - tip - 3.5 * (root - tip) + room).min(axis=0)
    lowest_near = (near - tip - 2 * (root - tip) - room).max(axis=0)
    counted = np.mean((7 * lowest_near - 4 * highest_far) / 3 < -0.94)
    assert estimate(event(example("slider", lots), "sag")).rate == pytest.approx(counted, rel=0.03)


@pytest.mark.parametrize(("name", "requirement"), [("slider", "sag"), ("connector_gaps", "wobble")])
def test_the_gradient_predicts_the_rate_of_a_nearby_design(name, requirement):
    own = event(example(name), requirement)
    space, rng = own.space, np.random.default_rng(0)
    stretch, shift = rng.uniform(0, 0.06, own.size), rng.uniform(-0.05, 0.05, own.size) * space.sds

    def log_rate(sign):
        moved = space.with_zones(space.middles + sign * shift, space.widths * np.exp(sign * stretch))
        return np.log(estimate(type(own)(own.states, moved), "situations").rate)

    by_width, by_middle = estimate(own, "situations").log_gradient(own.size)
    assert by_width @ stretch + by_middle @ shift == pytest.approx((log_rate(1) - log_rate(-1)) / 2, abs=0.003)


@pytest.mark.parametrize("laws", [{"distribution": "uniform"}, {"lots": "uniform", "cp_max": 1.5}])
def test_laws_that_bend_the_planes_are_corrected_for(laws):
    overrides = {f"defaults.{key}": value for key, value in laws.items()} | {"requirements.sag.min": -0.9}
    sag = event(example("slider", overrides), "sag")
    counted = estimate(sag, "mc", max_calls=200_000, precision=1e-3)
    found = estimate(sag, "situations", precision=0.01)
    assert found.rate == pytest.approx(counted.rate, rel=1.5 * np.hypot(counted.spread, found.spread))


def test_intervals_hold_the_true_rate():
    """A pin in a round hole is out of limits only where two conditions hold, and one of them is curved."""
    dimensions = {"a": normal(0, 1), "b": normal(0, 1)}
    corner = event(problem(dimensions, gaps(["d"], ["d <= a", "d <= b + b^3 / 8"]), reach={"expr": "d", "max": 3}))
    found = [estimate(corner, "situations", seed=seed) for seed in range(10)]
    assert all(own.interval[0] <= ndtr(-3) * ndtr(-2) <= own.interval[1] for own in found)


def test_two_opposite_failures_of_the_same_contacts_are_both_found():
    dimensions = {"room": normal(0.1, 0.01), "ex": normal(0, 0.03), "ey": normal(0, 0.03)}
    pins = gaps(["dx", "dy", "t"], ["hypot(dx, dy) <= room / 2", "hypot(dx - ex, dy + 100 * t - ey) <= room / 2"])
    found = estimate(event(problem(dimensions, pins, fit={})), "situations", precision=0.01)
    assert found.rate == pytest.approx(2 * ndtr(-0.1 / np.hypot(0.01, 0.03)), rel=0.01)


def test_it_is_refused_for_a_formula():
    plain = synth.loads('dimensions.a = { nominal = 1, width = 1 }\nrequirements.r = { expr = "a", max = 2 }')
    with pytest.raises(NotApplicable, match="mechanism with gaps"):
        estimate(event(plain), "situations")
