import json

import numpy as np
import pytest

import synth
from synth.cli import invoke
from synth.plugin.strategy import Allocation
from tests.engine.discrete.oracle import random_problem
from tests.support import CONFIGS, example, plugin, problem, reciprocal, widths


def random_chains(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 6))
    costs = np.ones(count) if seed == 0 else rng.uniform(0.1, 3, count)
    requirements = {
        f"r{j}": {
            "expr": " + ".join(f"{1 if seed == 0 else rng.uniform(-2, 2)} * x{i}" for i in range(count)),
            "min": -rng.uniform(0.1, 0.3),
            "max": rng.uniform(0.1, 0.3),
            "max_ppm": float(rng.choice([1, 100, 2700])),
            "failure_cost": float(rng.choice([0, 1000])),
        }
        for j in range(2)
    }
    dimensions = {f"x{i}": {"nominal": 0, "width": 0.1, "cost": reciprocal(b)} for i, b in enumerate(costs)}
    return problem(dimensions=dimensions, requirements=requirements)


def test_four_parts():
    comparison = synth.compare(example("four_parts"))
    results = comparison.strategies
    assert not comparison.skipped
    assert results["optimal"].cost.total == pytest.approx(14.5236, rel=1e-4)
    assert widths(results["worst_case"]) == pytest.approx([0.1] * 4)
    assert results["rss"].requirements["height"].ppm == pytest.approx(2699.8, rel=1e-4)
    assert results["inflated_rss"].requirements["height"].ppm == pytest.approx(6.7953, rel=1e-4)
    assert comparison.savings["rss"] == pytest.approx(37 - 18.5)


@pytest.mark.parametrize("seed", range(4))
def test_no_rule_that_meets_the_limits_beats_the_optimum(seed):
    subject = random_chains(seed) if seed < 3 else random_problem(seed, 3, continuous=True)
    results, alone = synth.compare(subject).strategies, synth.optimize(subject)
    cheapest = min(result.cost.total for name, result in results.items() if result.meets and name != "optimal")
    assert results["optimal"].status == "optimal"
    assert results["optimal"].cost.total <= cheapest
    assert alone.cost.total <= cheapest * (1 + 1e-5)


def test_a_rule_that_finds_a_better_basin_restarts_the_optimiser():
    step = {"model": "formula", "expr": "10 + 0.001 / width - 7 / (1 + exp(400 * (0.135 - width)))"}
    subject = problem(
        dimensions={"a": {"nominal": 0, "width": 0.05, "cost": step}},
        requirements={"r": {"expr": "a", "max": 0.09, "failure_cost": 1000}},
    )
    results = synth.compare(subject, strategies=["optimal", "worst_case"]).strategies
    assert results["optimal"].cost.total < results["worst_case"].cost.total < 5


def test_a_broken_strategy_is_named_and_the_rest_still_work():
    strategies = {
        "raises": lambda task: 1 / 0,
        "lost": lambda task: Allocation({"e": 0.1}),
        "negative": lambda task: Allocation({"a": -1}),
        "half": lambda task: Allocation({"a": 0.05}),
    }
    comparison = synth.compare(example("four_parts", plugins=[plugin(strategies=strategies)]))
    assert "ZeroDivisionError" in comparison.skipped["raises"]
    assert comparison.skipped.keys() == {"raises", "lost", "negative"}
    assert widths(comparison.strategies["half"]) == [0.05, 0.1, 0.1, 0.1]


def test_methods():
    subject = example("clutch", {"requirements.angle.method": "sorm", "analysis.precision": 0.03})
    comparison = synth.compare(subject, methods=["form", "mc", "exact"])
    assert comparison.skipped.keys() == {"exact"}
    assert comparison.strategies["form"].requirements["angle"].calls < 1000
    for method, result in comparison.strategies.items():
        assert result.requirements["angle"].method == method
        assert result.requirements["angle"].ppm == pytest.approx(6572.5, rel=0.06)


def test_lots_replace_those_of_the_file():
    subject = example("two_parts", {"dimensions.a.lots": "worst"})
    results = synth.compare(subject, lots=["centred", "worst", "uniform", {"model": "drift", "cp": 1.5}]).strategies
    assert list(results) == ["current", "centred", "worst", "uniform", "drift cp=1.5"]
    assert [own.system_ppm for own in results.values()][1:] == pytest.approx(
        [318.22, 1551.43, 23.728, 15.352], rel=0.01
    )


def test_stored_designs_are_judged_again(tmp_path):
    db = tmp_path / "runs.db"
    stored, other = synth.optimize(example("four_parts"), db=db), synth.analyze(example("two_parts"), db=db)
    capable = example("four_parts", {"defaults.cp": 4 / 3})
    comparison = synth.compare(capable, runs=[stored.run_id, other.run_id], db=db)
    assert comparison.strategies["run 1"].system_ppm == pytest.approx(63.35, rel=1e-3)  # three sigmas become four
    assert "run 2" in comparison.skipped


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"strategies": ["worstcase"]}, "Did you mean 'worst_case'"),
        ({"methods": ["fomr"]}, "Did you mean 'form'"),
        ({"lots": ["drift"]}, "needs cp"),
        ({"lots": ["worst"], "methods": ["mc"]}, "at once"),
        ({"runs": [1]}, "no database"),
    ],
)
def test_bad_requests(keywords, message):
    with pytest.raises(synth.InputError, match=message):
        synth.compare(example("four_parts"), **keywords)


def test_a_fault_of_the_problem_is_an_error_and_no_reason_to_skip():
    with pytest.raises(synth.InputError, match="no parameter 'c'"):
        synth.compare(example("four_parts", {"dimensions.a.cost.c": 1}))


def test_the_command(tmp_path, capsys):
    line = [
        "compare",
        str(CONFIGS / "gearbox.toml"),
        "--db",
        str(tmp_path / "runs.db"),
        "--strategies",
        "rss,worst_case",
    ]
    assert invoke([*line, "--strategies", '{model="inflated_rss", factor=1.1}', "--json"]) == 0
    assert list(json.loads(capsys.readouterr().out)["strategies"]) == ["current", "rss", "inflated_rss factor=1.1"]
    assert invoke(line) == 0
    printed = capsys.readouterr().out
    assert "41.97" in printed
    assert "worst_case: the fixed parts" in printed
