"""Point files, patches, pitch definitions and the commands that use them."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog
from scipy.stats import linregress, t

from synth_gears.metrology import pitch
from synth_gears.metrology.patch import Patch
from synth_gears.metrology.probing import Readings
from synth_gears.metrology.uncertainty import regress
from tests.plugins.gears.support import ALPHA, CONFIGS, PAIRS, findings_of, refusal_of, text_of

AHEAD = 0.005


def spur_points(rolls=(0.11, 0.6), turn=0.4):
    """The 20-tooth pinion from the involute's own equations, with one tooth 5 µm ahead: rows of x, y, z."""
    tooth, roll, z = (
        own.ravel() for own in np.meshgrid(range(20), np.linspace(*rolls, 9), np.linspace(-9, 9, 5), indexing="ij")
    )
    foot = turn + tooth * np.pi / 10 + (tooth == 3) * AHEAD / 30
    base, angle = 30 * math.cos(ALPHA), foot - roll
    return np.column_stack(
        [base * (np.cos(angle) - roll * np.sin(angle)), base * (np.sin(angle) + roll * np.cos(angle)), z]
    )


def csv(points, header="x,y,z"):
    return "\n".join([header] * bool(header) + [",".join(f"{own:.7f}" for own in row) for row in points])


@pytest.fixture
def measured(tmp_path):
    def write(text, **keys):
        (tmp_path / "pinion.csv").write_text(text)
        (path := tmp_path / "pair.toml").write_text(text_of(pinion={"points": "pinion.csv"}, steps=16, **keys))
        return path

    return write


@pytest.mark.parametrize(
    "text",
    [
        csv(spur_points()),
        csv(np.random.default_rng(0).permutation(spur_points(turn=-2)), header=""),
        csv(1000 * spur_points(), "X (µm),Y (µm),Z (µm)").replace(",", ";").replace(".", ","),
        csv(np.vstack([spur_points(), spur_points(rolls=(0.01, 0.05))])),
    ],
    ids=["plain", "shuffled, with no header", "microns and semicolons", "points below the active flank"],
)
def test_a_measured_pinion_meshes_as_it_was_made(capsys, measured, text):
    rows = findings_of(capsys, "gear-mesh", measured(text), "--pitches", 0)["gear_check"]["rows"]
    assert np.array([row[1:] for row in rows]) == approx(AHEAD, rel=0.002)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (csv(spur_points()[:-90]), "2 of the pinion's 20 teeth have no points"),
        (csv(spur_points()[:-15]), "none is near the tip"),
        (csv(spur_points(rolls=(0.3, 0.6))), "none is near the start of contact"),
        (csv(spur_points(rolls=(0.17, 0.55))), "too few are near"),
        (csv(spur_points()[np.abs(spur_points()[:, 2]) > 8]), "cannot fix a patch"),
        (csv(spur_points()).rpartition(",")[0], "row 901"),
        (csv(spur_points()[:, :2], "x,y"), "no column 'z'"),
        (csv(spur_points() * [1, -1, 1]), "face clockwise"),
        (csv(np.vstack([spur_points(), spur_points() * [1, -1, 1]])), "Keep only the flanks"),
        (csv(spur_points() + np.array([0, 0, 10])), "origin at mid-face"),
        (csv(spur_points() / 25.4), "Check the units"),
    ],
    ids=lambda own: own if len(own) < 60 else "",
)
def test_an_incomplete_or_misplaced_point_file_is_refused(capsys, measured, text, words):
    message = refusal_of(capsys, "analyze", measured(text), "--db", ":memory:")
    assert words in message
    assert "pinion.csv" in message


def test_points_cannot_tell_the_backlash(capsys, measured):
    path = measured(csv(spur_points()), requirement={"expr": "backlash", "min": 0})
    assert "only the drive flanks" in refusal_of(capsys, "analyze", path, "--db", ":memory:")


@pytest.mark.parametrize("kind", PAIRS)
def test_a_pinion_rebuilt_from_its_points_runs_as_the_original(capsys, tmp_path, kind):
    design = {"lead_crowning": 0.01, "profile_crowning": 0.005}
    path, points = tmp_path / "pair.toml", tmp_path / "pinion.csv"
    path.write_text(text_of(PAIRS[kind], pinion=design | {"iso_class": 7, "wobble": [2e-4, 0]}, steps=16))
    findings_of(capsys, "gear-points", path, "--random", "--out", points)
    assert "--force" in refusal_of(capsys, "gear-points", path, "--out", points)
    original = findings_of(capsys, "gear-mesh", path, "--random", "--pitches", 0)["gear_check"]["rows"]
    path.write_text(text_of(PAIRS[kind], pinion=design | {"points": "pinion.csv"}, steps=16))
    rebuilt = findings_of(capsys, "gear-mesh", path, "--pitches", 0)["gear_check"]["rows"]
    assert [row[2] for row in rebuilt] == approx([row[2] for row in original[:2]], rel=0.02)


def test_virtual_metrology_of_a_known_pinion(capsys, measured):
    # Against wheels that have only an eccentricity, Fi′ is about 5 µm more than Rayleigh's 2e / cos α.
    keys = {
        "wheel": {"eccentricity": "e"},
        "sigmas": {"e": 0.005},
        "requirement": {"expr": "total_error", "max": 0.025},
    }
    found = findings_of(
        capsys, "gear-metrology", measured(csv(spur_points()), **keys), "--mates", 1000, "--noise", 1e-4
    )
    assert found["teeth"]["rows"][-1][3:] == approx([AHEAD] * 4, rel=0.001)
    assert found["master"]["rows"][0][1] == approx(AHEAD, rel=0.002)
    assert 0.2e-4 < found["master"]["rows"][0][2] < 2e-4
    _, _, low, high = found["conformity"]["rows"][0]
    assert low < 100 * (1 - math.exp(-((20 * math.cos(ALPHA) / 2) ** 2) / 50)) < high
    assert found["mates"]["rows"][0][1] == approx(AHEAD + 0.01 * math.sqrt(math.pi / 2) / math.cos(ALPHA), rel=0.04)


def test_a_patch_reproduces_a_polynomial_of_its_degrees():
    u, v = np.random.default_rng(0).uniform(-1, 1, (2, 100))
    expected = np.zeros((6, 4))
    expected[5, 3], expected[1, 0] = 2, -1
    assert Patch(u, v, (5, 3)).coefficients(2 * u**5 * v**3 - u) == approx(expected, abs=1e-9)


def test_the_pitch_definitions_solve_their_own_problems():
    rng = np.random.default_rng(0)
    u, v, excess = *rng.uniform(-1, 1, (2, 50)), rng.normal(size=50)
    u[7] = v[7] = 0
    readings = Readings(u, v, excess, lever := 40 + 10 * v)
    rows = np.column_stack([np.concatenate([lever, -lever]), -np.ones(100)])
    minimax = linprog([0, 1], rows, np.concatenate([excess, -excess]), bounds=(None, None)).x[0]
    assert pitch.one_point(readings) == approx(excess[7] / 40)
    assert pitch.least_squares(readings) == approx(np.linalg.lstsq(lever[:, None], excess)[0][0])
    assert pitch.minimax(readings) == approx(minimax)
    assert np.max(excess - pitch.chebyshev(readings) * lever) == approx(0, abs=1e-12)


def test_the_regression_is_scipys():
    x, noise = np.random.default_rng(0).normal(5, 1, (2, 30))
    fit, quantile = linregress(x, 2 * x + noise), t.ppf(0.975, 28)
    expected = fit.slope, quantile * fit.stderr, fit.intercept, quantile * fit.intercept_stderr, fit.rvalue**2
    assert regress(x, 2 * x + noise) == approx(expected)


def test_where_pitch_is_the_only_deviation_every_definition_foretells_all(capsys, tmp_path):
    (path := tmp_path / "pair.toml").write_text(text_of(PAIRS["bevel"], pinion={"pitch": "p"}, sigmas={"p": 0.005}))
    found = findings_of(capsys, "gear-pitch", path, "--pairs", 20, "--noise", 0.001)
    for key in ("total_error_correlation", "tooth_error_correlation"):
        assert np.array([row[2::2] for row in found[key]["rows"]]) == approx(np.tile([1, 0, 1], (4, 1)), abs=1e-4)
    scatter = {row[1]: row[2] * math.cos(math.radians(24)) for row in found["measurement_uncertainty"]["rows"]}
    assert scatter["one point"] == approx(0.001, rel=0.08)
    assert scatter["least squares"] == approx(0.001 / math.sqrt(210), rel=0.08)


def test_the_trends_of_the_source_hold(capsys):
    found = findings_of(capsys, "gear-pitch", CONFIGS / "bevel_pair.toml", "--class", 7, "--pairs", 60)
    total, tooth = (
        {row[1]: row[6] for row in found[f"{name}_error_correlation"]["rows"]} for name in ("total", "tooth")
    )
    assert all(total[name] > tooth[name] for name in total)
    scatter = {row[1]: row[2] for row in found["measurement_uncertainty"]["rows"]}
    assert sorted(scatter, key=scatter.get) == ["least squares", "minimax", "Chebyshev", "one point"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["gear-mesh", "--mechanism", "pairs"], "Did you mean 'pair'"),
        (["gear-metrology"], "no measured points"),
        (["gear-metrology", "--points", "absent.csv"], "cannot be read"),
        (["gear-pitch", "--noise", 4], "1 µm is 0.001 mm"),
        (["gear-pitch", "--pairs", 10], "do not differ"),
    ],
)
def test_a_command_explains_what_it_lacks(capsys, tmp_path, arguments, words):
    (path := tmp_path / "pair.toml").write_text(text_of())
    assert words in refusal_of(capsys, arguments[0], path, *arguments[1:])
