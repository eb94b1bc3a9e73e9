"""The closed form, FORM, SORM and system FORM."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ndtr, ndtri

from synth.plugin import NotApplicable
from synth_form.sorm import paraboloid_index
from tests.plugins.methods.support import Uniform, estimate, event_of, total


def test_opposite_limits_are_a_closed_form_without_calls():
    found = estimate("exact", event_of("3 - x1", "4 + x1", "8 - 2 * x1"))
    assert (found.kind, found.calls) == ("exact", 0)
    assert found.rate == pytest.approx(ndtr(-3) + ndtr(-4), rel=1e-12)


@pytest.mark.parametrize(("count", "index"), [(3, 1.0), (60, 3.5), (10, 7.0)])
def test_union_of_equally_correlated_planes(count, index):
    def any_fails(v):
        return -np.expm1(count * np.log1p(-ndtr(v - index * 2**0.5))) * np.exp(-v * v / 2) / np.sqrt(2 * np.pi)

    texts = [f"{index * 2**0.5} - x{i + 1} - x{count + 1}" for i in range(count)]
    found = estimate("exact", event_of(*texts, size=count + 1))
    assert found.rate == pytest.approx(quad(any_fails, -8, 8 + index, epsabs=0)[0], rel=2 * found.spread)
    assert found.spread < 0.003


def test_limits_that_leave_no_room_always_fail():
    assert estimate("exact", event_of("x1 - 1", "0.5 - x1")).rate == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(("margin", "rate"), [("1 + x1 - x2", 0), ("x1 - x2 - 1", 1)])
def test_dimensions_that_cancel(margin, rate):
    assert estimate("exact", event_of(margin, correlation=np.ones((2, 2)))).rate == pytest.approx(rate)


@pytest.mark.parametrize("event", [event_of("3 - x1 * x2"), event_of("0.9 - x1 - x2", law=Uniform())])
def test_exact_refuses_what_it_cannot_do(event):
    with pytest.raises(NotApplicable):
        estimate("exact", event)


@pytest.mark.parametrize("index", [-4.0, 0.0, 3.0, 30.0])
@pytest.mark.parametrize("opaque", [False, True])
def test_form_finds_a_disguised_plane(index, opaque):
    found = estimate("form", event_of(f"sinh(({index} - 0.6 * x1 - 0.8 * x2) / 5)", opaque=opaque))
    assert found.modes[0].index == pytest.approx(index, abs=1e-4)


def test_form_converges_on_a_limit_that_makes_the_plain_iteration_swing():
    found = estimate("form", event_of("3 - x1 + 2 * (x2 - 0.5)^2"))
    v = np.linspace(0, 0.5, 100_001)
    assert found.modes[0].index == pytest.approx(np.hypot(3 + 2 * (v - 0.5) ** 2, v).min(), abs=1e-4)
    assert not found.warnings


def test_a_warm_start_saves_calls():
    memory = {}
    cold, warm = (estimate("form", event_of("9 - exp(x1) - x2"), purpose="steer", memory=memory) for _ in range(2))
    assert warm.calls == 2 < cold.calls
    assert warm.rate == pytest.approx(cold.rate)


@pytest.mark.parametrize("name", ["form", "sorm"])
@pytest.mark.parametrize(
    ("event", "says"),
    [
        (event_of("16 - x1^2 - x2^2"), "no slope"),
        (event_of("max(3 - x1, 3 - x2)"), "kinks"),
        (event_of("0.9 - x1 - x2", law=Uniform()), "bounded"),
        (event_of("3 - x1", "2 + sin(x2)"), "left out"),
    ],
)
def test_a_misleading_model_is_warned_of(name, event, says):
    assert any(says in warning for warning in estimate(name, event).warnings)


@pytest.mark.parametrize("name", ["form", "sorm", "system_form"])
def test_no_silent_zero(name):
    found = estimate(name, event_of("2 + sin(x1)"))
    assert found.rate == 0
    assert "no failure was found" in found.warnings[0]


@pytest.mark.parametrize("name", ["form", "sorm", "system_form"])
def test_a_cliff_gets_a_guess_and_a_warning(name):
    found = estimate(name, event_of("where(x1 > 3, -1, 1)"))
    assert found.rate == pytest.approx(ndtr(-3), rel=0.1)
    assert found.modes[0].by_width == pytest.approx([-3, 0], abs=0.1)
    assert "guess" in found.warnings[0]


def test_form_names_a_budget_that_ran_out():
    with pytest.raises(NotApplicable, match="budget"):
        estimate("form", event_of("9 - exp(x1) - x2", opaque=True), max_calls=5)


@pytest.mark.parametrize(("index", "curvature"), [(3, 0.4), (3, -0.33), (2, -1.0), (0.1, 0.5), (-2, 0.3), (6, 5.0)])
def test_the_paraboloid_is_exact(index, curvature):
    rate = quad(lambda v: ndtr(-index - curvature * v * v / 2) * np.exp(-v * v / 2), -12, 12, epsabs=0, points=[0])[0]
    expected = -ndtri(rate / np.sqrt(2 * np.pi))
    assert paraboloid_index(index, np.array([curvature])) == pytest.approx(expected, abs=1e-5)


def test_system_form_finds_several_regions_of_one_margin():
    found = estimate("system_form", event_of("3.5 - max(abs(x1), abs(x2), x3)", size=3))
    assert found.rate == pytest.approx(1 - (1 - 2 * ndtr(-3.5)) ** 2 * ndtr(3.5), rel=2e-3)
    assert len(found.modes) == 5


def test_system_form_intersects_planes():
    found = estimate("system_form", event_of("max(2 - x1, 2.5 - x2, 1.5 - x3)", size=3))
    tails = ndtr(-np.array([2, 2.5, 1.5]))
    assert found.rate == pytest.approx(tails.prod(), rel=0.005)
    hazards = np.exp(-(np.array([2, 2.5, 1.5]) ** 2) / 2) / np.sqrt(2 * np.pi) / tails
    assert found.log_gradient(3)[1] == pytest.approx(hazards, rel=0.01)


def test_a_long_sum_is_ordinary():
    event = event_of(f"sinh(3 - {total('x#', 2000)} / sqrt(2000))", size=2000)
    assert estimate("form", event).rate == pytest.approx(ndtr(-3), rel=1e-4)
