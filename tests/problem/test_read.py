import numpy as np
import pytest

from synth import InputError
from synth.problem import build
from synth.problem.read import SheetOptions, build_problem, locate, parse_override, read_source
from tests.problem.support import FIT, problem, refusal

SAVED = FIT.replace('"g6"', '"±0.01"').replace("shaft", "Größe")


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_every_encoding_reads_the_same(tmp_path, encoding, newline):
    (tmp_path / "fit.toml").write_bytes(SAVED.replace("\n", newline).encode(encoding))
    assert build_problem(read_source(tmp_path / "fit.toml")).dimensions["Größe"].width == 0.02


def test_utf8_with_a_stray_windows_letter(tmp_path):
    (tmp_path / "fit.toml").write_bytes(SAVED.encode().replace(b"Sliding", b"D\xe9mo"))
    read = build_problem(read_source(tmp_path / "fit.toml"))
    assert (read.name, read.dimensions["Größe"].width) == ("Démo fit", 0.02)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('tolerance = "g6"', "widht = 1", "line 6: dimensions.shaft.widht: unknown key. Did you mean 'width'?"),
        ("[dimensions]", "[dimension]", "line 4: dimension: unknown key. Did you mean 'dimensions'?"),
        ('tolerance = "g6"', "width = -1", "line 6: dimensions.shaft.width: must be 0 or more, not -1."),
        ('tolerance = "g6"', "width = nan", "line 6: dimensions.shaft.width: must be a finite number."),
        ('tolerance = "g6"', "width = true", "line 6: dimensions.shaft.width: must be a number, not true."),
        ('tolerance = "g6"', "limits = [2, 1]", "line 6: dimensions.shaft.limits: 2 is above 1."),
        ('"g6"', '"g6", width = 1', "line 6: dimensions.shaft: has both 'tolerance' and 'width'."),
        (', tolerance = "g6"', "", "line 6: dimensions.shaft: has no tolerance zone."),
        ('"g6"', '"g6", cost = { model = "power", b = inf }', "line 6: dimensions.shaft.cost.b: must be a finite"),
        ('"g6"', '"g6", cost = { b = 1 }', "line 6: dimensions.shaft.cost: names no model."),
        ('"g6"', '"g6", cp = 2, cp_max = 1.5', "line 6: dimensions.shaft.cp_max: 1.5 is below the required Cp of 2"),
        ('"g6"', '"g6", cp = 1, cpk = 1.5', "line 6: dimensions.shaft.cpk: 1.5 is above cp"),
        ('"g6"', '"g6", process = "mill"', "line 6: dimensions.shaft.process: unknown process 'mill'."),
        ('"g6"', '"g6", setup_cost = 5', "line 6: dimensions.shaft.setup_cost: a set-up cost needs a volume"),
        ("shaft = {", '"my shaft" = {', "line 6: dimensions.my shaft: this name cannot be used in a formula."),
        ("shaft = {", "bore = {", "line 6: a name or key is defined twice."),
        ('"g6"', "±0.01", "Put text in quotes."),
        ("0.012", "0,012", "Write decimals with a point."),
        ("0.012", "0.012 mm", "Write numbers without a unit."),
        ("0.012", "2024-01-02", "line 10: requirements.clearance.min: a date has no meaning here."),
        ("0.012", "0.05", "line 10: requirements.clearance.min: min (0.05) is above max (0.036)."),
        ("min = 0.012\nmax = 0.036", "", "line 8: requirements.clearance: has no limit."),
        ("min = 0.012", "max_ppm = 0", "line 10: requirements.clearance.max_ppm: must be above 0, not 0."),
        ("min = 0.012", "max_ppm = 2e6", "line 10: requirements.clearance.max_ppm: must be at most 1000000"),
        ("min = 0.012", 'conditions = ["bore > 1"]', "line 8: requirements.clearance: has both 'expr' and"),
        ("min = 0.012", 'mechanism = "m"', "line 10: requirements.clearance.mechanism: unknown mechanism 'm'."),
        ("min = 0.012", 'screened_by = "clearance"', "form a cycle: clearance → clearance."),
        ("min = 0.012", "loss = 3", "line 10: requirements.clearance.loss: needs a target."),
        ("0.036", "0.036\n[constants]\nbore = 1", "line 13: constants.bore: 'bore' is also defined in [dimensions]."),
        ("0.036", "0.036\n[mechanisms.m]", "line 12: mechanisms.m: names no kind."),
        (
            "0.036",
            '0.036\n[[correlations]]\nbetween = ["bore", "shaft"]\nrho = 0\n'
            '[[correlations]]\nrho = 0\nbetween = ["bore", "shft"]',
            "line 17: correlations[1].between: unknown dimension 'shft'. Did you mean 'shaft'?",
        ),
    ],
)
def test_bad_input_names_its_place(old, new, message):
    said = refusal(problem, FIT.replace(old, new))
    assert said.startswith("fit.toml, line") and message in said


def test_a_line_is_found_past_strings_and_comments_that_look_like_keys():
    text = (
        FIT
        + '[mechanisms.m]\nkind = """\ncontacts = [\n"""\n# contacts = 1\ncontacts = [\n "a, ]",\n 1.5, # x\n "c",\n]'
    )
    assert locate(InputError("bad", place="mechanisms.m.contacts[2]"), problem(text).source).line == 20


@pytest.mark.parametrize(
    ("text", "says"),
    [("a = " + "[" * 5000, "nested more than 16"), ("a" + ".a" * 100_000 + " = 1", "nested more than 16"),
     ("a = " + "9" * 5000, "too many digits"), ("a = " + "9" * 400, "finite"), ("#" * 20_000_001, "limit of 20 MB")],
    ids=["lists", "keys", "digits", "overflow", "size"],
)  # fmt: skip
def test_limits_of_size_and_nesting(text, says):
    assert says in refusal(problem, text)


def test_the_limit_on_dimensions(monkeypatch):
    monkeypatch.setattr(build, "MAX_DIMENSIONS", 1)
    assert "has 2 entries, and the limit is 1" in refusal(problem)


def test_files_that_are_no_problem(tmp_path):
    (tmp_path / "photo.toml").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01")
    assert "is not text" in refusal(read_source, tmp_path / "photo.toml")
    assert "cannot be read" in refusal(read_source, tmp_path / "absent.toml")
    assert "are for spreadsheets" in refusal(read_source, tmp_path / "photo.toml", sheet=SheetOptions(min=1))


@pytest.mark.parametrize(
    ("text", "value"),
    [("k=1e3", 1000), ("k = worst", "worst"), ("k=±0.05", "±0.05"), ("k=+0.1/0", "+0.1/0"), ("k=a <= b", "a <= b"),
     ("k=[0.1,0.3]", [0.1, 0.3]), ('k={model="drift",cp=1.5}', {"model": "drift", "cp": 1.5}), ("k=true", True),
     ("k=.5", 0.5), ("k=", None)],
)  # fmt: skip
def test_an_override_is_toml_or_a_bare_word(text, value):
    assert parse_override(text) == ("k", value)


@pytest.mark.parametrize("text", ["k", "k=[1,", "k=nan", 'k="open'])
def test_a_broken_override_is_refused(text):
    assert "--set" in refusal(parse_override, text)


def test_an_overridden_zone_replaces_the_old_one_and_stays_in_place():
    limits = problem().changed({"dimensions.shaft": {"limits": [1, 2]}})
    changed = limits.changed({"dimensions.shaft.width": np.float32(0.5)}).dimensions["shaft"]
    assert (changed.lower, changed.upper) == (1.25, 1.75)
    assert problem().dimensions["shaft"].width == 0.013


def test_overrides_remove_keys_and_reach_into_lists():
    pair = {"between": ("bore", "shaft"), "rho": 0.1}
    read = problem(FIT, {"requirements.clearance.min": None, "correlations": [pair], "correlations[0].rho": 0.5})
    assert (read.requirements["clearance"].min, read.correlations[0].rho, pair["rho"]) == (None, 0.5, 0.1)


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("dimensions.shaf.width", "[dimensions] has no 'shaf'. Did you mean 'shaft'?"),
        ("requirements.clearence.max_ppm", "Did you mean 'clearance'?"),
        ("constants.unused", "[constants] has no 'unused'."),
        ("name.first", "name is not a table."),
        ("defaults.cpp", "unknown key. Did you mean 'cp'?"),
    ],
)
def test_an_override_that_would_do_nothing_is_refused(key, message):
    said = refusal(problem, FIT, {"defaults.nominal": 1, key: 1})
    assert said.startswith(f"fit.toml with --set: {key}") and message in said


def test_settings_and_functions():
    read = problem(FIT + '[analysis]\nmax_calls = 1e6\nmethod = "mc"\n[functions.fem]\ncostly = true\n')
    assert (read.settings.max_calls, read.settings.method, read.settings.seed) == (1_000_000, "mc", 0)
    assert read.functions["fem"].costly and read.functions["fem"].vectorised
