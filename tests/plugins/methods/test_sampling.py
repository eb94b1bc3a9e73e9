"""What the sampling methods promise beside the rate: honest intervals, budgets, counts and repeatability."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.special import ndtr

from synth.plugin import NotApplicable
from synth_mc.intervals import wilson
from synth_mc.normals import normals
from tests.plugins.methods.support import Uniform, estimate, event_of

SAMPLERS = ["mc", "qmc", "line", "directional", "importance", "subset"]


def curved(**keys):
    """Its rate is that of a normal value beyond 2, as exp is monotonic, joined with one beyond 2.5."""
    return event_of("exp(2) - exp((x1 + x2) / sqrt(2))", "2.5 - x3", size=3, **keys)


CURVED_RATE = 1 - ndtr(2) * ndtr(2.5)


def test_wilson_interval():
    # Newcombe (1998), Statistics in Medicine 17, table II.
    assert wilson(81, 263) == pytest.approx((0.2553, 0.3662), abs=5e-5)
    assert wilson(0, 20) == pytest.approx((0.0, 0.1611), abs=5e-5)


def test_the_generator_is_normal_and_independent_into_its_tail():
    u = normals(np.random.default_rng(0), 2, 4_000_001)
    for level in (-4.5, -2, 0, 0.3, 1, 3, 4.5):
        for found, rate in (((u > level).mean(), ndtr(-level)), ((u > level).all(axis=0).mean(), ndtr(-level) ** 2)):
            assert found == pytest.approx(rate, abs=4 * np.sqrt(rate * (1 - rate) / u.shape[1]))


@pytest.mark.parametrize("name", SAMPLERS)
def test_intervals_cover_the_truth(name):
    intervals = [estimate(name, curved(), seed=seed, precision=0.06, max_calls=40_000).interval for seed in range(40)]
    assert sum(low <= CURVED_RATE <= high for low, high in intervals) >= 35
    assert np.median([high / low for low, high in intervals]) < 1.3


@pytest.mark.parametrize("name", [*SAMPLERS, "auto"])
@pytest.mark.parametrize("budget", [1, 150, 3000, 20_000])
def test_the_budget_holds_and_calls_are_counted(name, budget):
    event = event_of("0.8 - x1 - x2 * abs(x2)", "0.49 - x3", size=3, law=Uniform(), opaque=True)
    try:
        assert estimate(name, event, max_calls=budget).calls == event.calls
    except NotApplicable:
        assert budget <= 3000
    assert event.states.evaluated == event.calls <= budget


@pytest.mark.parametrize("name", ["mc", "importance", "auto"])
def test_the_result_does_not_depend_on_the_workers(name):
    alone = estimate(name, curved(seconds=1e-5), seed=3, precision=0.02)
    with ThreadPoolExecutor(3) as pool:
        shared = estimate(name, curved(seconds=1e-5), seed=3, precision=0.02, map=pool.map)
    assert (alone.rate, alone.calls) == (shared.rate, shared.calls)
    assert alone.rate != estimate(name, curved(seconds=1e-5), seed=4, precision=0.02).rate


def test_subset_simulation_keeps_moving_along_a_thin_region():
    event = event_of("max(1e5 * abs(x1 - x2) - 1, 0.1 * (2 - x3))", size=3)
    found = estimate("subset", event, precision=0.15, max_calls=150_000)
    assert found.rate == pytest.approx(2e-5 / np.sqrt(4 * np.pi) * ndtr(-2), rel=0.25)


def test_lines_need_no_slope():
    assert estimate("line", event_of("where(x1 + x2 > 4, -1, 1)")).rate == pytest.approx(ndtr(-4 / 2**0.5), rel=0.01)


def test_monte_carlo_stops_at_its_precision():
    found = estimate("mc", curved(seconds=1e-5), precision=0.05)
    assert 0.04 < found.spread <= 0.051


@pytest.mark.parametrize("name", ["mc", "qmc", "directional", "subset", "importance"])
def test_seeing_no_failure_is_not_a_proof(name):
    found = estimate(name, event_of("1 + 0 * sin(x1)"), max_calls=20_000)
    assert found.rate == 0 < found.interval[1]
    assert found.warnings


@pytest.mark.parametrize("name", ["mc", "qmc", "directional", "subset", "importance", "auto"])
def test_undefined_assemblies_fail_and_are_reported(name):
    event = event_of("1 + sqrt(2 - x1)")
    assert estimate(name, event, precision=0.03).rate == pytest.approx(ndtr(-2), rel=0.07)
    assert event.undefined


@pytest.mark.parametrize("name", ["form", "line", "importance", "auto"])
def test_the_far_tail_of_a_search_is_not_reported_as_undefined(name):
    event = event_of("sqrt(9 - x1) - 2.5")
    assert estimate(name, event).rate == pytest.approx(ndtr(-2.75), rel=0.03)
    assert not event.undefined


def test_steering_keeps_its_random_numbers():
    memory = {}
    rates = [
        estimate("importance", event_of("max(2 - x1, 2 - x2)", widths=width), purpose="steer", memory=memory).rate
        for width in (1.0, 1.0, 1.002)
    ]
    assert rates[2] / rates[1] == pytest.approx((ndtr(-2 / 1.002) / ndtr(-2)) ** 2, abs=0.005)
