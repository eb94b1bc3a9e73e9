"""The default method: its choices, its checks and its doubts."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import chndtr, ndtr, ndtri

import synth
from benchmarks.calibration_problems import cases, range_tail
from synth.plugin import NotApplicable, Options
from tests.plugins.methods.support import estimate, event_of, method

SMALL = [case for case in cases() if len(case.laws) <= 3]


@pytest.mark.parametrize("case", SMALL, ids=lambda case: case.name)
def test_calibration(case):
    """The quick part of benchmarks/calibration.py."""
    result = synth.analyze(synth.loads(case.text, overrides={"analysis.precision": 0.015}), db=None)
    found = result.requirements["r"]
    assert found.ppm == pytest.approx(1e6 * case.rate, rel=0.05)
    low, high = found.ppm_interval
    assert abs(found.ppm - 1e6 * case.rate) <= high - low + 1e-9 * found.ppm
    assert bool(result.warnings) == (case.kind == "undefined results")


@pytest.mark.parametrize("name", ["true position", "saddle", "cliff", "corner", "product of uniforms", "needle"])
@pytest.mark.parametrize("approximation", ["form", "sorm"])
def test_an_approximation_that_is_misled_warns(name, approximation):
    (case,) = (case for case in SMALL if case.name == name)
    result = synth.analyze(synth.loads(case.text), method=approximation, db=None)
    assert result.warnings or result.requirements["r"].ppm == pytest.approx(1e6 * case.rate, rel=0.03)


def test_a_report_names_its_method_and_carries_a_check():
    found = estimate("auto", event_of("3 - x1 + 0.02 * x2^2"))
    assert (found.method, found.check.method) == ("line", "importance")
    assert found.spread <= 0.0025
    assert "importance sampling agrees" in found.note


@pytest.mark.parametrize("avoid", ["exact", "form", "line", "importance", "subset", "mc"])
def test_a_check_uses_another_method_and_finds_a_hidden_region(avoid):
    found = estimate("auto", event_of("where(x2 > 2.5, -1, 3 - x1)"), purpose="check", avoid=(avoid,))
    assert found.method != avoid
    assert found.rate == pytest.approx(1 - ndtr(2.5) * ndtr(3), rel=0.2)


def test_a_check_keeps_a_cliff_when_the_only_slope_leads_out_of_reach():
    event = event_of("where(x1 - x2 > 8.5, -1, 50 - x3)", size=3)
    found = estimate("auto", event, purpose="check", avoid=("form",))
    assert found.rate == pytest.approx(ndtr(-8.5 / 2**0.5), rel=0.05)


def test_a_closed_form_is_checked_by_sampling_the_true_margins():
    event = event_of("3 - x1 - x2", "3 + x1 + x2")
    found = estimate("auto", event, purpose="check", avoid=("exact",))
    assert found.rate == pytest.approx(2 * ndtr(-3 / 2**0.5), rel=0.05)
    assert 0 < event.states.evaluated < 30_000


@pytest.mark.parametrize("purpose", ["report", "check"])
def test_regions_too_many_to_list(purpose):
    inputs = ", ".join(f"x{i + 1}" for i in range(25))
    event = event_of(f"8.4 - max({inputs}) + min({inputs})", size=25)
    found = estimate("auto", event, purpose=purpose, precision=0.1, max_calls=400_000)
    assert found.rate == pytest.approx(range_tail(25, 8.4), rel=0.2)


@pytest.mark.parametrize("name", ["pattern of 12 holes", "every corner of the box", "any two of ten", "hidden core"])
def test_many_inputs_need_few_calls(name):
    (case,) = (case for case in cases() if case.name == name)
    problem = synth.loads(case.text, overrides={"analysis.precision": 0.04})
    found = synth.analyze(problem, method="importance", max_calls=300_000, db=None).requirements["r"]
    assert found.ppm == pytest.approx(1e6 * case.rate, rel=0.08)


def test_the_sweep_finds_an_island_that_nothing_leads_to():
    event = event_of("where(hypot(x1 + 1, x2 - 1) < 0.01, -1, 4.5 - x1)", opaque=True)
    assert estimate("auto", event, precision=0.02).rate == pytest.approx(ndtr(-4.5) + chndtr(1e-4, 2, 2), rel=0.05)


def test_a_surrogate_finds_the_corner_of_bounded_laws():
    (case,) = (case for case in SMALL if case.name == "product of uniforms")
    found = synth.analyze(synth.loads(case.text), method="surrogate", seed=35, db=None).requirements["r"]
    assert found.ppm == pytest.approx(1e6 * case.rate, rel=0.05)


def test_a_disagreement_that_remains_widens_the_interval_and_warns():
    def faulty(name):
        def doubled(event, options):
            found = method(name)(event, options)
            modes = tuple(mode.scaled(2) for mode in found.modes)
            return replace(found, modes=modes, interval=tuple(2 * end for end in found.interval))

        return doubled if name in ("mc", "subset") else method(name)

    found = method("auto")(event_of("where(x1 + x2 + x3 + x4 > 4, -1, 1)", size=4), Options(methods=faulty))
    assert found.interval[0] <= ndtr(-2) * 1.01 < 1.9 * ndtr(-2) < found.interval[1]
    assert "not sure" in found.warnings[0]


def test_a_costly_model_without_a_surrogate_gets_form_and_a_warning():
    event = event_of("sinh(3 - x1)", opaque=True)
    event.states.costly = True
    found = estimate("auto", event, max_calls=100)
    assert (found.method, found.rate) == ("form", pytest.approx(ndtr(-3), rel=1e-3))
    assert event.calls <= 100
    assert "nothing has checked" in found.warnings[0]
    with pytest.raises(NotApplicable):
        estimate("auto", event, purpose="check", avoid=("form",))


def test_a_slow_model_is_steered_smoothly():
    inputs = ", ".join(f"x{i + 1}" for i in range(60))
    memory = {}

    def steer(width):
        event = event_of(f"3.7 - max({inputs})", size=60, widths=width, opaque=True, seconds=5e-4)
        return estimate("auto", event, purpose="steer", memory=memory)

    _, here, wider = steer(1.0), steer(1.0), steer(1.01)
    exact = 1 - ndtr(3.7 / np.array([1, 1.01])) ** 60
    assert here.rate == pytest.approx(exact[0], rel=0.6)
    assert np.log(wider.rate / here.rate) == pytest.approx(np.log(exact[1] / exact[0]), rel=0.3)


def optimum(expr, limit, ppm, start, prices):
    dimensions = "\n".join(f'x{i + 1}.cost = {{ model = "reciprocal", b = {b} }}' for i, b in enumerate(prices))
    defaults = f"nominal = 0\nwidth = {start}\nwidth_range = [0.001, 1]"
    requirement = f'expr = "{expr}"\nmax = {limit}\nmax_ppm = {ppm}'
    return synth.optimize(
        synth.loads(f"[defaults]\n{defaults}\n[dimensions]\n{dimensions}\n[requirements.r]\n{requirement}")
    )


def test_the_optimum_of_a_true_position():
    width = 6 * 0.1 / np.sqrt(2 * np.log(1e9))
    assert optimum("hypot(x1, x2)", 0.1, 0.001, 0.5, [1, 1]).cost.total == pytest.approx(2 / width, rel=1e-3)


def test_the_optimum_beside_a_cliff_that_the_start_cannot_see():
    shares = np.linspace(0.01, 0.99, 981)
    from_cliff, from_plane = (-ndtri(1e-4 * part) for part in (shares, 1 - shares))
    result = optimum("where(x2 > 0.1, 1, x1)", 0.2, 100, 0.01, [1, 2])
    assert result.cost.total == pytest.approx((from_plane / 1.2 + 2 * from_cliff / 0.6).min(), rel=3e-3)
