"""Lot models against published rates, and against the nested average over lots."""

import numpy as np
import pytest
from scipy import stats

import synth
from tests.plugins.apta.support import WIDTH, example, finding, judged, stack_ppm

DRIFT = {"model": "drift", "cp": 1.5}
SIGMA = WIDTH / 9
"""Of a lot whose Cp is 1.5."""
POINTS = stats.qmc.Sobol(4, seed=1).random(2**18)


def nested(density, sigmas=(WIDTH / 12, WIDTH / 6), cpk=1.0):
    """The rate of each set of two lots, and its weight."""
    sigma = sigmas[0] + POINTS[:, :2] * (sigmas[1] - sigmas[0])
    reach = WIDTH / 2 - 3 * cpk * sigma
    shift = reach * (2 * POINTS[:, 2:] - 1)
    return stack_ppm(shift, sigma), np.prod(reach * density(shift, sigma), axis=1)


def bell(x, centre, sd):
    return stats.norm.pdf(x, centre, sd)


@pytest.mark.parametrize(
    ("lots", "ppm"), [("centred", 318.22), ("worst", 1551.43), ("uniform", 23.728), (DRIFT, 15.352)]
)
def test_the_two_parts_of_beaucaire(lots, ppm):
    assert judged(example("two_parts", defaults__lots=lots)).ppm == pytest.approx(ppm, rel=2e-4)


@pytest.mark.parametrize(
    ("keys", "oracle"),
    [
        ({"lots": "uniform"}, lambda: nested(lambda shift, sigma: 1)),
        ({"lots": "uniform", "cpk": 0.7}, lambda: nested(lambda shift, sigma: 1, cpk=0.7)),
        (
            {"lots": {"model": "normal_drift", "cp": 1.5, "shift_sd": 1}},
            lambda: nested(lambda shift, sigma: bell(shift, 0, SIGMA), (SIGMA, SIGMA)),
        ),
        (
            {"lots": {"model": "normal", "cp": 1.5, "shift": 0.5, "shift_sd": 0.8, "sigma_sd": 0.2}},
            lambda: nested(lambda shift, sigma: bell(shift, SIGMA / 2, 0.8 * SIGMA) * bell(sigma, SIGMA, SIGMA / 5)),
        ),
    ],
)
def test_the_long_run_rate_and_its_spread_are_those_of_the_nested_lots(keys, oracle):
    result = judged(example("two_parts", **{f"defaults__{key}": value for key, value in keys.items()}), method="apta")
    rates, weights = oracle()
    assert result.method == "apta"
    assert result.ppm == pytest.approx(np.average(rates, weights=weights), rel=2e-3)
    spread, p10 = finding(result, "between_lots"), np.average(rates >= 10, weights=weights)
    assert result.p10 == pytest.approx(p10, rel=0.01)
    assert spread.values["p10_low"] < p10 < spread.values["p10_high"]
    assert spread.rows[2] == [
        "90 %",
        pytest.approx(np.quantile(rates, 0.9, weights=weights, method="inverted_cdf"), rel=0.03),
    ]


def test_the_threshold_of_p10_is_adjustable():
    rates, weights = nested(lambda shift, sigma: 1)
    result = judged(example("two_parts", defaults__lots="uniform", analysis__p10_ppm=100))
    assert result.p10 == pytest.approx(np.average(rates >= 100, weights=weights), rel=0.03)


def test_p10_of_a_round_limit_is_within_its_interval():
    """Against the non-central chi-square law, as the lots share one sigma."""
    keys = {"requirements__height": {"expr": "hypot(a - 6, b - 4)", "max": 0.38}}
    result = judged(example("two_parts", defaults__lots=DRIFT, **keys))
    shifts = (WIDTH / 2 - 3 * SIGMA) * POINTS[:4096, :2]
    rates = stats.ncx2.sf((0.38 / SIGMA) ** 2, 2, np.sum(shifts**2, axis=1) / SIGMA**2)
    values = finding(result, "between_lots").values
    assert result.ppm == pytest.approx(1e6 * rates.mean(), rel=0.03)
    assert values["p10_low"] < np.mean(rates >= 1e-5) < values["p10_high"] < values["p10_low"] + 0.06


def test_a_fixed_lot_is_shifted_by_its_own_sigmas():
    result = judged(example("two_parts", dimensions__a__lots={"model": "fixed", "cp": 1.5, "shift": -2}))
    assert result.ppm == pytest.approx(stack_ppm([-2 * SIGMA, 0], [SIGMA, WIDTH / 6]))
    assert result.p10 is None


def test_suppliers_add_up_by_their_shares():
    suppliers = [{"share": 3, **DRIFT}, {"share": 1, "cp": 1.2, "shift": 1}]
    result = judged(example("two_parts", dimensions__a__lots={"model": "suppliers", "suppliers": suppliers}))
    shifts = (WIDTH / 2 - 3 * SIGMA) * np.linspace(-0.9995, 0.9995, 2000)
    first = stack_ppm(shifts[:, None], [SIGMA, WIDTH / 6]).mean()
    assert result.ppm == pytest.approx(
        0.75 * first + 0.25 * stack_ppm([WIDTH / 7.2], [WIDTH / 7.2, WIDTH / 6]), rel=1e-3
    )


def test_inspection_follows_the_drift():
    """Inspection scraps the long-run share of parts outside the zone."""
    keys = {"distribution": "truncated_normal", "cpk": 0.5, "lots": DRIFT, "cost": 10, "nominal": 6}
    result = synth.analyze(example("two_parts", dimensions__a=keys))
    shifts = (WIDTH / 2 - 1.5 * SIGMA) * np.linspace(-0.9995, 0.9995, 2000)
    outside = stack_ppm(shifts[:, None], [SIGMA], WIDTH / 2).mean() / 1e6
    assert result.cost.scrap == pytest.approx(10 * outside / (1 - outside), rel=1e-4)


def test_the_overlap_of_beaucaire():
    result = judged(example("overlap"))
    assert result.ppm == pytest.approx(8.2232, rel=1e-3)
    assert result.ppm_interval[1] - result.ppm_interval[0] < 0.02


def test_the_connector_is_analysed_and_optimised_under_its_lots():
    result = synth.optimize(example("connector_lots"))
    assert result.before.requirements["deflection"].ppm == pytest.approx(82.0, rel=0.03)
    assert (result.status, result.cost.total) == ("optimal", pytest.approx(81.925, rel=0.003))


@pytest.mark.parametrize("lots", ["worst", "uniform", DRIFT])
def test_elasticities_match_differences(lots):
    def at(factor):
        return judged(example("two_parts", defaults__lots=lots, dimensions__a__width=0.5 * factor))

    difference = np.log(at(np.exp(2e-3)).ppm / at(np.exp(-2e-3)).ppm) / 4e-3
    assert at(1).elasticities["a"] == pytest.approx(difference, rel=2e-3)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"defaults__lots": "drift"}, "needs cp"),
        ({"defaults__lots": "uniform", "defaults__cp_max": None}, "need the cp_max of a"),
        ({"defaults__lots": "worst", "defaults__cp_max": None}, "need the cp_max of a"),
        ({"defaults__cp_max": 0.8}, "cp_max"),
        ({"defaults__lots": {"model": "drift", "cp": 0.9}}, "no lot of Cp 0.9 conforms"),
        ({"defaults__lots": {"model": "drift", "cp": 3}}, "above cp_max"),
        ({"defaults__lots": {"model": "drift", "cp": "high"}}, "cp is 'high'"),
        ({"defaults__lots": {"model": "normal", "cp": 1.5, "shift": 2, "shift_sd": 1, "sigma_sd": 1}}, "not conform"),
        ({"defaults__lots": "unifrom"}, "Did you mean 'uniform'"),
        ({"defaults__lots": "worst", "defaults__distribution": "gumbel"}, "a is gumbel"),
        ({"defaults__lots": {"model": "suppliers", "suppliers": []}}, "list of 1 to"),
        ({"defaults__lots": {"model": "suppliers", "suppliers": [{"share": 1}, {}]}}, "only some"),
        ({"defaults__lots": {"model": "suppliers", "suppliers": [{}, {"shfit": 1}]}}, "supplier 2.*'shift'"),
        ({"defaults__lots": {"model": "suppliers", "suppliers": [{"model": "drift"}]}}, "supplier 1.*needs cp"),
        ({"defaults__lots": {"model": "suppliers", "suppliers": [{"model": "worst"}]}}, "cannot have"),
    ],
)
def test_contradictions_are_refused(overrides, words):
    with pytest.raises(synth.InputError, match=words):
        synth.analyze(example("two_parts", **overrides))
