"""The three decisions against the closed form of a stack."""

import json
import math
from itertools import product

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats

import synth
from synth.cli.group import synth as cli
from synth_decisions.delivery import Delivery, assess_delivery
from synth_decisions.sensitivity import sensitivities
from synth_decisions.waiver import assess_waiver
from tests.plugins.apta.support import CONFIGS, WIDTH, example, stack_ppm

SIGMA = WIDTH / 6
AS_DRAWN = stack_ppm([0], [SIGMA, SIGMA])
PRICED = {"requirements__height__failure_cost": 200, "requirements__height__max_ppm": 400}


def table(finding):
    return {row[0]: dict(zip(finding.columns, row, strict=True)) for row in finding.rows}


def slopes(**overrides):
    elasticities, sensitivities_ = sensitivities(example("two_parts", **overrides))
    return table(elasticities), table(sensitivities_)


def elasticity(function, at):
    return math.log(function(at * math.exp(1e-5)) / function(at * math.exp(-1e-5))) / 2e-5


def test_sensitivities_of_centred_lots_and_key_characteristics():
    def ppm(width=0.7, cp=1.25, shift=0.0):
        return 1e6 * stats.norm.sf(0.5, shift, math.hypot(width / (6 * cp), 0.2 / 6))

    keys = {"dimensions__a__width": 0.7, "dimensions__a__cp": 1.25, "dimensions__b__width": 0.2}
    elasticities, per_unit = slopes(requirements__height__min=None, **keys)
    to_cpk = elasticity(lambda cpk: ppm(shift=0.35 * (1 - cpk / 1.25)), 1.25)
    expected = {"width": elasticity(ppm, 0.7), "Cp": elasticity(lambda cp: ppm(cp=cp), 1.25), "Cpk": to_cpk}
    for (cause, value), at in zip(expected.items(), (0.7, 1.25, 1.25), strict=True):
        assert elasticities["a"][f"to {cause}"] == pytest.approx(value)
        assert per_unit["a"][f"per {cause}"] == pytest.approx(value * ppm() / at)
    assert (elasticities["a"]["key by"], elasticities["b"]["key by"]) == ("width, Cp, Cpk", "")


def test_sensitivity_of_the_worst_lots_to_cpk():
    def ppm(cpk):
        return stack_ppm([WIDTH / 2 * (1 - cpk / 2), WIDTH / 4], [WIDTH / 12] * 2)

    assert slopes(defaults__lots="worst")[0]["a"]["to Cpk"] == pytest.approx(elasticity(ppm, 1), rel=0.01)


def test_sensitivities_of_random_lots_and_of_a_law_without_capability():
    def ppm(cpk):
        shifts = (WIDTH / 2 - 3 * cpk * WIDTH / 9) * np.linspace(-0.999, 0.999, 1000)
        shifts = shifts[:, None] + 0.3 * np.linspace(-0.4995, 0.4995, 1000)
        return stack_ppm(shifts[..., None], [WIDTH / 9]).mean()

    lots, uniform = {"model": "drift", "cp": 1.5}, {"nominal": 4, "width": 0.3, "distribution": "uniform"}
    found, _ = slopes(dimensions__a__lots=lots, dimensions__b=uniform)
    assert found["a"]["to Cpk"] == pytest.approx(elasticity(ppm, 1), rel=0.01)
    assert (found["b"]["to Cp"], found["b"]["to Cpk"]) == (None, None)


@pytest.mark.parametrize(
    ("drawn", "asked", "shift", "sigma"),
    [
        ({}, {"width": 0.7}, 0, 0.7 / 6),
        ({}, {"tolerance": "+0.4/-0.3"}, 0.05, 0.7 / 6),
        ({}, {"cp": 0.8}, 0, SIGMA / 0.8),
        ({}, {"cpk": 0.8}, 0.1 * WIDTH, SIGMA),
        ({}, {"width": 0.7, "cp": 0.9, "cpk": 0.6}, 0.35 / 3, 0.7 / 5.4),
        ({"sigma": SIGMA}, {"cp": 0.8}, 0, SIGMA / 0.8),
        ({"width": 2 * WIDTH, "cpk": 2}, {"cpk": 1.5}, WIDTH / 4, SIGMA),
        ({"nominal": 6 - WIDTH / 2, "tolerance": f"+{WIDTH}/0"}, {"width": 0.7}, 0, 0.7 / 6),
        ({"inertia": SIGMA}, {"inertia": 0.12}, 0, 0.12),
    ],
)
def test_a_waiver_in_ppm_and_money(drawn, asked, shift, sigma):
    problem = example("two_parts", dimensions__a={"nominal": 6, **drawn}, **PRICED)
    rates, costs = assess_waiver(problem, "a", quantity=1000, **asked)
    change = stack_ppm([shift], [sigma, SIGMA]) - AS_DRAWN
    assert rates.values == {"ppm_change": pytest.approx(change), "meets": False}
    assert "breaks a limit" in rates.note
    assert costs.values["total_change"] == pytest.approx(1000 * 200 * change / 1e6)


def test_a_waiver_can_pay():
    problem = example("two_parts", dimensions__a__cost={"model": "reciprocal", "b": 3}, **PRICED)
    costs = assess_waiver(problem, "a", width=0.6)[1]
    scrap = 200e-6 * (stack_ppm([0], [0.1, SIGMA]) - AS_DRAWN)
    assert costs.values["cost_change"] == pytest.approx(3 / 0.6 - 3 / WIDTH + scrap)
    assert "saves" in costs.note


def test_a_waiver_that_the_law_ignores_says_so():
    rates = assess_waiver(example("two_parts", dimensions__a__distribution="uniform"), "a", cpk=0.8)[0]
    assert "does not depend" in rates.warnings[0]


@pytest.mark.parametrize(
    ("zone", "mean", "sigma", "conforms"),
    [
        ({"width": WIDTH}, 6.14, 0.05, True),
        ({"width": WIDTH}, 6.15, 0.05, False),
        ({"width": WIDTH, "cpk": 0.5}, 6.0, 0.1, False),
        ({"width": WIDTH}, 5.75, 0.01, True),
        ({"inertia": SIGMA}, 5.92, 0.05, True),
        ({"inertia": SIGMA}, 5.91, 0.05, False),
    ],
)
def test_a_delivered_lot_and_its_replacement(zone, mean, sigma, conforms):
    problem = example("two_parts", dimensions__a={"nominal": 6, **zone}, **PRICED)
    verdict, outcome = assess_delivery(problem, "a", Delivery(mean, sigma), quantity=500)
    ppm = stack_ppm([mean - 6], [sigma, SIGMA])
    assert verdict.values["conforms"] is conforms
    assert outcome.values == pytest.approx(
        {"ppm": ppm, "meets": bool(ppm <= 400), "ppm_gained": ppm - AS_DRAWN, "saving": 0.1 * (ppm - AS_DRAWN)}
    )


def test_a_lot_is_replaced_by_one_of_the_usual_production():
    outcome = assess_delivery(example("two_parts", defaults__lots="worst"), "a", Delivery(6.2, 0.04))[1]
    ppm = stack_ppm([0.2, WIDTH / 4], [0.04, WIDTH / 12])
    assert table(outcome)["height"]["usual lot"] == pytest.approx(1551.43, rel=1e-4)
    assert outcome.values["ppm_gained"] == pytest.approx(ppm - 1551.43, rel=1e-4)


def test_a_small_sample_leaves_the_verdict_open():
    rng, count = np.random.default_rng(0), 10
    sigmas = 0.07 * np.sqrt((count - 1) / rng.chisquare(count - 1, 200_000))
    shifts = rng.normal(0.05, sigmas / math.sqrt(count))
    verdict = assess_delivery(example("two_parts"), "a", Delivery(6.05, 0.07, count))[0]
    assert verdict.values["chance_of_conforming"] == pytest.approx(
        np.mean(np.abs(shifts) + 3 * sigmas <= WIDTH / 2), abs=0.005
    )
    assert "not sure" in verdict.note


def test_a_slip_among_the_sizes_draws_a_warning():
    sizes = 6 + 0.02 * stats.norm.ppf(np.linspace(0.02, 0.98, 30))
    assert not Delivery.of(sizes).warnings
    assert "do not look normal" in Delivery.of(np.append(sizes, 6.2)).warnings[0]


def run(*arguments):
    return CliRunner().invoke(cli, [arguments[0], str(CONFIGS / "two_parts.toml"), *arguments[1:], "--json"])


def test_the_commands_print_their_findings(tmp_path):
    (tmp_path / "sizes.csv").write_text("part;a\n1;6,00\n2;6,05\n3;6,10\n")
    findings = json.loads(run("lot", "a", "--data", str(tmp_path / "sizes.csv")).stdout)["findings"]
    assert findings[1]["values"]["ppm"] == pytest.approx(stack_ppm([0.05], [0.05, SIGMA]))
    findings = json.loads(run("waiver", "b", "--width", "0.6").stdout)["findings"]
    assert findings[0]["values"]["ppm_change"] == pytest.approx(stack_ppm([0], [0.1, SIGMA]) - AS_DRAWN)
    assert json.loads(run("sensitivity").stdout)["findings"][0]["values"]["ppm"] == pytest.approx(AS_DRAWN)


@pytest.mark.parametrize(
    ("decide", "words"),
    [
        (lambda problem: assess_waiver(problem, "a"), "asks for nothing"),
        (lambda problem: assess_waiver(problem, "aa", width=1), "Did you mean 'a'"),
        (lambda problem: assess_waiver(problem, "a", width=1, tolerance="±1"), "several zones"),
        (lambda problem: assess_waiver(problem, "a", inertia=1), "not an inertia"),
        (lambda problem: assess_waiver(problem, "spare", width=1), "no requirement uses"),
        (lambda problem: assess_delivery(problem, "a", Delivery(0.02, 0.05)), "not deviations"),
        (lambda problem: assess_delivery(problem, "a", Delivery(math.nan, 0.05)), "cannot be"),
        (lambda problem: Delivery.of(np.full(5, 6.0)), "no scatter"),
    ],
)
def test_unclear_requests_are_refused(decide, words):
    with pytest.raises(synth.InputError, match=words):
        decide(example("two_parts", dimensions__spare={"nominal": 1}))


@pytest.mark.parametrize("lots", ["uniform", "worst"])
def test_sampled_slopes_match_differences_of_the_same_chain(lots):
    keys = {"defaults__lots": lots, "defaults__cp_max": 1.2, "defaults__cp": 1, "requirements__height__min": None}
    found, _ = slopes(requirements__height__expr="10.5 * ((a + b) / 10.5)**3", dimensions__b__width=0.3, **keys)
    for name, (index, key) in product("ab", [("Cp", "cp"), ("Cpk", "cpk")]):
        ppm = [
            synth.analyze(
                example("two_parts", dimensions__b__width=0.3, **keys | {f"dimensions__{name}__{key}": at})
            ).system_ppm
            for at in (1, 0.998)
        ]
        assert found[name][f"to {index}"] == pytest.approx(
            math.log(ppm[1] / ppm[0]) / math.log(0.998), rel=0.04, abs=0.02
        )
