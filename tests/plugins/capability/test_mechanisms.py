import math

import numpy as np
import pytest
from scipy import integrate, stats

import synth
from synth.plugin.testing import check_limit_states
from tests.plugins.capability.support import assert_gradients, event_of, feature, judged, profile
from tests.support import example

DIMENSIONS = {
    "a": {"nominal": 0.1, "sigma": 0.3},
    "b": {"nominal": 10, "sigma": 0.2, "lots": {"model": "fixed", "shift": 0.5}},
    "offset": {"nominal": -0.3, "width": 0},
    "setup": {"nominal": 0, "sigma": 0.2},
    "skewed": {"nominal": 0.1, "sigma": 0.3, "distribution": "gumbel"},
}
POSITIONS = [[0, 0], [90, 0], [90, 40], [0, 50], [30, 20]]
PROFILE = {"kind": "profile", "count": 5, "deviation": "a - 2 * (b - 10) + offset", "shared": ["offset"]}
HOLES = {"kind": "holes", "count": 5, "x": "a + b - 10 + offset", "y": "a - b + 10", "shared": ["offset"]}
SKEWED = PROFILE | {"deviation": "offset - 1.5 * skewed"}
EXACT = [
    (PROFILE, "with_datums", 3),
    (PROFILE, "without_datums", 1.8),
    (PROFILE | {"deviation": "a + setup", "shared": ["setup"]}, "without_datums", 1),
    (SKEWED, "with_datums", 3),
    (SKEWED, "without_datums", 1.8),
    (HOLES, "position", 2),
    (HOLES, "pattern", 2),
    (HOLES | {"x": "a + setup", "y": "a", "shared": ["setup"]}, "pattern", 1.6),
]


@pytest.mark.parametrize(("mechanism", "expr", "limit"), EXACT)
def test_the_exact_law_is_that_of_the_margins(mechanism, expr, limit):
    event = event_of(feature(DIMENSIONS, mechanism, expr, limit))
    failed = (event.margins(np.random.default_rng(0).standard_normal((event.size, 100_000))) < 0).any(axis=0)
    assert failed.mean() > 0.02
    assert event.states.exact(event.space).rate == pytest.approx(failed.mean(), abs=4 * failed.std() / 316)


@pytest.mark.parametrize(("mechanism", "expr", "limit"), EXACT)
def test_exact_gradients(mechanism, expr, limit):
    event = event_of(feature(DIMENSIONS, mechanism, expr, limit))
    names = [one.name for one in event.states.inputs]
    if "setup" in names or mechanism is SKEWED:
        assert_gradients(lambda space: event.states.exact(space).modes[0], event.space, names, rel=2e-3)
    else:
        assert_gradients(lambda space: event.states.exact(space).modes[0], event.space, names)
        assert_gradients(lambda space: event.states.capability(space)[0], event.space, names)


CURVED_PROFILE = {"kind": "profile", "positions": POSITIONS, "deviation": "sin(a) * b + setup^2", "shared": ["setup"]}
CURVED_HOLES = {"kind": "holes", "positions": POSITIONS, "x": "a * exp(setup)", "y": "a * b / 9", "shared": ["setup"]}


@pytest.mark.parametrize(
    ("mechanism", "expr"),
    [
        (PROFILE, "with_datums"),
        *((CURVED_PROFILE, expr) for expr in ("with_datums", "without_datums", "least_squares", "minimum_zone")),
        *((CURVED_HOLES, expr) for expr in ("position", "pattern", "least_squares", "minimum_zone")),
        *((CURVED_HOLES | {"bonus": "b - 9.5"}, expr) for expr in ("position", "pattern", "least_squares")),
    ],
)
def test_gradients_of_the_margins(mechanism, expr):
    event = event_of(feature(DIMENSIONS, mechanism, expr, 3))
    check_limit_states(event.states, event.space.means, np.maximum(event.space.sds, 0.1))


@pytest.mark.parametrize(
    "mechanism",
    [
        PROFILE | {"deviation": "a + setup", "shared": ["setup"]},
        PROFILE | {"deviation": "a + skewed + offset"},
        PROFILE | {"deviation": "a^2 + offset"},
        HOLES | {"y": "2 * a"},
        HOLES | {"x": "skewed + offset", "y": "skewed"},
        HOLES | {"bonus": "0.1"},
    ],
)
def test_no_exact_law_is_claimed_where_its_assumptions_fail(mechanism):
    expr = "with_datums" if mechanism["kind"] == "profile" else "position"
    event = event_of(feature(DIMENSIONS, mechanism, expr, 3))
    assert event.states.exact(event.space) is None


@pytest.mark.parametrize("limit", [0.3, 0.9, 0.995])
def test_range_of_uniform_points(limit):
    dimensions = {"e": {"nominal": 7, "width": 1, "distribution": "uniform"}}
    event = event_of(feature(dimensions, {"kind": "profile", "deviation": "e", "count": 8}, "without_datums", limit))
    low, high = event.states.exact(event.space).interval
    assert low <= stats.beta(7, 2).sf(limit) <= high


def test_range_of_exponential_points_in_the_far_tail():
    dimensions = {"e": {"nominal": 0, "sigma": 1, "distribution": "exponential"}}
    result = judged(feature(dimensions, {"kind": "profile", "deviation": "e", "count": 30}, "without_datums", 20))
    assert result.ppm == pytest.approx(1e6 * (1 - (1 - math.exp(-20)) ** 29), rel=1e-3)
    median, high = (-math.log(1 - share ** (1 / 29)) for share in (0.5, stats.norm.cdf(3)))
    assert result.cpk == pytest.approx((20 - median) / (high - median), rel=1e-3)


@pytest.mark.parametrize(("nominal", "ppm"), [(0, 0), (5, 1e6)])
def test_bounded_points_that_always_or_never_fit(nominal, ppm):
    dimensions = {"e": {"nominal": nominal, "width": 1, "distribution": "uniform"}}
    result = judged(feature(dimensions, {"kind": "profile", "deviation": "e", "count": 3}, "with_datums", 1.5))
    assert result.ppm == pytest.approx(ppm)


def test_a_bias_that_varies_between_set_ups():
    mechanism = {"kind": "profile", "count": 6, "deviation": "a + setup", "shared": ["setup"]}
    result = judged(feature(DIMENSIONS, mechanism, "with_datums", 2.6))

    def rate(zone):
        def fits(shift):
            return stats.norm.pdf(shift, 0.1, 0.2) * np.diff(stats.norm.cdf([-zone / 2, zone / 2], shift, 0.3))[0] ** 6

        return 1 - integrate.quad(fits, -2, 2)[0]

    assert result.ppm == pytest.approx(1e6 * rate(2.6), rel=0.02)
    values = result.findings[0].values
    assert rate(values["median_zone"]) == pytest.approx(0.5, rel=0.04)
    assert rate(values["zone_at_1350_ppm"]) == pytest.approx(1.35e-3, rel=0.12)


def test_gradients_of_a_sampled_index():
    event = event_of(feature(DIMENSIONS, {"kind": "profile", "count": 2, "deviation": "a * (1 + a)"}, "with_datums", 5))
    assert_gradients(lambda space: event.states.capability(space)[0], event.space, ["a", "a"], rel=2e-3)


def test_a_constant_bonus_widens_the_zone():
    holes = {"kind": "holes", "count": 2, "x": "setup", "y": "setup", "bonus": "0.5"}
    expected = 1e6 * (1 - (1 - math.exp(-((0.7 / 0.2) ** 2) / 2)) ** 2)
    made = feature(DIMENSIONS, holes, "position", 0.9).changed({"analysis.precision": 0.02})
    assert judged(made).ppm == pytest.approx(expected, rel=0.04)


def test_an_unequal_zone_is_an_offset_deviation():
    mechanism = {"kind": "profile", "count": 9, "deviation": "a - 0.25"}
    expected = 1e6 * (1 - np.diff(stats.norm.cdf([-1, 1.5], 0.1, 0.3))[0] ** 9)
    assert judged(feature(DIMENSIONS, mechanism, "with_datums", 2.5)).ppm == pytest.approx(expected)


def test_worst_lots_shift_all_the_points_together():
    dimensions = {"e": {"nominal": 0, "width": 3, "cp": 1, "cp_max": 2, "lots": "worst"}}
    result = judged(feature(dimensions, {"kind": "profile", "deviation": "e", "count": 4}, "with_datums", 2.2))
    sigmas = np.linspace(0.25, 0.5, 500)
    shifts = 1.5 - 3 * sigmas
    worst = (1 - (stats.norm.cdf(1.1, shifts, sigmas) - stats.norm.cdf(-1.1, shifts, sigmas)) ** 4).max()
    assert (result.method, result.ppm) == ("exact", pytest.approx(1e6 * worst, rel=2e-3))


@pytest.mark.parametrize("unit", [1e-6, 1e3])
def test_units_do_not_matter(unit):
    result = judged(profile(0.25 * unit, 0.5 * unit, 50, "without_datums", 3.5 * unit))
    assert (result.ppm, result.cpk) == pytest.approx((813, 1.06), rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mechanisms.holes.cuont": 3}, "Did you mean 'count'"),
        ({"mechanisms.holes.count": None}, "number of inspected points is missing"),
        ({"mechanisms.holes.count": 10**9}, "at most 2000"),
        ({"mechanisms.holes.count": 1}, "always fit"),
        ({"mechanisms.holes.positions": [[0, 0]]}, "count is 14, but 1"),
        ({"mechanisms.holes.positions": [[0]] * 14}, "wrong length"),
        ({"mechanisms.holes.shared": ["ofset"]}, "Did you mean 'offset'"),
        ({"mechanisms.holes.shared": ["offset", "drill"]}, "nothing varies"),
        ({"correlations": [{"between": ["drill", "offset"], "rho": 0.5}]}, "correlated"),
        ({"requirements.pattern.expr": "patern"}, "Did you mean 'pattern'"),
        ({"requirements.pattern.min": 1}, "no lower limit"),
        ({"requirements.pattern.max": 0}, "must be above 0"),
        ({"requirements.position.screened_by": "pattern"}, "no capability index"),
        ({"requirements.more": {"assembles": "holes"}}, "limits a zone"),
        ({"mechanisms.holes.bonus": "1", "requirements.pattern.expr": "minimum_zone"}, "cannot take a bonus"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(synth.InputError, match=message):
        event_of(example("hatch", changes), "pattern")
