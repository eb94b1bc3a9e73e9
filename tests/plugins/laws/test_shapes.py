"""Each law against SciPy's."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, special, stats

from synth.plugin import Dimension, InputError, Normal
from synth_laws import bounded, normal, skewed
from synth_laws.mixture import mixture_quantiles
from synth_laws.tabulated import Tabulated

PART = Dimension("a", nominal=2, middle=2, width=3, cp=1.25)
SIGMA = 0.4
LAWS = [
    normal.normal,
    normal.truncated_normal,
    bounded.uniform,
    bounded.triangular,
    bounded.beta,
    lambda dimension: bounded.beta(dimension, alpha=2, beta=5),
    skewed.lognormal,
    skewed.weibull,
    skewed.gumbel,
    skewed.exponential,
]


def weibull(mean, sd):
    shape = optimize.brentq(lambda k: stats.weibull_min(k).std() / stats.weibull_min(k).mean() - sd / mean, 1, 50)
    return stats.weibull_min(shape, scale=mean / special.gamma(1 + 1 / shape))


def references():
    scale = SIGMA * np.sqrt(6) / np.pi
    return [
        stats.norm(2, SIGMA),
        stats.truncnorm(-3.75, 3.75, 2, SIGMA),
        stats.uniform(0.5, 3),
        stats.triang(0.5, 0.5, 3),
        stats.beta(6.53125, 6.53125, 0.5, 3),
        stats.beta(2, 5, 0.5, 3),
        stats.lognorm(np.sqrt(np.log(1.04)), scale=2 / np.sqrt(1.04)),
        weibull(2, SIGMA),
        stats.gumbel_r(2 - np.euler_gamma * scale, scale),
        stats.expon(2 - SIGMA, SIGMA),
    ]


@pytest.mark.parametrize(("make", "reference"), list(zip(LAWS, references(), strict=True)))
def test_quantiles_and_moments_are_scipys(make, reference):
    law = make(PART)
    z = np.linspace(-7, 7, 97)
    expected = np.where(z < 0, reference.ppf(special.ndtr(z)), reference.isf(special.ndtr(-z)))
    assert 2 + 3 * law.from_normal(z) == pytest.approx(expected, abs=2e-7)
    assert (2 + 3 * law.mean, 3 * law.sd) == pytest.approx((reference.mean(), reference.std()), rel=1e-6)
    assert 2 + 3 * np.array(law.support) == pytest.approx(reference.support())


@pytest.mark.parametrize("make", LAWS)
def test_a_written_sigma_holds_for_any_law(make):
    z, weights = special.roots_hermitenorm(301)
    values = make(replace(PART, notation="sigma")).from_normal(z) * 3
    assert np.average(values, weights=weights) == pytest.approx(0, abs=1e-6)
    assert np.average(values**2, weights=weights) == pytest.approx(SIGMA**2, rel=1e-4)


@pytest.mark.parametrize("make", LAWS)
def test_laws_are_finite_and_rising_at_any_distance(make):
    law = make(PART)
    z = np.array([[-1e6, -300, -39, -20, -1, 0, 1, 20, 39, 300, 1e6]])
    values = law.from_normal(z)
    assert values.shape == z.shape
    assert np.isfinite(values).all()
    assert np.isfinite(law.slope(z)).all()
    assert (np.diff(values) >= 0).all()


@pytest.mark.parametrize("make", LAWS)
def test_slopes_match_differences(make):
    law, z = make(PART), np.linspace(-5, 5, 40)
    assert law.slope(z) == pytest.approx((law.from_normal(z + 1e-5) - law.from_normal(z - 1e-5)) / 2e-5, rel=1e-4)


def test_a_narrow_weibull_law_is_gumbels_of_minima():
    law, z = skewed.weibull(replace(PART, middle=1000, width=1e-4)), np.linspace(-6, 6, 13)
    assert law.from_normal(z) == pytest.approx(-skewed.gumbel(PART).from_normal(-z), abs=1e-6)


def test_a_lognormal_law_takes_the_shape_of_its_zone():
    moved = skewed.lognormal(PART).in_zone(5, 6)
    assert 5 + 6 * moved.from_normal(np.zeros(1)) == pytest.approx(5 / np.sqrt(1 + 0.16**2))


def test_inspection_scraps_both_tails_of_a_shifted_lot():
    law, reference = normal.Inspected(Normal(0.3, 0.25)), stats.truncnorm(-3.2, 0.8, 0.3, 0.25)
    assert law.rejected == pytest.approx(special.ndtr(-3.2) + special.ndtr(-0.8))
    assert (law.mean, law.sd) == pytest.approx((reference.mean(), reference.std()))


@pytest.mark.parametrize("sds", [(0.1, 0.05), (0.2, 0.001)])
def test_a_mixture_keeps_its_tails(sds):
    means, sds, shares = np.array([-0.1, 0.4]), np.array(sds), np.array([0.99, 0.01])
    z = np.linspace(0.1, 10, 100)
    upper = Tabulated(mixture_quantiles(means, sds, shares)).from_normal(z)
    assert stats.norm.sf(upper[:, None], means, sds) @ shares == pytest.approx(special.ndtr(-z), rel=2e-3, abs=0)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: skewed.lognormal(replace(PART, middle=0)), "mean above 0"),
        (lambda: skewed.weibull(replace(PART, nominal_range=(-1, 3))), "can be -1"),
        (lambda: bounded.beta(PART, alpha=2), "both alpha and beta"),
        (lambda: bounded.beta(PART, alpha=2, beta="3"), "beta is '3'"),
        (lambda: bounded.beta(replace(PART, cp=0.3)), "no beta law"),
        (lambda: normal.truncated_normal(replace(PART, cp=0.5, notation="sigma")), "no truncated normal"),
    ],
)
def test_impossible_laws_are_refused(make, words):
    with pytest.raises(InputError, match=words):
        make()
