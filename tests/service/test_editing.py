import tomllib

import pytest

from synth.errors import InputError
from synth.service.schemas import Revision
from synth.service.tasks import revise

TEXT = """# Invented figures.
[derived]
half = "b / 2"

[dimensions]
a = { nominal = 50.3, tolerance = "+0.1/0", cost = { model = "reciprocal", b = 0.2 } }  # milled
b = { limits = [34.9, 35.1], distribution = "uniform" }  # bought
c = { nominal = 15, sigma = 0.01, cp = 2 }

[[correlations]]
between = ["b", "c"]
rho = 0.2

[requirements.play]
expr = "a - b - abs(c)"  # from the drawing
min = 0.1
"""


def edited(action, path, text=""):
    return revise(Revision(problem=TEXT, edits=[{"action": action, "path": path.split("."), "text": text}]), ())


@pytest.mark.parametrize(
    ("action", "path", "text", "expected"),
    [
        ("set", "dimensions.c.nominal", " 15,25 ", {"nominal": 15.25, "sigma": 0.01, "cp": 2}),
        ("set", "dimensions.c.nominal", "−.5", {"nominal": -0.5, "sigma": 0.01, "cp": 2}),
        ("set", "dimensions.c.cp", "", {"nominal": 15, "sigma": 0.01}),
        ("set", "dimensions.c.fixed", "true", {"nominal": 15, "sigma": 0.01, "cp": 2, "fixed": True}),
        ("zone", "dimensions.c", "14.9..15.2", {"nominal": 15, "limits": [14.9, 15.2], "cp": 2}),
        ("zone", "dimensions.c", "Width = 0.3", {"nominal": 15, "width": 0.3, "cp": 2}),
        ("zone", "dimensions.b", "±0.2", {"nominal": 35, "tolerance": "±0.2", "distribution": "uniform"}),
        ("resize", "dimensions.b", "0.1", {"limits": [34.95, 35.05], "distribution": "uniform"}),
        ("resize", "dimensions.c", "0.24", {"nominal": 15, "sigma": 0.02, "cp": 2}),
        ("cost", "dimensions.a.cost", "", {"nominal": 50.3, "tolerance": "+0.1/0"}),
        ("cost", "dimensions.a.cost", "power", {"nominal": 50.3, "tolerance": "+0.1/0", "cost": {"model": "power"}}),
    ],
)
def test_an_edit_changes_its_own_entry_and_nothing_else(action, path, text, expected):
    draft, wanted = edited(action, path, text), tomllib.loads(TEXT)
    wanted["dimensions"][path.split(".")[1]] = expected
    assert (draft.error, tomllib.loads(draft.problem)) == (None, wanted)
    assert draft.problem.count("#") == TEXT.count("#")


def test_a_new_width_keeps_the_middle_of_the_zone():
    assert edited("resize", "dimensions.a", "0.06").problem == TEXT.replace("+0.1/0", "+0.08/+0.02")


def test_renaming_follows_into_formulas_but_not_into_cost_parameters():
    draft = edited("rename", "dimensions.b", "Größe")
    assert draft.error is None
    assert list(draft.dimensions) == ["a", "Größe", "c"]
    assert draft.document["requirements"]["play"]["expr"] == "a - Größe - abs(c)"
    assert (draft.document["derived"]["half"], draft.document["correlations"][0]["between"]) == (
        "Größe / 2",
        ["Größe", "c"],
    )
    assert draft.document["dimensions"]["a"]["cost"]["b"] == 0.2
    assert "# bought" in draft.problem


@pytest.mark.parametrize(
    ("action", "path", "text", "place"),
    [
        ("zone", "dimensions.a", "0.1", "dimensions.a.tolerance"),
        ("set", "requirements.play.max_ppm", "1,000", "requirements.play.max_ppm"),
        ("set", "requirements.play.max", "0", "requirements.play.min"),
        ("add", "dimensions.d", "", "dimensions.d"),
    ],
)
def test_a_bad_value_is_kept_and_pointed_at(action, path, text, place):
    draft = edited(action, path, text)
    assert draft.error.place == place
    assert draft.problem != TEXT


@pytest.mark.parametrize(
    ("action", "path", "text"),
    [
        ("rename", "dimensions.a", "b"),
        ("rename", "dimensions.a", "two words"),
        ("add", "dimensions.a", ""),
        ("resize", "dimensions.a", "-1"),
        ("set", "dimensions.a.nominal", "nan"),
        ("set", "dimensions.a.nominal.x", "1"),
    ],
)
def test_an_impossible_edit_is_refused_at_its_row(action, path, text):
    with pytest.raises(InputError) as caught:
        edited(action, path, text)
    assert caught.value.place.startswith("dimensions.a")
