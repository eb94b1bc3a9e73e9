"""3D assemblies against closed forms, and against the same mechanisms written as inequalities."""

import numpy as np
import pytest
from scipy.special import ndtr

import synth
from tests.plugins.gaps import support
from tests.plugins.gaps.support import (
    assembly,
    draw,
    estimate,
    event,
    example,
    gaps,
    joint,
    named,
    normal,
    problem,
    refusal,
)

FIT = {"hole": normal(10.1, 0.01), "pin": normal(10, 0.01), "zone": {"nominal": 0, "width": 0.06}}
LENGTH, BEYOND = 20, 30


def shaft_in_bore(measure, axis=(0, 0, 1), contact="floating", bore=None, **more):
    axis = np.array(axis) / np.linalg.norm(axis)
    centre = np.array([5.0, -7, 11])
    cylinder = {"at": centre.tolist(), "axis": axis.tolist()}
    parts = {
        "block": {"bore": {"type": "bore", **cylinder, "length": LENGTH, "diameter": "hole", **(bore or {})}},
        "rod": {"shaft": {"type": "shaft", **cylinder, "length": 200, "diameter": "pin"}},
    }
    tip = {"of": "rod", "at": (centre + axis * (LENGTH / 2 + BEYOND)).tolist(), **measure}
    joints = {"guide": joint("cylindrical", "block.bore", "rod.shaft", contact)}
    return assembly(parts, joints, **{"measures": {"tip": tip}, **more})


def largest(mechanism, limit, dimensions=FIT, count=40):
    own = event(problem(dimensions, mechanism, r={"expr": "tip", "max": limit}))
    x = draw(own, count)
    return own.states.values(x), named(own, x)


@pytest.mark.parametrize(
    ("axis", "direction"),
    [
        ((0, 0, 1), "x"),
        ((0, 0, 1), [0.3, -0.8, 0]),
        ((-1, 0, 0), "z"),
        ((1, 2, 2), [2, 1, -2]),
        ((1, 2, 2), [0, 1, -1]),
    ],
)
def test_a_shaft_in_a_bore_tilts_and_swings_alike_in_every_direction(axis, direction):
    tilts, sizes = largest(shaft_in_bore({"about": direction}, axis), 0.007)
    offsets, _ = largest(shaft_in_bore({"along": direction}, axis), 0.28)
    clearance = sizes["hole"] - sizes["pin"]
    assert tilts == pytest.approx(clearance / LENGTH, rel=1e-4)
    assert offsets == pytest.approx(clearance / 2 * (1 + 2 * BEYOND / LENGTH), rel=1e-4)


def test_resultants_add_the_bores_own_error_in_whatever_direction_it_lies():
    offsets, sizes = largest(shaft_in_bore({"across": "z"}, bore={"position": "zone"}), 0.28)
    clearance = sizes["hole"] - sizes["pin"]
    assert offsets == pytest.approx(2 * clearance + np.hypot(*sizes["zone"]), rel=1e-4)
    tilts, sizes = largest(shaft_in_bore({"tilt_from": "z"}, bore={"orientation": "zone"}), 0.008)
    assert tilts == pytest.approx((sizes["hole"] - sizes["pin"] + 2 * np.hypot(*sizes["zone"])) / LENGTH, rel=1e-4)


def test_a_sliding_shaft_follows_its_bore_and_gives_the_rayleigh_rate():
    mechanism = shaft_in_bore({"across": "z"}, contact="sliding", bore={"position": "zone"})
    found = estimate(event(problem(FIT, mechanism, r={"expr": "tip", "max": 0.035})), precision=0.02)
    assert found.rate == pytest.approx(np.exp(-(3.5**2) / 2), rel=0.03)


def test_a_ball_floats_by_its_radial_clearance():
    parts = {
        "cup": {"seat": {"type": "socket", "at": [1, 2, 3], "diameter": "hole", "position": "zone"}},
        "stud": {"head": {"type": "ball", "at": [1, 2, 3], "diameter": "pin"}},
    }
    tip = {"of": "stud.head", "along": [2, -1, 2]}
    mechanism = assembly(parts, {"ball": joint("spherical", "stud.head", "cup.seat")}, measures={"tip": tip})
    offsets, sizes = largest(mechanism, 0.1)
    assert offsets == pytest.approx(
        (sizes["hole"] - sizes["pin"]) / 2 + [2 / 3, -1 / 3, 2 / 3] @ sizes["zone"], abs=1e-5
    )


def test_a_stack_of_faces_adds_heights_positions_and_slopes():
    dimensions = {"height": normal(20, 0.01), "place": FIT["zone"], "lean": FIT["zone"]}
    face = {"type": "plane", "size": [40, 10]}
    parts = {
        "table": {"top": {**face, "at": [0, 0, 0], "normal": "z", "position": "place", "orientation": "lean"}},
        "block": {
            "foot": {**face, "at": [0, 0, 0], "normal": "-z"},
            "top": {**face, "at": [0, 0, "height"], "normal": "z"},
        },
    }
    tip = {"of": "block.top", "at": [20, 0, 20], "along": "z"}
    seat = {"seat": joint("planar", "table.top", "block.foot", "sliding")}
    rises, sizes = largest(assembly(parts, seat, measures={"tip": tip}), 0.05, dimensions)
    assert rises == pytest.approx(sizes["height"] - 20 + sizes["place"] + sizes["lean"])
    heights, sizes = largest(assembly(parts, seat, measures={"tip": tip | {"from": "table.top"}}), 21, dimensions)
    assert heights == pytest.approx(sizes["height"])


def test_a_plate_on_two_pins():
    result = synth.analyze(example("two_pin_plate"), db=None)
    assert result.requirements["fit"].ppm == pytest.approx(2e6 * ndtr(-0.1 / np.hypot(0.01, 0.04)), rel=0.003)
    assert result.requirements["fit"].ppm == pytest.approx(15293, rel=0.003)


def skewed_plate(**more):
    """The same plate, with its pins on a line that lies midway between two of thirty facets."""
    at = [100 * np.cos(np.pi / 30), 100 * np.sin(np.pi / 30), 5]
    overrides = {f"mechanisms.fixture.parts.{part}.right.at": [float(own) for own in at] for part in ("base", "plate")}
    return example("two_pin_plate", overrides | {f"mechanisms.fixture.{key}": own for key, own in more.items()})


def test_facets_are_refined_until_they_no_longer_matter():
    assert estimate(event(skewed_plate())).rate == pytest.approx(15293e-6, rel=0.002)
    coarse = synth.analyze(skewed_plate(facets=30), db=None)
    assert coarse.system_ppm == pytest.approx(15293 * 0.965, rel=0.003)
    assert any("too coarsely" in warning for warning in coarse.warnings)


def test_a_planar_mechanism_in_3d_has_the_rate_of_its_2d_model():
    """A tongue, with a stepped upper face, in a groove whose two lower pads stand at heights of their own."""
    dimensions = {name: normal(mean, 0.02) for name, mean in {"a": 0, "b": 0, "lid": 10.1, "t": 10}.items()}
    contacts = [
        *(f"dy + {x} * tilt >= {pad}" for pad, ends in (("a", (0, 10)), ("b", (40, 50))) for x in ends),
        *(f"dy + {x} * tilt + t <= lid" for x in (0, 50)),
    ]
    flat = problem(dimensions, gaps(["dy", "tilt"], contacts), fit={}, tip={"expr": "dy + 80 * tilt", "max": 0.3})

    def face(x, length, height, facing):
        return {"type": "plane", "at": [x, height, 0], "normal": facing, "size": [length, 8]}

    parts = {
        "groove": {"a": face(5, 10, "a", "y"), "b": face(45, 10, "b", "y"), "lid": face(25, 50, "lid", "-y")},
        "tongue": {"under": face(40, 100, 0, "-y"), "over": face(40, 100, "t", "y")},
    }
    joints = {
        name: joint("planar", f"groove.{name}", f"tongue.{side}")
        for name, side in (("a", "under"), ("b", "under"), ("lid", "over"))
    }
    tip = {"of": "tongue", "at": [80, 0, 0], "along": "y"}
    solid = problem(dimensions, assembly(parts, joints, measures={"end": tip}), fit={}, tip={"expr": "end", "max": 0.3})
    for requirement in ("fit", "tip"):
        expected = estimate(event(flat, requirement)).rate
        assert 1e-3 < expected < 0.1
        assert estimate(event(solid, requirement)).rate == pytest.approx(expected, rel=0.004)


def test_the_pumps_loops_close_as_its_links_dictate():
    """With perfect features the three links tilt the disc, and the bore takes a tilt of clearance / length."""
    perfect = ("socket_position", "bore_squareness", "flange_squareness", "flatness")
    pump = event(example("pump", {f"dimensions.{name}.width": 1e-9 for name in perfect}))
    x = draw(pump, 500, stretch=4)
    sizes = named(pump, x)
    tilt = np.abs(np.exp(2j * np.pi * np.arange(3) / 3) @ (sizes["link"] - 30)) * 2 / 3 / 24
    room = (sizes["bore"] - sizes["shaft"] - 18 * tilt) / 2
    margins = pump.states.margins(x)[0]
    assert (room < 0).any()
    assert margins * room.std() / margins.std() == pytest.approx(room, abs=1e-5)
    assert pump.states.findings[0].values["loops"] == 3


def test_the_bonus_widens_a_zone_by_the_departure_from_maximum_material():
    bore = {"position": "zone", "maximum_material": ["position"]}
    own = event(problem(FIT, shaft_in_bore({"along": "x"}, bore=bore), r={"expr": "tip", "max": 0.3}))
    x = draw(own, 200, stretch=2)
    sizes = named(own, x)
    bonus = np.clip(sizes["hole"] - 10.07, 0, 0.06)
    expected = 2 * (sizes["hole"] - sizes["pin"]) + sizes["zone"][0] * (0.06 + bonus) / 0.06
    assembles = sizes["hole"] > sizes["pin"]
    assert own.states.values(x) == pytest.approx(np.where(assembles, expected, np.nan), abs=1e-6, nan_ok=True)
    support.assert_gradient_matches_differences(own, x, share=0.97)


def test_a_resultants_gradient():
    own = event(problem(FIT, shaft_in_bore({"across": "z"}, bore={"position": "zone"}), r={"expr": "tip", "max": 0.28}))
    support.assert_gradient_matches_differences(own, draw(own, 100), share=0.97)


def test_margins_depend_on_neither_the_units_nor_the_origin():
    def margins(unit, origin):
        sizes = {name: {key: value * unit for key, value in own.items()} for name, own in FIT.items()}
        cylinder = {"at": [origin, -origin, origin], "axis": "z", "length": 20 * unit}
        parts = {
            "block": {"bore": {"type": "bore", **cylinder, "diameter": "hole", "orientation": "zone"}},
            "rod": {"shaft": {"type": "shaft", **cylinder, "diameter": "pin"}},
        }
        joints = {"guide": joint("cylindrical", "block.bore", "rod.shaft")}
        mechanism = assembly(parts, joints, measures={"tilt": {"of": "rod", "about": [1, 2, 0]}})
        own = event(problem(sizes, mechanism, r={"expr": "tilt", "max": 0.007}))
        return own.states.margins(draw(own, 30))

    assert margins(1e-3, 0) == pytest.approx(margins(1e3, 4e6), abs=1e-6)


def plate(key, value):
    return lambda: example("two_pin_plate", {f"mechanisms.fixture.{key}": value})


def shaft(measure, expr="tip", limit="max"):
    return lambda: problem(FIT, shaft_in_bore(measure), r={"expr": expr, limit: 1})


BALL = {"type": "ball", "at": [0, 0, 0], "diameter": 1}
PRESSED = {side: joint("pin_in_hole", f"base.{side}", f"plate.{side}", "fixed") for side in ("left", "right")}


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (shaft({"along": "z"}), ["r.expr", "no upper bound", "'rod' from moving along z"]),
        (shaft({"about": "z"}, limit="min"), ["no lower bound", "'rod' from turning about z"]),
        (shaft({"across": "z"}, limit="min"), ["resultant 'tip'", "from above"]),
        (shaft({"along": "x"}, "tip^2"), ["must be linear"]),
        (shaft({"along": "x"}, "tipp"), ["Did you mean 'tip'"]),
        (shaft({"along": "x", "about": "x"}), ["measures.tip", "exactly one"]),
        (shaft({"along": [0, 0, 0]}), ["tip.along", "no direction"]),
        (shaft({"along": "x", "from": "blok"}), ["tip.from", "Did you mean 'block'"]),
        (plate("parts.washer", {"face": BALL}), ["parts.washer", "'washer' is joined to nothing"]),
        (plate("parts.plate.right.at", [100.3, 0, 4]), ["do not assemble", "by 0.1 in 'left' and 'right'"]),
        (plate("parts.plate.right.at", [0, 0, 4]), ["joints.right", "100 off each other"]),
        (plate("parts.plate.right.at", [100, 0, 40]), ["joints.right", "does not reach"]),
        (plate("parts.plate.right.axis", "x"), ["not parallel"]),
        (plate("parts.plate.right.type", "pin"), ["a shaft or pin and a bore or hole"]),
        (plate("parts.plate.right.type", "hoel"), ["plate.right", "Did you mean 'hole'"]),
        (plate("parts.plate.right.postion", "pin"), ["Did you mean 'position'"]),
        (plate("parts.plate.right.position", "pin"), ["right.position", "centred on 0"]),
        (plate("parts.plate.right.position", "hole_positon"), ["Did you mean 'hole_position'"]),
        (plate("parts.plate.right.length", -1), ["right.length", "above 0"]),
        (plate("parts.plate.right.maximum_material", ["orientation"]), ["has no orientation"]),
        (plate("parts.plate.bottom.normal", "z"), ["joints.seat", "do not face each other"]),
        (plate("parts.plate.bottom.at", [500, 0, 0]), ["do not overlap"]),
        (plate("parts.plate.bottom.diameter", 5), ["exactly one outline"]),
        (plate("parts.plate.bottom.shape", {"dishh": 1}), ["Did you mean 'dish'"]),
        (plate("joints.left.between", ["base.lef", "plate.left"]), ["Did you mean 'base.left'"]),
        (plate("joints.left.between", ["base.left", "base.right"]), ["both features belong to 'base'"]),
        (plate("joints", PRESSED), ["joints", "'left' and 'right'", "would never assemble"]),
        (plate("ground", "bas"), ["Did you mean 'base'"]),
    ],
)
def test_a_fault_is_named(build, words):
    message = refusal(build)
    assert all(word in message for word in words), message
