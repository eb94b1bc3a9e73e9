"""Every method's rate and gradient, against closed forms."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import expit, ndtr

from synth.plugin import Normal
from tests.plugins.methods.support import STANDARD, Logistic, Uniform, estimate, event_of, log_slopes

GRID = np.linspace(-9, 9, 4001)
DENSITY = np.exp(-(GRID**2) / 2) / np.exp(-(GRID**2) / 2).sum()
CORRELATION = np.array([[1, 0.6], [0.6, 1]])


def two_limits(w, m):
    sd = np.sqrt(w @ CORRELATION @ w)
    return ndtr((m.sum() - 5) / sd) + ndtr((-5.5 - m.sum()) / sd)


def parabola(w, m):
    return DENSITY @ ndtr((m[0] - 2.5 - 0.1 * (m[1] + w[1] * GRID) ** 2) / w[0])


def cliff(w, m):
    return 1 - ndtr((2.5 - m[0]) / w[0]) * ndtr((2.4 - m[1]) / w[1])


def corner_of_box(w, m):
    return (m.sum() + w.sum() / 2 - 0.9) ** 2 / 2 / w.prod()


def logistic_cliff(w, m):
    return 1 - expit((5 - m[0]) / w[0]) * expit((4 - m[1]) / w[1])


def constant_limit(w, m):
    return ndtr((m[0] - m[1] - 3 * w[1]) / w[0])


PROBLEMS = {
    "two limits": (two_limits, ["5 - x1 - x2", "5.5 + x1 + x2"], {"correlation": CORRELATION}),
    "parabola": (parabola, ["2.5 - x1 + 0.1 * x2^2"], {}),
    "opaque parabola": (parabola, ["2.5 - x1 + 0.1 * x2^2"], {"opaque": True}),
    "cliff": (cliff, ["where(x2 > 2.4, -1, 2.5 - x1)"], {}),
    "undefined": (cliff, ["2.5 - x1 + 1e-9 * sqrt(2.4 - x2)"], {}),
    "bounded": (corner_of_box, ["0.9 - x1 - x2"], {"law": Uniform()}),
    "bounded step": (corner_of_box, ["where(x1 + x2 > 0.9, -1, 1)"], {"law": Uniform()}),
    "logistic cliff": (logistic_cliff, ["where(x2 > 4, -1, 5 - x1)"], {"law": Logistic()}),
    "constant": (constant_limit, ["x2 - x1"], {"law": [STANDARD, Normal(3.0, 0.0)]}),
    "opaque constant": (constant_limit, ["x2 - x1"], {"law": [STANDARD, Normal(3.0, 0.0)], "opaque": True}),
}
WIDTHS, MIDDLES = [1.1, 0.9], [0.1, -0.05]


def assert_right(name, problem, rate_error, slope_error, **options):
    rate, texts, keys = PROBLEMS[problem]
    found = estimate(name, event_of(*texts, widths=np.array(WIDTHS), middles=np.array(MIDDLES), **keys), **options)
    assert found.rate == pytest.approx(rate(np.array(WIDTHS), np.array(MIDDLES)), rel=rate_error)
    for slopes, expected in zip(found.log_gradient(2), log_slopes(rate, WIDTHS, MIDDLES), strict=True):
        assert slopes == pytest.approx(expected, abs=slope_error * max(2, np.abs(expected).max()))


@pytest.mark.parametrize("name", ["exact", "form", "sorm", "system_form"])
@pytest.mark.parametrize("problem", ["two limits", "constant"])
def test_planes_are_exact_for_linear_margins(name, problem):
    assert_right(name, problem, 1e-5, 1e-4)


@pytest.mark.parametrize("problem", ["parabola", "opaque parabola"])
def test_sorm_follows_a_parabola(problem):
    assert_right("sorm", problem, 0.002, 0.01)


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("name", ["mc", "qmc", "importance", "subset", "directional"])
def test_sampling_methods(name, problem):
    assert_right(name, problem, 0.06, 0.12, precision=0.025)


@pytest.mark.parametrize("problem", ["two limits", "parabola", "opaque parabola", "bounded", "constant"])
def test_lines(problem):
    assert_right("line", problem, 0.005, 0.02)


def test_lines_have_the_exact_gradient_of_a_plane():
    assert_right("line", "two limits", 1e-4, 1e-3, purpose="steer")


@pytest.mark.parametrize("problem", PROBLEMS)
def test_auto_when_steering(problem):
    assert_right("auto", problem, 0.04, 0.1, purpose="steer")


def test_a_cliff_parallel_to_the_lines_has_a_gradient():
    found = estimate("line", event_of("where(x2 > 0.6, -1, 4 - x1)"))
    by_middle = found.log_gradient(2)[1]
    assert by_middle[1] == pytest.approx(np.exp(-0.18) / np.sqrt(2 * np.pi) / ndtr(-0.6), rel=0.1)


def test_overlapping_planes():
    def rate(w, m):
        def works(v):
            highest = np.minimum(2.2, 2.6 - (m[1] + w[1] * v))
            return ndtr((highest - m[0]) / w[0]) * np.exp(-v * v / 2) / np.sqrt(2 * np.pi)

        return 1 - quad(works, -9, (2.4 - m[1]) / w[1], points=[(0.4 - m[1]) / w[1]], epsabs=1e-13)[0]

    event = event_of("2.2 - x1", "2.6 - x1 - x2", "2.4 - x2", widths=np.array(WIDTHS), middles=np.array(MIDDLES))
    found = estimate("exact", event)
    assert found.rate == pytest.approx(rate(np.array(WIDTHS), np.array(MIDDLES)), rel=1.5e-3)
    assert np.array(found.log_gradient(2)) == pytest.approx(np.array(log_slopes(rate, WIDTHS, MIDDLES)), rel=0.01)


def test_the_gradient_survives_when_nearly_every_assembly_fails():
    found = estimate("auto", event_of("0.01 - hypot(x1, x2)"), purpose="steer")
    (mode,) = found.modes
    assert ndtr(mode.index) == pytest.approx(0.01**2 / 2, rel=0.02)
    # The share that works goes as 1 / (σ1 σ2).
    by_width = mode.by_width * np.exp(-(mode.index**2) / 2) / np.sqrt(2 * np.pi) / ndtr(mode.index)
    assert by_width == pytest.approx([-1, -1], rel=0.05)
