import numpy as np
import pytest
import tomlkit
from scipy import stats

import synth
from synth.plugin.testing import check_law
from tests.plugins.capability.support import event_of, judged
from tests.plugins.welding.support import frame_share_below
from tests.support import CONFIGS

LEAF = {
    "dimensions": {"a": {"nominal": 6, "sigma": 0.3}, "b": {"nominal": 4, "sigma": 0.4}},
    "requirements": {"r": {"expr": "a + b", "min": 9, "max": 11}},
}


def parent(file, limit=12, nominal=10, dimension=None, **more):
    distribution = {"model": "module", "file": file, "requirement": "r"} | more
    part = {"nominal": nominal, "width": 3, "distribution": distribution} | (dimension or {})
    return {"dimensions": {"m": part}, "requirements": {"r": {"expr": "m", "max": limit}}}


def tree(top, **files):
    contents = {name: tomlkit.dumps(document).encode() for name, document in files.items()}
    return synth.loads(tomlkit.dumps(top), files=contents)


def test_nested_normal_modules_stay_exact_and_find_their_files_beside_them():
    result = judged(tree(parent("sub/mid"), **{"sub/mid": parent("leaf"), "sub/leaf": LEAF}))
    assert (result.method, result.ppm) == ("exact", pytest.approx(1e6 * stats.norm.sf(4)))
    assert result.findings[0].rows == [["m", "sub/mid", pytest.approx(10), pytest.approx(0.5), "normal"]]


def test_a_screened_welded_module_keeps_its_tails():
    child = (CONFIGS / "welded_frame.toml").read_text().replace("nominal = 2.5", "nominal = 3.4")
    top = tomlkit.dumps({"units": "mm"} | parent("frame", nominal=1501.5, requirement="width"))
    space = event_of(synth.loads(top, files={"frame": child.encode()})).space
    check_law(space.laws[0])
    z = np.arange(-4.5, 5)
    found = stats.norm.ppf(frame_share_below(space.to_physical(z[None])[0]))
    assert found == pytest.approx(z, abs=0.015)


def test_an_inspected_module_is_cut_at_its_limits():
    result = judged(tree(parent("leaf", limit=10.8, inspected=True), leaf=LEAF))
    assert result.ppm == pytest.approx(1e6 * stats.truncnorm(-2, 2).sf(1.6), rel=0.02)


def test_affine_margins_do_not_pass_for_a_normal_value():
    leaf = LEAF | {"requirements": {"r": {"expr": "abs(a + b - 10)", "max": 2}}}
    result = judged(tree(parent("leaf", limit=1.5, nominal=0), leaf=leaf))
    assert result.ppm == pytest.approx(2e6 * stats.norm.sf(3), rel=0.03)


CHAIN = {f"f{i}": parent(f"f{i + 1}") for i in range(9)}


@pytest.mark.parametrize(
    ("top", "files", "message"),
    [
        (parent("a"), {"a": parent("b"), "b": parent("./a")}, "cycle: a → b → a"),
        (parent("f0"), CHAIN, "nest 5 deep"),
        (parent("absent"), {}, "was not supplied"),
        (parent("a", requirement="rr"), {"a": LEAF}, "Did you mean 'r'"),
        (parent("a", inspected="yes"), {"a": LEAF}, "true or false"),
        (parent("a"), {"a": LEAF | {"units": "in"}}, "same units"),
        (parent("a"), {"a": LEAF | {"requirements": {"r": {"conditions": ["a > b"]}}}}, "has no expr"),
        (parent("a"), {"a": LEAF | {"requirements": {"r": {"expr": "a + c", "max": 1}}}}, "^a.*unknown name 'c'"),
        (parent("a", nominal=100), {"a": LEAF}, "far from the zone"),
        (parent("a", dimension={"nominal_range": [9, 11]}), {"a": LEAF}, "cannot change the module"),
    ],
)
def test_bad_modules(top, files, message):
    with pytest.raises(synth.InputError, match=message):
        event_of(tree(top, **files))
