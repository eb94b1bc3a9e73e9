"""Linear chains against closed forms and quadrature."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import integrate, special, stats

from synth.plugin import Affine, Event, Normal, NotApplicable, Options
from synth_apta.convolution import convolution
from synth_laws.bounded import Triangular, Uniform
from synth_laws.normal import inspected
from synth_laws.skewed import Exponential, Gumbel, Lognormal, Weibull
from tests.plugins.apta.support import chain


def assert_rate(event, expected):
    estimate = convolution(event, Options())
    assert estimate.rate == pytest.approx(expected, rel=3e-4, abs=0)
    assert estimate.interval[0] <= expected <= estimate.interval[1]
    assert estimate.spread < 1e-3


def irwin_hall(count, x):
    x = Fraction(x)
    terms = ((-1) ** k * math.comb(count, k) * (x - k) ** count for k in range(math.floor(x) + 1))
    return float(sum(terms) / math.factorial(count))


@pytest.mark.parametrize(
    ("count", "depth"),
    [(1, 0.3), (1, 1e-9), (1, 0.999), (2, 1), (2, 4e-5), (3, 0.002), (4, 0.5), (4, 3.9), (12, 1), (60, 17), (400, 166)],
)
def test_uniform_terms_follow_irwin_and_hall(count, depth):
    signs = (-1) ** np.arange(count)
    assert_rate(chain([Uniform()] * count, signs, high=count / 2 - depth), irwin_hall(count, depth))


@pytest.mark.parametrize("count", [1, 2, 7])
@pytest.mark.parametrize("rate", [0.9, 0.45, 1e-3, 1e-9, 1e-30])
def test_exponential_terms_follow_the_gamma_law(count, rate):
    laws, law = [Exponential(1.0)] * count, stats.gamma(count)
    assert_rate(chain(laws, middles=1, high=law.isf(rate)), rate)
    if law.ppf(rate) > 1e-10:
        assert_rate(chain(laws, middles=1, low=law.ppf(rate)), rate)


@pytest.mark.parametrize("sd", [1e-6, 1e-3, 0.05, 1, 300])
@pytest.mark.parametrize("sigmas", [-1, 2, 5])
def test_a_uniform_and_a_normal_term_of_any_ratio(sd, sigmas):
    def integral(x):
        return stats.norm.pdf(x) - x * special.ndtr(-x)

    expected = sd * (integral(sigmas) - integral(sigmas + 1 / sd))
    assert_rate(chain([Uniform(), Normal(0, sd)], high=0.5 + sigmas * sd), expected)


@pytest.mark.parametrize(("variation", "limit"), [(0.1, 0.7), (0.4, 0.1), (0.4, 8), (1.0, 3), (1.0, 90)])
def test_the_difference_of_two_long_tails(variation, limit):
    law = stats.lognorm(np.sqrt(np.log1p(variation**2)), scale=1 / np.hypot(1, variation))
    z = np.linspace(-9, 9, 3001)
    expected = integrate.trapezoid(stats.norm.pdf(z) * law.sf(limit + law.median() * np.exp(law.args[0] * z)), z)
    assert_rate(chain([Lognormal(variation, 1)] * 2, [1, -1], middles=1, high=limit), expected)


def test_correlated_normal_terms_act_as_one():
    correlation = np.array([[1, 0, 0.5], [0, 1, 0], [0.5, 0, 1]])
    event = chain([Normal(0, 0.1), Exponential(0.2), Normal(0, 0.1)], high=1.5, correlation=correlation)
    sd = math.sqrt(0.03)
    assert_rate(event, stats.exponnorm(0.2 / sd, -0.2, sd).sf(1.5))


@pytest.mark.parametrize("width", [0.09, 0.1])
def test_limits_out_of_reach_give_exactly_zero(width):
    estimate = convolution(chain([Uniform()] * 4, low=39.8, high=40.2, middles=10, widths=width), Options())
    assert (estimate.rate, estimate.interval) == (0, (0, 0))


def test_a_certain_failure_still_shows_the_way_back():
    estimate = convolution(chain([Uniform()] * 2, high=-3), Options())
    assert estimate.rate == 1
    assert (estimate.modes[0].by_middle < 0).all()


@pytest.mark.parametrize(("low", "high"), [(9.6, 12.6), (11.5, None)])
def test_gradients_match_differences(low, high):
    laws = [
        Uniform(),
        Triangular(),
        Normal(0.1, 0.1),
        Lognormal(0.2, 1),
        Weibull(0.2, 1),
        Gumbel(0.1),
        inspected(0.2, 0.3),
    ]
    middles, widths = np.array([5, 1, 2, 1, 1, 2, 3.0]), np.array([1, 0.7, 0.9, 0.8, 1.1, 0.02, 0.4])
    coefficients = [1, -1, 2, 1, -1, 0, 1] + np.eye(7)[5] * -0.1

    def estimate(middles, widths):
        return convolution(chain(laws, coefficients, low, high, middles, widths), Options())

    def difference(move, stretch):
        ahead, behind = (estimate(middles + s * move, widths * np.exp(s * stretch)).rate for s in (5e-3, -5e-3))
        return math.log(ahead / behind) / 1e-2

    by_width, by_middle = estimate(middles, widths).log_gradient(7)
    assert by_width == pytest.approx([difference(0, step) for step in np.eye(7)], rel=5e-3, abs=1e-3)
    assert by_middle == pytest.approx([difference(step, 0) for step in np.eye(7)], rel=5e-3)


def test_a_tiny_term_has_its_own_tiny_elasticity():
    estimate = convolution(chain([Normal(0, 1), Uniform()], widths=[1, 0.01], high=4), Options())
    expected = 4 * stats.norm.pdf(4) / stats.norm.sf(4) * 0.01**2 / 12
    assert estimate.log_gradient(2)[0][1] == pytest.approx(expected, rel=0.02)


def test_each_side_is_a_mode_with_a_point_on_its_limit():
    event = chain([Gumbel(0.1), Normal(0, 0.2)], [1, -1], low=-0.8, high=0.9)
    points = np.transpose([mode.point for mode in convolution(event, Options()).modes])
    assert np.diag(event.margins(points)) == pytest.approx([0, 0], abs=0.05)


def test_other_events_are_refused():
    with pytest.raises(NotApplicable, match="correlated"):
        convolution(chain([Uniform()] * 2, high=0.5, correlation=np.array([[1, 0.5], [0.5, 1]])), Options())
    event = chain([Uniform()] * 2, low=0, high=1)
    event.states.affine = Affine(np.array([[1.0, 0], [1, 1]]), np.ones(2))
    with pytest.raises(NotApplicable, match="one chain"):
        convolution(Event(event.states, event.space), Options())
