import os
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import synth
from synth.problem.write import save, write_design
from tests.problem.support import FIT, RECIPROCAL, problem, refusal, seeded

STACK = """\
# A comment on top.
[defaults]
cost = { model = "reciprocal", b = 1 }
width_range = [0.01, 0.4]

[dimensions]
a = { nominal = 50.3,  tolerance = "+0.1/0" }  # bored
b = { limits = [34.95, 35.05] }

[dimensions.c]
nominal = 15.0
width = 0.1  # turned

[requirements.gap]
expr = "a - b - c"
min = 0.2
"""


def design(read, widths, nominals=None, processes=None):
    """A result with these widths, each about its zone's middle."""
    dimensions = {}
    for name, written in read.dimensions.items():
        width, nominal = widths.get(name, written.width), (nominals or {}).get(name, written.nominal)
        middle = written.middle + (nominal - written.nominal)
        dimensions[name] = SimpleNamespace(
            nominal=nominal,
            width=width,
            lower=middle - width / 2,
            upper=middle + width / 2,
            process=(processes or {}).get(name, written.process),
        )
    return SimpleNamespace(dimensions=dimensions)


def test_only_the_zones_change():
    read = problem(STACK)
    assert write_design(read, design(read, {})) == STACK
    expected = (
        STACK.replace("+0.1/0", "+0.12/-0.02").replace("34.95, 35.05", "34.97, 35.03").replace("0.1  #", "0.25  #")
    )
    assert write_design(read, design(read, {"a": 0.14, "b": 0.06, "c": 0.25})) == expected


def test_overrides_are_written():
    read = problem(STACK, {"system.max_ppm": 300, "dimensions.a.sigma": 0.01, "name": 'a "b"\n', "analysis.seed": 4})
    again = problem(write_design(read, design(read, {"a": 0.12})))
    assert (again.system.max_ppm, again.name, again.settings.seed) == (300, 'a "b"\n', 4)
    assert (again.dimensions["a"].notation, again.dimensions["a"].width) == ("sigma", 0.12)


def test_a_class_stays_a_class_if_the_zone_is_one():
    read = problem(FIT.replace("g6", "js6"))
    text = write_design(read, design(read, {"shaft": 0.021, "bore": 0.033}))
    assert '"js7"' in text and '"+0.027/-0.006"' in text


def test_a_class_does_not_follow_its_nominal_into_another_band():
    read = problem()
    assert problem(write_design(read, design(read, {}, {"bore": 31}))).dimensions["bore"].width == 0.021


def test_a_default_range_does_not_drift():
    read = problem(FIT, {"defaults.cost": RECIPROCAL})
    assert problem(write_design(read, design(read, {"bore": 0.2}))).dimensions["bore"].width_range == (0.0021, 0.21)


def test_the_chosen_process_is_written_and_the_choice_stays_open():
    processes = {"mill": {"width_range": [0.08, 0.4]}, "grind": {"width_range": [0.01, 0.06], "cp": 2}}
    read = problem(
        STACK, {"processes": processes, "dimensions.c.processes": ["mill", "grind"], "dimensions.c.sigma": 0.02}
    )
    c = problem(write_design(read, design(read, {"c": 0.06}, processes={"c": "grind"}))).dimensions["c"]
    assert (c.process, c.width, c.width_range, list(c.alternatives)) == ("grind", 0.06, (0.01, 0.06), ["mill", "grind"])


def test_data_files_are_named_from_the_new_folder(tmp_path):
    (tmp_path / "parts.csv").write_text("1\n2\n")
    (tmp_path / "stack.toml").write_text(STACK)
    read = synth.load(tmp_path / "stack.toml", overrides={"defaults.lots": {"model": "measured", "file": "parts.csv"}})
    read.source.files.read("parts.csv", "defaults.lots")
    assert 'file = "../parts.csv"' in write_design(read, design(read, {}), tmp_path / "out")
    assert 'file = "parts.csv"' in write_design(read, design(read, {}), tmp_path)


LAYOUTS = [
    "[dimensions]\nGröße = {{ {inline} }}\nother = {{ nominal = 1, width = 1 }}\n",
    "[dimensions.other]\nnominal = 1\nwidth = 1\n[system]\n[dimensions.'Größe']\n{lines}\n",
    "[dimensions]\nother.nominal = 1\n{dotted}\nother.width = 1\n",
    "dimensions = {{ other.nominal = 1, other.width = 1, Größe = {{ {inline} }} }}\n",
]
ZONES = ['tolerance = "+{w:.3g}/0"', 'tolerance = "±{w:.3g}"', "width = {w}", "sigma = {w}", "inertia = {w}", "cpk = 1"]
ZONES += ["limits = [{n}, {end}]"]


@seeded(150)
@given(
    layout=st.sampled_from(LAYOUTS),
    zone=st.sampled_from(ZONES),
    scale=st.sampled_from([1e-6, 1e-3, 1, 1e3]),
    nominal=st.integers(-5000, 5000),
    widths=st.tuples(st.floats(1e-3, 1), st.floats(1e-3, 1)),
    shift=st.sampled_from([0, 0, 0.0123456789]),
)
def test_a_written_design_reads_back_the_same(layout, zone, scale, nominal, widths, shift):
    size, (written, chosen) = nominal * scale / 10, (width * scale for width in widths)
    keys = [f"nominal = {size}", "cp = 1.33", zone.format(w=written, n=size, end=size + written)]
    dimensions = layout.format(
        inline=", ".join(keys), lines="\n".join(keys), dotted="\n".join(f"Größe.{key}" for key in keys)
    )
    read = problem(
        f"# kept\n{dimensions}[defaults]\nwidth = 1\ncost = 'any'\n[requirements.r]\nexpr = 'Größe'\nmin = 0"
    )
    result = design(read, {"Größe": chosen}, {"Größe": size + shift * scale})
    text = write_design(read, result)
    for name, dimension in problem(text).dimensions.items():
        wanted = result.dimensions[name]
        expected = (wanted.nominal, wanted.lower, wanted.upper)
        assert (dimension.nominal, dimension.lower, dimension.upper) == pytest.approx(
            expected, rel=0, abs=1e-7 * wanted.width
        )
        assert dimension.width_range == pytest.approx(read.dimensions[name].width_range, rel=1e-9, abs=0)
    assert text.startswith("# kept\n")


def test_save_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "a.toml", tmp_path / "link.toml"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    save(link, "±")
    assert (target.read_bytes(), target.stat().st_mode & 0o777, link.is_symlink()) == ("±".encode(), 0o640, True)


def test_a_failed_save_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "a.toml").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in refusal(save, tmp_path / "a.toml", "new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.toml": "old"}
