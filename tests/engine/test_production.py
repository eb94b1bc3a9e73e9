"""Laws, correlation, Cpk and loss, from the problem file to the result."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import synth
from synth.plugin import Normal
from tests.plugins.apta.support import WIDTH, example, judged

PART = """
[dimensions]
a = { nominal = 2, width = 3, cost = { model = "reciprocal", b = 1 } }
[requirements.size]
expr = "a"
max = 3.2
"""
SAMPLE = 2 + 0.4 * stats.norm.ppf((np.arange(500) + 0.5) / 500)


def part(**keys):
    return synth.loads(PART, overrides={f"dimensions.a.{key}": value for key, value in keys.items()})


def lognormal(sd):
    return stats.lognorm(math.sqrt(math.log1p(sd**2 / 4)), scale=2 / math.hypot(1, sd / 2))


@pytest.mark.parametrize("method", ["auto", "convolution", "form", "mc", "line", "importance"])
@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("uniform", stats.uniform(0.5, 3)),
        ("triangular", stats.triang(0.5, 0.5, 3)),
        ("truncated_normal", stats.truncnorm(-3, 3, 2, 0.5)),
        ("lognormal", lognormal(0.5)),
        ("beta", stats.beta(4, 4, 0.5, 3)),
    ],
)
def test_every_method_takes_every_law(name, law, method):
    assert judged(part(distribution=name), method=method).ppm == pytest.approx(1e6 * law.sf(3.2), rel=0.04)


@pytest.mark.parametrize(
    ("name", "rate"),
    [
        ("uniform", lambda width: 0.5 - 1.2 / width),
        ("lognormal", lambda width: lognormal(width / 6).sf(3.2)),
        ("exponential", lambda width: math.exp(-1 - 7.2 / width)),
    ],
)
def test_the_optimiser_reaches_the_limit_under_any_law(name, rate):
    result = synth.optimize(part(distribution=name).changed({"requirements.size.max_ppm": 1000}))
    assert result.dimensions["a"].width == pytest.approx(optimize.brentq(lambda w: rate(w) - 1e-3, 0.5, 5), rel=2e-3)


def test_parts_inspected_out_are_paid_for():
    result = synth.analyze(part(distribution="truncated_normal", cp=0.5, cost=4))
    outside = 2 * stats.norm.sf(1.5)
    assert (result.cost.production, result.cost.scrap) == pytest.approx((4, 4 * outside / (1 - outside)))


@pytest.mark.parametrize(("distribution", "ppm"), [("normal", 3288.6), ("uniform", None)])
def test_the_written_correlation_is_that_of_the_parts(distribution, ppm):
    correlations = [{"between": ["a", "b"], "rho": 0.5}]
    result = judged(example("two_parts", correlations=correlations, defaults__distribution=distribution))
    if ppm is None:
        assert result.value.sigma == pytest.approx(WIDTH / 2, rel=2e-3)
    else:
        assert result.ppm == pytest.approx(ppm, rel=1e-4)


def test_an_impossible_correlation_is_refused_with_its_pairs():
    pairs = [{"between": list(pair), "rho": -0.9} for pair in ("ab", "bc", "ac")]
    with pytest.raises(synth.InputError, match=r"a and b \(-0.9\), a and c \(-0.9\), b and c"):
        synth.analyze(example("two_parts", correlations=pairs, dimensions__c={"nominal": 1}))


def test_measured_values_keep_their_moments_and_have_tails():
    problem = part(distribution={"model": "measured", "values": SAMPLE.tolist()}, fixed=True)
    result = synth.analyze(problem.changed({"requirements.size.max": 3.8}))
    assert result.dimensions["a"].sigma == pytest.approx(SAMPLE.std(ddof=1))
    assert result.system_ppm == pytest.approx(1e6 * stats.norm.sf(4.5), rel=0.25)
    assert any("assumed normal tails" in warning for warning in result.warnings)


def test_measured_values_keep_their_shape(tmp_path):
    sizes = np.round(stats.gamma(3, 1, 0.3).ppf((np.arange(4000) + 0.5) / 4000), 2)
    (tmp_path / "sizes.csv").write_text("part,a\n" + "".join(f"{i},{size}\n" for i, size in enumerate(sizes)))
    (tmp_path / "p.toml").write_text(PART)
    law = {"model": "measured", "file": "sizes.csv", "made_to": [0.5, 3.5]}
    result = synth.analyze(synth.load(tmp_path / "p.toml", overrides={"dimensions.a.distribution": law}))
    assert result.system_ppm == pytest.approx(1e6 * stats.gamma(3, 1, 0.3).sf(3.2), rel=0.03)
    assert not result.warnings


@pytest.mark.parametrize(
    ("values", "words"), [([2, 2.1], "too few"), ([2] * 12, "all equal"), ([2] * 11 + [210], "210")]
)
def test_poor_measurements_are_refused(values, words):
    with pytest.raises(synth.InputError, match=words):
        synth.analyze(part(distribution={"model": "measured", "values": values}, fixed=True))


def test_a_dimensions_own_law_wins_over_the_default_lots():
    result = synth.analyze(example("two_parts", defaults__lots="worst", dimensions__a__distribution="uniform"))
    assert [d.production for d in result.dimensions.values()] == ["uniform", "normal, worst lots"]


def test_a_third_partys_lot_model_is_given_the_zone():
    class Plugin:
        @synth.hookimpl
        def synth_lot_models(self):
            return {"high": lambda dimension, law, zone, *, sd: Normal(float(zone.greatest_shift(np.array(sd))), sd)}

    problem = synth.loads(PART, overrides={"defaults.lots": {"model": "high", "sd": 0.1}}, plugins=[Plugin()])
    assert judged(problem).ppm == pytest.approx(1e6 * stats.norm.sf(2))


@pytest.mark.parametrize(
    ("keys", "width"),
    [
        ({}, 1.2 / (3 * 1.5) * 6),
        ({"distribution": "uniform"}, 1.2 / (3 * 1.5) * math.sqrt(12)),
        ({"lots": "worst", "cp_max": 2}, 1.2 / (3 * 1.5) * 6),
        ({"lots": {"model": "drift", "cp": 2}}, 1.2 / (3 * 1.5) / math.sqrt(1 / 144 + 1 / 48)),
    ],
)
def test_a_limit_on_cpk_sets_the_width(keys, width):
    result = synth.optimize(part(**keys).changed({"requirements.size.min_cpk": 1.5}))
    assert (result.dimensions["a"].width, result.requirements["size"].cpk) == pytest.approx((width, 1.5), rel=2e-3)


def test_taguchis_loss_balances_the_cost_of_a_shifted_lot():
    """The total is 1/t + k·t²·(1 + 1.5²)/36, which is least where its two terms are as 2 to 1."""
    keys = {"requirements.size.loss": 5, "requirements.size.target": 2}
    result = synth.optimize(part(lots={"model": "fixed", "shift": 1.5}).changed(keys))
    width = (18 / (5 * 3.25)) ** (1 / 3)
    assert (result.dimensions["a"].width, result.cost.loss) == pytest.approx((width, 0.5 / width), rel=5e-3)
