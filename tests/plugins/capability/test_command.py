import math

import numpy as np
import pytest
from scipy import stats

import synth
from synth_capability.study import Limits, Study, anderson_darling
from tests.plugins.capability.support import findings_of, refusal_of
from tests.support import CONFIGS

TUBES = CONFIGS / "tubes.csv"
LENGTH = ["--column", "length", "--min", 2446.5, "--max", 2448.5]


@pytest.fixture
def study(capsys):
    def run(*arguments):
        (finding,) = findings_of(capsys, "capability", *arguments)
        return finding | finding["values"] | {row[0]: row[1:] for row in finding["rows"]}

    return run


@pytest.fixture
def saved(tmp_path):
    def save(lines, encoding="utf-8"):
        path = tmp_path / "parts.csv"
        path.write_text("\n".join(map(str, lines)), encoding=encoding)
        return path

    return save


def test_saw_cuts(study):
    """The thesis prints -0.20 and 0.48 for these lengths, but its p-value is theirs."""
    found = study(TUBES, *LENGTH)
    assert found["bias"] == pytest.approx([-0.3, -0.511, -0.089], abs=6e-4)
    assert found["sigma"] == pytest.approx([0.566, 0.451, 0.761], abs=6e-4)
    assert (found["normality_p"], found["Ppk"][0]) == pytest.approx((0.122, 0.412), abs=6e-4)
    assert found["inertia"][0] == pytest.approx(math.sqrt(0.566**2 * 29 / 30 + 0.3**2), abs=1e-3)
    assert (found["count"], found["outside_limits"], found["warnings"]) == (30, 3, [])
    assert sum(found["plot"]["series"][0]["y"]) == 30


def test_tube_widths(study):
    found = study(TUBES, "--column", "C", "--target", 76.2)
    assert found["bias"] == pytest.approx([0.570, 0.490, 0.650], abs=6e-4)
    assert found["sigma"] == pytest.approx([0.215, 0.171, 0.289], abs=6e-4)
    assert found["normality_p"] == pytest.approx(0.214, abs=6e-4)
    assert "Ppk" not in found


def test_one_limit_gives_no_cp(study, saved):
    found = study(saved([1, 3, 2, 4.5]), "--max", 10)
    assert "Cp" not in found
    assert found["Cpk"][0] == pytest.approx((10 - 2.625) / (3 * 5.5 / 3 / 1.12838), rel=1e-3)


def test_subgroups_by_size_or_by_label(study, saved):
    path = saved(["lot,size", "a,1.0", "a,3.0", "b,11.0", "b,13.0", "c,21.0", "c,23.0"])
    by_size, by_label = study(path, "--subgroup", 2), study(path, "--subgroup", "lot")
    assert by_size["short-term sigma"] == by_label["short-term sigma"]
    assert by_size["short-term sigma"][0] == pytest.approx(math.sqrt(2) / 0.9213, rel=1e-3)


@pytest.mark.parametrize("subgroups", [None, np.arange(40) // 5])
def test_intervals_cover_the_truth_95_times_in_100(subgroups):
    truth = {"mean": 0.5, "sigma": 1, "sigma_within": 1, "cp": 1.5, "pp": 1.5, "cpk": 4 / 3, "ppk": 4 / 3}
    truth["inertia"] = math.hypot(1, 0.5)
    samples = np.random.default_rng(0).normal(0.5, 1, (1500, 40))
    studies = [Study(values, Limits(-4.5, 4.5, 0), subgroups).figures() for values in samples]
    for name, true in truth.items():
        assert 0.93 < np.mean([each[name].low < true < each[name].high for each in studies]) < 0.97, name


def test_p_values_of_normal_samples_are_uniform():
    p_values = [anderson_darling(values)[1] for values in np.random.default_rng(0).normal(size=(2000, 25))]
    assert stats.kstest(p_values, "uniform").statistic < 0.04


NOISE = np.random.default_rng(3).normal(size=200)


@pytest.mark.parametrize(
    ("values", "doubt"),
    [
        (np.exp(NOISE), "not normal"),
        (NOISE[:10], "are few"),
        (np.round(NOISE), "steps of 1"),
        (np.round(2 * NOISE), "only because the values are rounded"),
        (np.round(np.exp(NOISE), 1), "not normal"),
        (np.sort(NOISE), "sorted"),
        (NOISE + np.linspace(0, 6, 200), "drifts"),
        (np.append(NOISE, 9), "kept: row 201"),
        (NOISE + 100, "mean is outside"),
    ],
)
def test_doubts(study, saved, values, doubt):
    assert any(doubt in warning for warning in study(saved(values.round(4)), "--max", 50)["warnings"])


def test_a_file_as_a_spreadsheet_saves_it(study, saved):
    lines = ["Contrôle final", "", "N°;Ø (mm)", "1;10,02", "2;", "3;10,05", "4;9,99", "Total;30,06"]
    found = study(saved(lines, "utf-16"))
    assert (found["count"], found["mean"][0]) == (3, pytest.approx(10.02))
    assert "no measurement: row 5" in found["note"]
    assert "Total" in found["note"]


@pytest.mark.parametrize("limits", [LENGTH, ["--column", "length", "--target", 2447.5]])
def test_the_result_serves_as_a_process(study, tmp_path, limits):
    study(TUBES, *limits, "--out", tmp_path / "saw.toml")
    text = """
        dimensions.tube = { nominal = 900, process = "length" }
        requirements.r = { expr = "tube", min = 898.5 }
    """
    result = synth.analyze(synth.loads(text + (tmp_path / "saw.toml").read_text()), db=None)
    assert result.system_ppm == pytest.approx(1e6 * stats.norm.cdf(-1.5, -0.3, 0.5663), rel=1e-3)


def test_an_existing_file_is_never_overwritten(capsys, saved):
    path = saved([1.5, 2.5, 2])
    assert "Name a new file" in refusal_of(capsys, "capability", path, "--out", path)
    assert path.read_text() == "1.5\n2.5\n2"


@pytest.mark.parametrize(
    ("lines", "flags", "message"),
    [
        (["a,b", "1.5,2.5", "1.2,2.1", "1.6,2.2"], [], "Choose one with --column"),
        (["size", "1.5", "1.6", "1.4"], ["--column", "sise"], "Did you mean 'size'"),
        (["size", "1.5", "1.6", "1.4", "l.7", "1.5"], [], "row 5"),
        (["size", "1.5", "1.5", "1.5"], [], "all equal"),
        (["size", "1.5", "1.6"], [], "too few"),
        (["size", "1.5", "1.6", "1.4"], ["--min", 2, "--max", 1], "not below"),
        (["size", "1.5", "1.6", "1.4"], ["--max", "nan"], "not a size"),
        (["size", "1.5", "1.6", "1.4"], ["--subgroup", 1], "no subgroup has two"),
        (["lot,size", "a,1.5", ",1.6", "a,1.4"], ["--subgroup", "lot"], "subgroup is missing"),
    ],
)
def test_bad_input(capsys, saved, lines, flags, message):
    assert message in refusal_of(capsys, "capability", saved(lines), *flags)


def test_limits_and_statistics_among_the_parts_are_not_measurements(study, saved):
    parts = [f"{number},{size}" for number, size in enumerate([9.9, 10, 10.1, 10.2], start=1)]
    lines = ["Part,Diameter", "Nominal,10", "USL,10.5", *parts, "Lower limit (mm),9.5", "Tol +,0.5", "n,4", "s =,0.13"]
    found = study(saved(lines), "--max", 10.5)
    assert (found["count"], found["mean"][0]) == (4, pytest.approx(10.05))


def test_each_row_may_be_a_subgroup(study, saved):
    found = study(saved(["x1,x2,x3", "1,2,3", "11,13,15", "5,,7"]), "--column", "x1", "--column", "B", "--column", "x3")
    assert (found["count"], found["mean"][0]) == (8, pytest.approx(57 / 8))
    assert found["short-term sigma"][0] == pytest.approx(math.sqrt((2 + 8 + 2) / 5) / 0.9515, abs=1e-3)  # c4
