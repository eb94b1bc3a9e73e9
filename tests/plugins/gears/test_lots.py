"""All the teeth of a gear come from one lot, so its shift moves them together and leaves their range alone."""

import numpy as np
from pytest import approx
from scipy.integrate import quad
from scipy.stats import rice

import synth
from tests.plugins.gears.support import ALPHA, problem_of
from tests.plugins.gears.test_two_level import beyond, limited


def rate_of(problem, **keys):
    changes = {"dimensions.p": {"nominal": 0, **keys}}
    return synth.analyze(problem.changed(changes), max_calls=20_000).requirements["limit"]


def test_a_drift_is_no_scatter_between_teeth():
    result = rate_of(problem_of(**limited(10)), width=0.024, lots={"model": "drift", "cp": 2})
    assert (result.method, result.check.agrees) == ("two_level", True)
    assert result.ppm == approx(1e6 * beyond(5), rel=0.12)
    assert result.check.ppm == approx(1e6 * beyond(5), rel=0.15)


def test_the_rate_is_the_mean_over_the_lots_scatters():
    # Over the triangle of conforming lots, sigma runs from 1 to 2 µm with a density that falls to 0.
    expected = quad(lambda sigma: 2 * (2 - sigma) * beyond(7 / sigma), 1, 2, epsrel=1e-3)[0]
    result = rate_of(problem_of(**limited(7)), width=0.012, cp_max=2, lots="uniform")
    assert result.ppm == approx(1e6 * expected, rel=0.1)


def test_failures_too_rare_to_count_are_bounded_and_not_left_to_independent_teeth():
    result = rate_of(problem_of(**limited(18, max_ppm=10)), width=0.024, lots={"model": "drift", "cp": 2})
    assert result.ppm_interval[0] <= 1e6 * beyond(9) <= result.ppm_interval[1] < 300


def test_the_worst_lot_of_teeth_is_the_most_scattered():
    result = rate_of(problem_of(**limited(10)), width=0.012, cp_max=2, lots="worst")
    assert result.ppm == approx(1e6 * beyond(5), rel=0.12)


def test_both_components_of_an_eccentricity_drift_together():
    pair = problem_of(pinion={"eccentricity": "p"}, requirement={"expr": "total_error", "max": 0.025}, sigmas={"p": 1})
    shifts = (np.arange(200) + 0.5) / 200 * 0.0075
    expected = rice.sf(0.025 * np.cos(ALPHA) / 2, np.sqrt(2) * shifts / 0.0025, scale=0.0025).mean()
    result = rate_of(pair.changed({"mechanisms.pair.steps": 8}), width=0.03, lots={"model": "drift", "cp": 2})
    assert result.ppm == approx(1e6 * expected, rel=0.1)
