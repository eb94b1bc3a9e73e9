"""Possible and impossible correlations, and Nataf's correction against its closed forms."""

import math

import numpy as np
import pytest

from synth.errors import InputError
from synth.problem.model import Correlation
from synth.variation.correlation import check_correlations, normal_correlation
from synth.variation.law import Normal
from synth_laws.bounded import Uniform
from synth_laws.skewed import Exponential, Lognormal


def correlations(**rhos):
    return [Correlation((pair[0], pair[1]), rho) for pair, rho in rhos.items()]


def pairs(**rhos):
    found = {}
    for (a, b), rho in rhos.items():
        found.setdefault(a, {})[b] = found.setdefault(b, {})[a] = rho
    return found


def test_only_the_pairs_at_fault_are_named():
    with pytest.raises(InputError) as refusal:
        check_correlations(correlations(xy=0.99, ab=0.9, bc=0.9, ac=-0.9, cd=0.1))
    assert refusal.value.cause.endswith(": a and b (0.9), a and c (-0.9), b and c (0.9)")


def test_a_missing_pair_is_named_as_such():
    with pytest.raises(InputError, match=r"a and c \(not given, so 0\)"):
        check_correlations(correlations(ab=0.8, bc=0.8))


def test_the_boundary_is_possible_and_a_step_past_it_is_not():
    check_correlations(correlations(ab=1, bc=-1, ac=-1, xy=-0.5, yz=-0.5, xz=-0.5))
    with pytest.raises(InputError, match="x and y"):
        check_correlations(correlations(ab=1, bc=-1, ac=-1, xy=-0.5, yz=-0.5, xz=-0.501))


@pytest.mark.parametrize(
    ("laws", "rho", "expected"),
    [
        ((Normal(0, 1), Normal(0, 2)), -0.7, -0.7),
        ((Uniform(), Uniform()), 0.5, 2 * math.sin(math.pi * 0.5 / 6)),
        ((Uniform(), Uniform()), -1, -1),
        ((Exponential(1), Exponential(2)), 1, 1),
        ((Uniform(), Normal(0, 1)), -0.6, -0.6 * math.sqrt(math.pi / 3)),
        ((Lognormal(0.5, 1), Lognormal(0.5, 1)), 0.4, math.log1p(0.4 * 0.25) / math.log1p(0.25)),
    ],
)
def test_the_normal_correlation_gives_the_written_one(laws, rho, expected):
    matrix = normal_correlation(["a", None, "b"], [laws[0], Uniform(), laws[1]], pairs(ab=rho, bz=0.1))
    assert matrix == pytest.approx(np.array([[1, 0, expected], [0, 1, 0], [expected, 0, 1]]), abs=1e-6)


def test_without_a_whole_pair_there_is_no_matrix():
    assert normal_correlation(["a", "c", None], [Uniform()] * 3, pairs(ab=0.5)) is None


def test_a_correlation_beyond_the_laws_reach_is_refused():
    with pytest.raises(InputError, match=r"from -0\.644 to 1\."):  # 1 - π²/6
        normal_correlation(["a", "b"], [Exponential(1)] * 2, pairs(ab=-0.7))
    with pytest.raises(InputError, match="under the dimensions' laws"):
        normal_correlation(["a", "b", "c"], [Uniform()] * 3, pairs(ab=-0.5, bc=-0.5, ac=-0.5))
