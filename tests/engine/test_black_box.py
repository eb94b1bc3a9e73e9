import math
import os
import time

import numpy as np
import pytest
from scipy.special import ndtr

import synth
from tests.support import example, plugin, problem

WEDGE = {"requirements.angle.expr": "wedge(hub, roller, cage)"}


class Wedge:
    """The clutch's angle. Its record is a list, which is no part of the function's identity."""

    def __init__(self, stop_at=None):
        self.points, self.stops = [], [stop_at]

    def __call__(self, hub, roller, cage):
        if len(self.points) == self.stops[0]:
            raise KeyboardInterrupt
        self.points += np.column_stack([hub, roller, cage]).tolist()
        return np.degrees(np.arccos((hub + roller) / (cage - roller)))


def clutch(function, **overrides):
    return example("clutch", WEDGE | overrides, plugins=[plugin(functions={"wedge": function})])


def tail(function, settings=None, limit=3, **options):
    """The rate of f(a) above the limit, for a standard normal a."""
    document = {"dimensions": {"a": {"nominal": 0, "sigma": 1}}, "requirements": {"r": {"expr": "f(a)", "max": limit}}}
    return synth.analyze(
        problem([plugin(functions={"f": function})], functions={"f": settings or {}}, **document), **options
    )


def test_the_clutch_is_optimised_within_300_calls():
    wedge = Wedge()
    result = synth.optimize(clutch(wedge), max_calls=300)
    assert result.cost.total == pytest.approx(73.135, rel=0.005)
    assert result.requirements["angle"].calls == len(wedge.points) <= 300
    assert result.requirements["angle"].check.method == "true model"


def test_a_cheap_black_box_needs_no_budget():
    assert synth.optimize(clutch(Wedge())).cost.total == pytest.approx(73.135, rel=0.002)


def test_an_interrupted_run_resumes_without_repeating_a_call(tmp_path):
    costly, db = {"functions.wedge.costly": True}, tmp_path / "runs.db"
    whole, first, second, third = Wedge(), Wedge(stop_at=20), Wedge(), Wedge()
    expected = synth.analyze(clutch(whole, **costly))
    with pytest.raises(KeyboardInterrupt):
        synth.analyze(clutch(first, **costly), db=db)
    resumed = synth.analyze(clutch(second, **costly), db=db)
    assert first.points + second.points == whole.points
    assert resumed.requirements == expected.requirements
    synth.analyze(clutch(third, **costly, **{"functions.wedge.version": "remeshed"}), db=db)
    assert third.points == whole.points


def test_stored_values_are_not_given_to_another_function(tmp_path):
    def scaled(factor):
        return lambda a: factor * a

    for factor in (1.0, 1.5):
        result = tail(scaled(factor), {"costly": True}, db=tmp_path / "runs.db")
        assert result.system_ppm == pytest.approx(1e6 * ndtr(-3 / factor), rel=0.01)


def test_a_function_of_plain_numbers_is_called_one_point_at_a_time():
    assert tail(lambda a: math.exp(a), limit=math.exp(3)).system_ppm == pytest.approx(1e6 * ndtr(-3), rel=0.01)


@pytest.mark.parametrize("settings", [{}, {"costly": True}])
def test_a_call_that_fails_is_a_failed_assembly(settings):
    def brittle(a):
        if np.any(a < -2.5):
            raise RuntimeError("mesh collapsed")
        return a

    result = tail(brittle, settings, precision=0.02)
    assert result.system_ppm == pytest.approx(1e6 * (ndtr(-2.5) + ndtr(-3)), rel=0.05)
    assert any("mesh collapsed" in warning for warning in result.warnings)


def test_a_function_that_always_raises_is_bad_input():
    with pytest.raises(synth.InputError, match="'f' fails on the nominal dimensions: ZeroDivisionError"):
        tail(lambda a: 1 / 0)


@pytest.mark.parametrize(
    ("function", "words"), [(lambda a: time.sleep(600), "no answer within 0.2 s"), (lambda a: os._exit(3), "abruptly")]
)
def test_a_call_that_hangs_or_crashes_is_reported(function, words):
    with pytest.raises(synth.InputError, match=words):
        tail(function, {"timeout": 0.2})


def test_a_function_with_a_time_limit_gives_its_values():
    assert tail(lambda a: a, {"timeout": 30, "costly": True}).system_ppm == pytest.approx(1e6 * ndtr(-3), rel=0.01)


def test_the_budget_is_never_exceeded():
    wedge = Wedge()
    with pytest.raises(synth.InputError, match="calls"):
        synth.optimize(clutch(wedge), max_calls=4)
    assert len(wedge.points) <= 4


def test_the_surrogate_finds_a_ring_of_failures():
    functions = plugin(functions={"diameter": lambda x, y: 2 * np.hypot(x, y)})
    ring = example("position", {"requirements.position.expr": "diameter(x, y)"}, plugins=[functions])
    assert synth.analyze(ring, max_calls=200).system_ppm == pytest.approx(1e6 * math.exp(-8), rel=0.03)
