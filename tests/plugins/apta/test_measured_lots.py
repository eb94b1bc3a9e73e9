"""Measured lots, in each form that they are kept in."""

import numpy as np
import pytest

import synth
from tests.plugins.apta.support import CONFIGS, WIDTH, judged, stack_ppm

MEANS, SIGMAS = [6.05, 5.9, 6.0], [0.05, 0.1, 0.02]
RATES = np.array([stack_ppm([mean - 6], [sigma, WIDTH / 6]) for mean, sigma in zip(MEANS, SIGMAS, strict=True)])
SIZES = "".join(
    f"L{i};{m + k * s:.2f}\n" for k in (-1, 0, 1) for i, (m, s) in enumerate(zip(MEANS, SIGMAS, strict=True))
)


@pytest.fixture
def load(tmp_path):
    def load(text=None, overrides=(), **keys):
        (tmp_path / "p.toml").write_text((CONFIGS / "two_parts.toml").read_text(encoding="utf-8"), encoding="utf-8")
        if text is not None:
            (tmp_path / "lots.csv").write_text(text, encoding="utf-8")
            keys["file"] = "lots.csv"
        lots = {"units": "mm", "dimensions.a.lots": {"model": "measured", **keys}}
        return synth.load(tmp_path / "p.toml", overrides=lots | dict(overrides))

    return load


def test_listed_lots_count_by_their_quantities(load):
    problem = load(means=MEANS, sigmas=SIGMAS, quantities=[1, 1, 2])
    result = synth.analyze(problem)
    assert result.system_ppm == pytest.approx(np.average(RATES, weights=[1, 1, 2]), rel=1e-3)
    assert result.requirements["height"].p10 == pytest.approx(0.5, abs=1e-3)
    assert any("3 measured lots, of which 1 failed to conform" in note for note in result.notes)


@pytest.mark.parametrize(
    "text",
    [
        "Lot,Mean (mm),Sigma (µm)\nA,6.05,50\nB,5.9,100\nC,6.0,20\n",
        "Batch;Length\n" + SIZES.replace(".", ","),
    ],
)
def test_a_file_of_summaries_or_of_sizes(load, text):
    assert judged(load(text)).ppm == pytest.approx(RATES.mean(), rel=1e-3)


def test_measurements_stay_as_measured_unless_their_zone_is_given(load):
    wider = {"dimensions.a.width": 2 * WIDTH}
    assert judged(load(None, wider, means=[6.05], sigmas=[0.05])).ppm == pytest.approx(RATES[0])
    scaled = load(None, wider, means=[6.05], sigmas=[0.05], made_to=[6 - WIDTH / 2, 6 + WIDTH / 2])
    assert judged(scaled).ppm == pytest.approx(stack_ppm([0.1], [0.1, WIDTH / 6]))


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (None, {}, "one source"),
        (None, {"means": MEANS, "sigmas": [0.1]}, "differ in length"),
        (None, {"means": [0.05], "sigmas": [0.1]}, "not deviations"),
        (None, {"means": [6], "sigmas": [50]}, "Check its unit"),
        (None, {"mean": [6]}, "Did you mean 'means'"),
        (None, {"file": "missing.csv"}, "missing.csv"),
        (
            None,
            {"means": [6], "sigmas": [0.1], "overrides": {"defaults.cost": {"model": "reciprocal", "b": 1}}},
            "made_to",
        ),
        ("lot,mean,sigma\nA,6,0.1\nB,6,0\n", {}, "row 3.*above 0"),
        ("lot,size\nA,6\nA,6.1\nB,6\n", {}, "row 4.*'B' shows no scatter"),
        ("lot,x,y\nA,6,4\nA,6.1,4.1\n", {}, "several columns"),
    ],
)
def test_doubtful_measurements_are_refused(load, text, keys, words):
    with pytest.raises(synth.InputError, match=words):
        synth.analyze(load(text, **keys))


@pytest.mark.parametrize("header", ["Batch no.;Avg;Std. dev;Pieces", "Charge;Mittelwert;Standardabweichung;Menge"])
def test_lots_under_other_headers_count_by_their_quantities(load, header):
    result = synth.analyze(load(f"{header}\nA;6,1;0,1;300\nB;5,9;0,1;100\n"))
    # Shifts of 0.1 and -0.1 in the ratio 3 to 1 have a variance of 0.0075.
    assert result.dimensions["a"].sigma == pytest.approx((0.01 + 0.0075) ** 0.5, rel=1e-3)
