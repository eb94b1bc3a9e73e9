"""The exact laws against the tables of the Nova Bus thesis, recomputed where those are wrong, and against SciPy."""

import math
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.special import log_ndtr, ndtr, ndtri

from synth_capability.laws import Band, Circle, Range

PUBLISHED = tomllib.loads(Path(__file__).with_name("published.toml").read_text())
COUNTS = [5, 10, 15, 20, 25, 50, 100, 500]


def moments(law):
    nodes, weights = np.polynomial.legendre.leggauss(60)
    half = law.quantile(7) / 2
    zones = half * (nodes + 1)
    rates = half * weights * [law.rate(zone) for zone in zones]
    return rates.sum(), 2 * zones @ rates - rates.sum() ** 2


def test_median_without_datums():
    expected = [2.257, 3.024, 3.422, 3.686, 3.882, 4.450, 4.968, 6.027]
    assert [Range(n).quantile(0) for n in COUNTS] == pytest.approx(expected, abs=6e-4)


def test_tail_without_datums_is_longer_than_the_published_weibull_fit():
    expected = [5.377, 5.874, 6.139, 6.318, 6.453, 6.853, 7.231, 8.040]
    assert [Range(n).quantile(3) for n in COUNTS] == pytest.approx(expected, abs=6e-4)
    published = [5.01, 5.38, 5.62, 5.79, 5.88, 6.26, 6.67, 7.52]
    true_ppm = [1e6 * Range(n).rate(zone) for n, zone in zip(COUNTS, published, strict=True)]
    assert (min(true_ppm), max(true_ppm)) == pytest.approx((3600, 9300), abs=50)


def test_tables_with_datums():
    table = PUBLISHED["with_datums"]
    medians = np.array(table["median"])
    medians[4, 6] = 8.92  # printed as 8.83
    for index, expected in ((0, medians), (3, table["high"])):
        found = [[Band(n, bias).quantile(index) for n in table["counts"]] for bias in table["biases"]]
        np.testing.assert_allclose(found, expected, atol=0.02)


@pytest.mark.parametrize(("name", "index"), [("median", 0), ("high", 3), ("at_3_4_ppm", -ndtri(3.4e-6))])
def test_tables_of_position(name, index):
    table = PUBLISHED["position"]
    found = [[Circle(n, bias).quantile(index) / 2 for bias in table["biases"]] for n in table["counts"]]
    np.testing.assert_allclose(found, table[name], atol=0.0051)


def test_mean_range_is_twice_the_mean_of_the_highest_point():
    recomputed = {4: 1.029, 5: 1.163}
    for count, mean, _ in PUBLISHED["moments"]["highest_point"]:
        assert moments(Range(count))[0] / 2 == pytest.approx(recomputed.get(count, mean), abs=0.005)


def test_moments_of_the_highest_point():
    """With a large bias, only the highest point matters."""
    for count, _, variance in PUBLISHED["moments"]["highest_point"]:
        assert moments(Band(count, 6))[1] / 4 == pytest.approx(variance, abs=0.0051)


def test_moments_with_datums():
    for count, *expected in PUBLISHED["moments"]["with_datums"]:
        assert moments(Band(count)) == pytest.approx(expected, abs=0.0051)


def test_moments_of_the_worst_radius():
    for count, *expected in PUBLISHED["moments"]["position"]:
        found = np.array([moments(Circle(count, bias)) for bias in (0, 1, 5)]) / [2, 4]
        assert found.T.ravel() == pytest.approx(expected, abs=1.1e-4)


def test_worst_zone_of_five_walls():
    """The shop measured 2, 3 and 3 with datums, and 1, 1.5 and 1.25 without."""
    index = ndtri(0.5**0.2)
    features = [(-0.2, 0.48, 5), (-0.92, 0.42, 25), (-0.92, 0.42, 5)]
    assert [s * Band(n, m / s).quantile(index) for m, s, n in features] == pytest.approx([2.29, 3.97, 3.45], abs=0.006)
    assert [s * Range(n).quantile(index) for _, s, n in features] == pytest.approx([1.60, 1.99, 1.40], abs=0.006)


@pytest.mark.parametrize(("count", "zone"), [(3, 0.5), (20, 3), (200, 7), (2000, 6.5), (2000, 9)])
def test_range_against_scipy(count, zone):
    assert Range(count).rate(zone) == pytest.approx(stats.studentized_range.sf(zone, count, math.inf), rel=1e-6)


@pytest.mark.parametrize("zone", [0.01, 1, 10, 80])
def test_range_of_two_far_into_the_tail(zone):
    assert log_ndtr(-Range(2).index(zone)) == pytest.approx(math.log(2) + log_ndtr(-zone / math.sqrt(2)), rel=1e-9)


@pytest.mark.parametrize(("bias", "radius"), [(0, 0.1), (0.5, 4), (3, 12), (20, 14), (20, 25), (300, 303)])
def test_one_hole_against_scipy(bias, radius):
    index, law = Circle(1, bias).index(2 * radius), stats.ncx2(2, bias**2)
    assert (ndtr(-index), ndtr(index)) == pytest.approx((law.sf(radius**2), law.cdf(radius**2)), rel=1e-8, abs=0)


@pytest.mark.parametrize("law", [Band(30, 50), Circle(30, 50), Range(30), Band(1), Circle(2000)])
def test_the_index_keeps_growing_where_the_rate_is_all_but_0_or_1(law):
    indices = [law.index(zone) for zone in np.geomspace(0.05, 500, 40)]
    assert np.isfinite(indices).all()
    assert (np.diff(indices) > 0).all()
