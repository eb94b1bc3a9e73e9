"""The method `two_level`, on the one pair with many inputs whose rate is known: the range of twenty normals."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.stats import norm

import synth
from synth.plugin import Event, NotApplicable, Options
from synth_gears.method.two_level import two_level
from synth_gears.method.worst import Worst
from tests.plugins.gears.support import CONFIGS, draws, event_of, problem_of

TEETH = {"pinion": {"pitch": "p"}, "sigmas": {"p": 0.002}, "steps": 8}


def beyond(sigmas):
    return 1 - quad(lambda z: 20 * norm.pdf(z) * (norm.cdf(z + sigmas) - norm.cdf(z)) ** 19, -9, 9)[0]


def limited(microns, **keys):
    return {"requirement": {"expr": "total_error", "max": microns / 1000, **keys}} | TEETH


def test_independent_teeth_fail_as_the_range_of_twenty_normals():
    assert 1e6 * beyond(6) == approx(3602, abs=1)
    event = event_of(**limited(12))
    x = draws(event, 2000)
    assert event.states.values(x) == approx(np.ptp(x, axis=0), rel=1e-4)
    result = synth.analyze(problem_of(**limited(12, max_ppm=3000)), max_calls=100_000).requirements["limit"]
    assert (result.method, result.check.method, result.check.agrees) == ("two_level", "mc", True)
    assert result.ppm == approx(3602, rel=0.15)
    assert result.elasticities["p"] == approx(np.log(beyond(6 / 1.001) / beyond(6)) / 0.001, rel=0.15)


@pytest.mark.parametrize("microns", [3, 7, 12, 16])
def test_it_steers_from_far_inside_to_far_outside_the_limit(microns):
    (mode,) = two_level(event_of(**limited(microns)), Options(purpose="steer", limit=0.005)).modes
    index = [-norm.ppf(beyond(microns / 2 / stretch)) for stretch in (1, 1.001)]
    # Beyond its samples it extrapolates, and needs only to point the right way.
    tolerance = 0.05 if 7 <= microns <= 12 else 0.35
    assert mode.index == approx(index[0], abs=tolerance, rel=tolerance)
    assert mode.by_width.sum() == approx((index[1] - index[0]) / 0.001, rel=0.1 + tolerance)


def test_the_optimum_has_the_rate_that_was_asked():
    problem = problem_of(**limited(12, max_ppm=20_000))
    result = synth.optimize(problem.changed({"dimensions.p.cost": {"model": "reciprocal", "b": 1}}), max_calls=15_000)
    assert result.status == "optimal"
    assert result.dimensions["p"].sigma == approx(0.012 / brentq(lambda z: beyond(z) - 0.02, 3, 9), rel=0.02)


@pytest.mark.parametrize("requirement", ["total_error", "tooth_error"])
def test_the_rough_meshing_loses_no_failure(requirement):
    limit = {"total_error": 0.068, "tooth_error": 0.038}[requirement]
    problem = synth.load(CONFIGS / "bevel_pair.toml", overrides={f"requirements.{requirement}.max": limit})
    event, options = synth.Workbench(problem).event(requirement), Options()
    worst = Worst(event, Event(event.states.rough, event.space), options, kept=1000)
    worst.draw(2000)
    every = np.hstack([event.margins(options.rng(chunk).standard_normal((event.size, 1000)))[0] for chunk in (0, 1)])
    found = worst.judged()[0]
    assert 30 < np.sum(every < 0) < len(found) <= 1000
    assert found[found < 0] == approx(np.sort(every[every < 0]), abs=1e-7)


def test_it_gives_way_where_it_cannot_count_or_rank():
    event = event_of(**limited(20))
    with pytest.raises(NotApplicable, match="only 0 of 5,000"):
        two_level(event, Options(max_calls=5000))
    event = event_of(**limited(10))
    blind = Event(event.states, event.space.with_zones(event.space.middles, 0 * event.space.widths))
    worst = Worst(event, blind, Options(), kept=500)
    worst.draw(2000)
    with pytest.raises(NotApplicable, match="does not tell good pairs from bad"):
        worst.judged()
