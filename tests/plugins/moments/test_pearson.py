import math

import pytest
from scipy import integrate, stats
from scipy.special import ndtr

from synth.plugin import NotApplicable
from synth_moments.pearson import tail_index

MEMBERS = {
    "normal": stats.norm(),
    "uniform": stats.uniform(),
    "beta": stats.beta(2, 5),
    "mirrored beta": stats.beta(5, 2),
    "U-shaped": stats.beta(0.5, 0.7),
    "gamma": stats.gamma(4),
    "exponential": stats.expon(),
    "inverse gamma": stats.invgamma(12),
    "beta prime": stats.betaprime(5, 14),
    "t": stats.t(9),
    "nearly normal t": stats.t(1e6),
}


@pytest.mark.parametrize("share", [1e-3, 0.3, 0.9, 1 - 1e-3])
@pytest.mark.parametrize("name", MEMBERS)
def test_members_of_the_family_are_recovered(name, share):
    law = MEMBERS[name]
    mean, variance, skewness, excess = map(float, law.stats("mvsk"))
    index = tail_index((law.ppf(share) - mean) / math.sqrt(variance), skewness, 3 + excess)
    assert index == pytest.approx(stats.norm.isf(share), abs=2e-3)


def test_far_normal_tails():
    assert [tail_index(x, 0, 3) for x in (-8, 8)] == pytest.approx([8, -8], abs=1e-4)


def test_a_skewed_unbounded_law_has_the_moments_asked_for():
    def moment(k):
        def tails(x):
            return k * x ** (k - 1) * (ndtr(tail_index(x, 0.6, 4.2)) + (-1) ** k * ndtr(-tail_index(-x, 0.6, 4.2)))

        return integrate.quad(tails, 0, math.inf, epsabs=1e-6)[0]

    assert [moment(k) for k in (1, 2, 3, 4)] == pytest.approx([0, 1, 0.6, 4.2], abs=1e-4)


def test_a_bounded_law_ends():
    assert (tail_index(-1.8, 0, 1.8), tail_index(1.8, 0, 1.8)) == (math.inf, -math.inf)


def test_impossible_moments_are_refused():
    with pytest.raises(NotApplicable, match="no law has"):
        tail_index(0, 2, 4)
