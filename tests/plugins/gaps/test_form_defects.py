"""Modal form defects, the seating of warped faces, and the density estimate that stands in for it."""

import numpy as np
import pytest

import synth
from synth_gaps.lp.facets import Circle
from synth_gaps.spatial import shapes
from synth_gaps.spatial.geometry import Outline, unit_mesh
from tests.plugins.gaps import support
from tests.plugins.gaps.support import assembly, draw, estimate, event, example, highest, joint, named, normal, problem

DISC, RING, RECTANGLE = {"diameter": 40}, {"diameter": 40, "inner_diameter": 30}, {"size": [40, 24]}
SIZES = {"flat": {"nominal": 0, "width": 0.06}, "depth": normal(0.02, 0.002)}
MEASURES = {
    "lift": {"of": "lid.face", "from": "base.face", "along": "z"},
    "roll": {"of": "lid", "about": "x"},
    "pitch": {"of": "lid", "about": "y"},
}


def lid_on_base(*arguments, **keys):
    return event(lid_problem(*arguments, **keys))


def lid_problem(outline, base, lid=None, expr="lift", limit=1, sizes=SIZES, **more):
    face = {"type": "plane", "at": [3, 4, 5], **outline}
    parts = {
        "base": {"face": {**face, "normal": "z", **base}},
        "lid": {"face": {**face, "normal": "-z", **(lid or {})}},
    }
    mechanism = assembly(
        parts, {"seat": joint("planar", "base.face", "lid.face", "sliding")}, measures=MEASURES, **more
    )
    return problem(sizes, mechanism, r={"expr": expr, "max": limit})


def outline_of(is_round, hole):
    return Outline(np.zeros(3), np.eye(2, 3), np.ones(2), is_round, hole)


@pytest.mark.parametrize(("outline", "centre_below_mean"), [(DISC, 1 / 2), (RECTANGLE, 1 / 3)])
def test_a_flat_face_rests_level_on_the_rim_of_a_dish(outline, centre_below_mean):
    """`lift` is taken from the dish's mean plane, and the mean of a paraboloid is known."""
    seated = {expr: lid_on_base(outline, {"shape": {"dish": "depth"}}, expr=expr) for expr in MEASURES}
    depths = draw(seated["lift"], 5)
    assert seated["lift"].states.values(depths) + centre_below_mean * depths[0] == pytest.approx(depths[0])
    assert seated["roll"].states.values(depths) == pytest.approx(0, abs=1e-12)
    assert seated["pitch"].states.values(depths) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(("outline", "is_round", "hole"), [(DISC, True, 0), (RING, True, 0.75), (RECTANGLE, False, 0)])
def test_seating_agrees_with_highs_and_leaves_no_overlap(outline, is_round, hole):
    seated = {expr: lid_on_base(outline, {"flatness": "flat"}, expr=expr) for expr in MEASURES}
    x = draw(seated["lift"], 20)
    face, mesh = outline_of(is_round, hole), unit_mesh(is_round, hole, 16)
    heights = shapes.plane_heights(face, face.points(mesh)) * shapes.plane_weights(is_round, hole) @ x
    lift, roll, pitch = (own.states.values(x) for own in seated.values())
    lowest = [-highest([-1, 0, 0], -np.column_stack([np.ones(len(mesh)), mesh]), -own * 1e3) / 1e3 for own in heights.T]
    u, v = (mesh * np.array(outline.get("size", [40, 40])) / 2).T[:, :, None]
    assert lift == pytest.approx(lowest, abs=1e-9)
    assert (lift + roll * v - pitch * u - heights).min(axis=0) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("outline", [RING, RECTANGLE])
def test_no_direction_of_tilt_is_favoured(outline):
    for expr in ("roll", "pitch"):
        seated = lid_on_base(outline, {"flatness": "flat"}, expr=expr)
        tilts = seated.states.values(draw(seated, 3000))
        assert abs(tilts.mean()) < 3.5 * tilts.std() / np.sqrt(3000)


def test_the_default_mesh_is_fine_enough():
    coarse, fine = (lid_on_base(DISC, {"flatness": "flat"}, expr="lift + 20 * roll", mesh=mesh) for mesh in (16, 40))
    x = draw(coarse, 1500)
    highs = [np.quantile(own.states.values(x), [0.5, 0.95]) for own in (coarse, fine)]
    assert highs[0] == pytest.approx(highs[1], rel=0.03)


def test_surfaces_miss_their_form_zone_as_often_as_a_normal_dimension_misses_its_own():
    draws = np.random.default_rng(7).standard_normal((12, 40_000)) / 6
    face = outline_of(True, 0)
    plane = shapes.plane_heights(face, face.points(face.mesh(14))) * shapes.plane_weights(True, 0)
    around = Circle(40, shapes.HARMONICS).weights(np.arange(40)).T
    cylinder = np.vstack([around @ shapes.cylinder_series(own) for own in (-1, -0.5, 0, 0.5, 1)])
    for heights in (plane, cylinder * shapes.cylinder_weights()):
        assert 0.0015 < np.mean(np.ptp(heights @ draws, axis=0) > 1) < 0.004


def test_the_density_estimate_reproduces_the_seating_at_another_width():
    def quantiles(seating):
        faces = {"flatness": "flat"}
        seated = lid_on_base(RING, faces, faces, expr="lift + 40 * roll - 20 * pitch", seating=seating)
        space = seated.space
        tighter = type(seated)(seated.states, space.with_zones(space.middles, space.widths / 3))
        scales = np.where([own.kind == "noise" for own in seated.states.inputs], 3.0, 1.0)[:, None]
        return np.quantile(seated.states.values(draw(tighter, 12_000) * scales), [0.1, 0.5, 0.9, 0.99])

    solved = quantiles("solved")
    assert quantiles("density") == pytest.approx(solved, abs=0.03 * solved[-1])


def test_the_density_estimate_holds_when_two_flatness_tolerances_move_apart():
    def quantiles(seating):
        sizes = {"flat": SIZES["flat"], "other": SIZES["flat"]}
        seated = lid_on_base(DISC, {"flatness": "flat"}, {"flatness": "other"}, sizes=sizes, seating=seating)
        scales = np.where([own.name == "other" for own in seated.states.inputs], 0.01, 1.0)[:, None]
        return np.quantile(seated.states.values(draw(seated, 10_000) * scales), [0.1, 0.5, 0.99])

    assert quantiles("density") == pytest.approx(quantiles("solved"), rel=0.03)


@pytest.mark.parametrize("law", [{"distribution": "uniform"}, {"lots": {"model": "fixed", "shift": 1}}])
def test_the_seating_is_solved_for_laws_that_the_density_estimate_was_not_made_from(law):
    sizes = {"flat": SIZES["flat"] | law}
    asked, solved = (lid_on_base(DISC, {"flatness": "flat"}, sizes=sizes, seating=own) for own in ("density", "solved"))
    assert asked.states.values(draw(asked, 20)) == pytest.approx(solved.states.values(draw(solved, 20)))


@pytest.mark.parametrize(("expr", "limit", "is_doubted"), [("lift", 0.015, True), ("lift + 30 * depth", 0.75, False)])
def test_a_rate_that_rests_on_the_density_estimate_is_doubted(expr, limit, is_doubted):
    seated = lid_problem(DISC, {"flatness": "flat"}, expr=expr, limit=limit, seating="density")
    roughly = synth.loads(seated.source.text, overrides={"analysis.precision": 0.1})
    warnings = synth.analyze(roughly, db=None).warnings
    assert any('seating = "solved"' in warning for warning in warnings) == is_doubted


@pytest.mark.parametrize("seating", ["solved", "density"])
def test_the_gradient_through_a_seating(seating):
    seated = lid_on_base(RING, {"flatness": "flat"}, expr="lift + 30 * roll", limit=0.05, seating=seating)
    x = draw(seated, 200)
    step = 1e-6 * seated.space.sds[:, None] * np.random.default_rng(2).standard_normal(x.shape)
    difference = (seated.states.values(x + step) - seated.states.values(x - step)) / 2
    predicted = (seated.states.value_gradient(x) * step).sum(axis=0)
    assert np.mean(np.isclose(predicted, difference, rtol=1e-3)) > 0.95


@pytest.mark.parametrize(
    ("bore", "shaft", "lost"),
    [
        ({"oval_1": 0.02}, {}, 0.02),
        ({}, {"oval_2": 0.02}, 0.02),
        ({"taper": 0.02}, {}, 0.02),
        ({}, {"barrel": 0.03}, 0.04),
        ({}, {"bend_1": 0.04}, 0.03),
        ({"three_lobes_1": 0.02}, {}, 0.02),
        # A lobed shaft nests in a bore with the same lobes.
        ({"oval_1": 0.02}, {"oval_1": -0.02}, 0),
    ],
)
def test_a_cylinders_shape_uses_up_clearance(bore, shaft, lost):
    cylinder = {"at": [0, 0, 0], "axis": "y", "length": 20}
    parts = {
        "block": {"bore": {"type": "bore", **cylinder, "diameter": "hole", "shape": bore}},
        "rod": {"shaft": {"type": "shaft", **cylinder, "diameter": 10, "shape": shaft}},
    }
    mechanism = assembly(parts, {"guide": joint("cylindrical", "block.bore", "rod.shaft")})
    fit = event(problem({"hole": normal(10.06, 0.01)}, mechanism, fit={}))
    too_small, enough = fit.states.margins(10 + lost + np.array([[-1e-4, 1e-4]]))[0]
    assert too_small < 0 < enough


def test_a_warped_face_that_floats_is_stopped_by_its_high_points():
    face = {"type": "plane", **DISC}
    parts = {
        "slot": {
            "floor": {**face, "at": [0, 0, 0], "normal": "z"},
            "roof": {**face, "at": [0, 0, "gap"], "normal": "-z"},
        },
        "disc": {
            "under": {**face, "at": [0, 0, 0], "normal": "-z", "shape": {"saddle": 0.04}},
            "over": {**face, "at": [0, 0, 5], "normal": "z"},
        },
    }
    joints = {"floor": joint("planar", "slot.floor", "disc.under"), "roof": joint("planar", "slot.roof", "disc.over")}
    fit = event(problem({"gap": normal(5.05, 0.01)}, assembly(parts, joints), fit={}))
    assert estimate(fit, precision=0.01).rate == pytest.approx(0.00135, rel=0.02)


@pytest.fixture(scope="module")
def motors():
    """With no form tolerances, with vanishing ones, and as written; on one side of one limit, to be quick."""
    one_side = {"requirements.air_gap.expr": "off_x"}
    features = ("housing.recess", "housing.bearing", "cap.spigot", "cap.bearing", "shaft.rear", "shaft.front")
    keys = ["housing.face.flatness", "cap.face.flatness", *(f"{feature}.cylindricity" for feature in features)]
    perfect = dict.fromkeys(f"mechanisms.motor.parts.{key}" for key in keys)
    vanishing = {"dimensions.flatness.width": 1e-12, "dimensions.cylindricity.width": 1e-12}
    return [synth.Workbench(example("motor", one_side | own)) for own in (perfect, vanishing, {})]


@pytest.mark.parametrize("requirement", ["assembly", "air_gap"])
def test_defects_of_no_amplitude_change_nothing(motors, requirement):
    perfect, vanishing = (bench.event(requirement) for bench in motors[:2])
    x = draw(vanishing, 200, stretch=2)
    shared = [vanishing.states.inputs.index(own) for own in perfect.states.inputs]
    margins = perfect.states.margins(x[shared])
    assert (margins < 0).any()
    assert np.abs(vanishing.states.margins(x) - margins).mean() < 1.5e-3 * margins.std()


def test_the_motors_gradient(motors):
    jams = motors[2].event("assembly")
    x = draw(jams, 60)
    assert len(named(jams, x)["cylindricity"]) == 6 * 12
    support.assert_gradient_matches_differences(jams, x, share=0.8)
