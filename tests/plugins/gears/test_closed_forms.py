"""Both contact models against what the geometry of the involute gives in closed form."""

import math

import numpy as np
import pytest
from pytest import approx

from synth_gears.contact.spatial import KINDS
from synth_gears.model.shapes import shape_of
from tests.plugins.gears.support import ALPHA, BEVEL, HELICAL, PAIRS, SPUR, both_models

ERRORS = ["total_error", "tooth_error"]
CONTACT_RATIO = 1.6088
PINION_BASE, WHEEL_BASE = 30 * math.cos(ALPHA), 46.5 * math.cos(ALPHA)
BASE_PITCH = 3 * math.pi * math.cos(ALPHA)


def involute(angle):
    return math.tan(angle) - angle


@pytest.mark.parametrize(
    "pair",
    [SPUR, HELICAL, BEVEL, HELICAL | {"helix_angle": -35}, BEVEL | {"shaft_angle": 60, "wheel": {"teeth": 11}}],
    ids=["spur", "helical", "bevel", "left hand", "acute bevel"],
)
def test_a_perfect_pair_has_no_transmission_error_and_no_backlash(pair):
    shift = {"profile_shift": 0.2} if "shaft_angle" in pair else {}
    shifts = {"pinion": shift | {"addendum": 0.8}, "wheel": {"profile_shift": -0.2, "addendum": 0.8}} if shift else {}
    plane, spatial, _ = both_models(["total_error", "backlash", "max_backlash"], pair, **shifts)
    assert np.abs([plane, spatial]).max() < 0.01


def test_the_geometry_is_that_of_the_textbook_and_of_the_source():
    assert both_models(ERRORS)[2].pair.contact_ratio == approx(1.609, abs=5e-4)
    helical = both_models(ERRORS, HELICAL)[2].pair
    assert helical.overlap_ratio == approx(30 * math.sin(math.radians(20)) / (3 * math.pi))
    cones = [gear.blank for gear in both_models(ERRORS, BEVEL)[2].pair.gears]
    assert np.degrees([cone.angle for cone in cones]) == approx([34.695, 55.305], abs=1e-3)
    assert np.degrees([cone.base_angle for cone in cones]) == approx([31.332, 48.687], abs=1e-3)
    assert cones[0].distance == approx(75, abs=0.002)


def test_a_wider_centre_distance_adds_backlash_and_no_error():
    working = math.acos(76.5 * math.cos(ALPHA) / 76.6)
    expected = 2000 * 76.6 * (involute(working) - involute(ALPHA))
    assert expected == approx(73.2, abs=0.05)
    *models, meshing = both_models(["total_error", "backlash", "max_backlash"], mounting={"centre_distance": 76.6})
    for values in models:
        assert values == approx([0, expected, expected], abs=0.001)
    assert 1000 * meshing.pair.backlash == approx(expected)


def test_shifted_teeth_mesh_tightly_by_default():
    shifts = {"pinion": {"profile_shift": 0.4}, "wheel": {"profile_shift": 0.2}}
    plane, spatial, meshing = both_models(["total_error", "backlash"], HELICAL, **shifts)
    assert np.abs([plane, spatial]).max() < 0.01
    assert meshing.pair.centre_distance > 76.5 / math.cos(math.radians(20)) + 1.5


@pytest.mark.parametrize("kind", PAIRS)
def test_thinner_teeth_leave_that_much_backlash(kind):
    for values in both_models(["backlash"], PAIRS[kind], pinion={"thickness": -0.03}, wheel={"thickness": -0.05})[:2]:
        assert values == approx([80], rel=1e-4)


def test_drawing_a_bevel_pinion_back_opens_least_at_the_outer_start_of_contact():
    # The normal's axial component is cos δb · sin σ, where σ is the arc unwound from the base cone.
    *_, meshing = both_models(ERRORS, PAIRS["bevel"], mounting={"pinion_axial": 0.01})
    base = math.radians(31.332)
    gap = 0.01 * math.cos(base) * math.sin(meshing.pair.pinion.start_roll * math.sin(base))
    assert meshing.contacts.lead.max() == approx(-gap / (100 * math.sin(math.radians(48.687))), rel=0.02)


@pytest.mark.parametrize("gear", ["pinion", "wheel"])
@pytest.mark.parametrize("written", [{"eccentricity": [0.006, -0.008]}, {"runout": 0.02}])
def test_eccentricity_gives_one_sine_per_turn(gear, written):
    plane, spatial, meshing = both_models(["total_error"], **{gear: written})
    assert [*plane, *spatial] == approx([21.28, 21.28], rel=0.005)
    error = meshing.leads[1][0, :, 0] * 46_500
    amplitudes = 2 * np.abs(np.fft.rfft(error - error.mean())) / len(error)
    turns = len(error) // {"pinion": 20, "wheel": 31}[gear]
    assert amplitudes[turns] == approx(10 / math.cos(ALPHA), rel=0.005)
    assert np.delete(amplitudes, turns).max() < 0.02


@pytest.mark.parametrize("kind", PAIRS)
def test_one_tooth_ahead_lifts_the_error_by_as_much(kind):
    teeth = PAIRS[kind]["pinion"]["teeth"]
    for values in both_models(ERRORS, PAIRS[kind], pinion={"pitch": [0.005] + [0] * (teeth - 1)})[:2]:
        assert values == approx([5, 5], rel=1e-3)


def test_tip_contact_turns_a_step_into_a_ramp():
    *_, meshing = both_models(ERRORS, pinion={"pitch": [0.005] + [0] * 19}, steps=256)
    error, kinds = meshing.contacts.lead * 46_500, meshing.contacts.kind
    on_ramp = (error > 0.01) & (error < 4.99)
    assert on_ramp.sum() > 5
    assert {KINDS[kind] for kind in kinds[on_ramp]} == {"line"}  # The whole tip edge touches.
    assert np.abs(np.diff(meshing.leads[1].T.ravel() * 46_500)).max() < 2


def test_slight_profile_crowning_gives_its_depth_over_the_squared_contact_ratio():
    for values in both_models(ERRORS, pinion={"profile_crowning": 0.0001})[:2]:
        assert 100 * values * math.cos(ALPHA) == approx([3.86, 3.86], rel=0.002)


def test_deeper_profile_crowning_also_draws_the_contact_off_the_line_of_action():
    crowning, half_path = 0.01, CONTACT_RATIO * BASE_PITCH / 2
    line = 76.5 * math.sin(ALPHA)
    middle = math.sqrt(33**2 - PINION_BASE**2) - half_path

    def drop(distance):
        """The contact slides up the crowning until the flanks' curvature stops it."""
        radius = middle + distance
        slope = 2 * crowning * distance / half_path**2 * PINION_BASE / radius
        return crowning * (distance / half_path) ** 2 - slope**2 / (2 * (1 / radius + 1 / (line - radius)))

    starts = np.linspace(-0.6, -0.4, 2001) * BASE_PITCH
    expected = 1000 * np.minimum(drop(starts), drop(starts + BASE_PITCH)).max()
    assert expected == approx(3.86, rel=0.03)
    for values in both_models(["total_error"], pinion={"profile_crowning": crowning}, steps=200)[:2]:
        assert values * math.cos(ALPHA) == approx([expected], rel=0.005)


@pytest.mark.parametrize(
    ("slope", "face", "advance", "kind"),
    [
        (0.012, 20 * 12 / (8 * 10), 12**2 / (16 * 10), "regular"),
        (-0.028, -20 * 28 / (8 * 10), 28**2 / (16 * 10), "regular"),
        (0.05, 10, 50 / 2 - 10, "edge"),
    ],
)
def test_a_helix_slope_moves_the_contact_along_the_lead_crowning(slope, face, advance, kind):
    pinion = {"lead_crowning": 0.01, "helix_slope": slope, "thickness": -0.06}
    *_, meshing = both_models(ERRORS, pinion=pinion)
    contacts = meshing.contacts
    assert contacts.v * 10 == approx(face, abs=0.01)
    advances = 1000 * (meshing.leads[1] * WHEEL_BASE + 0.03 * math.cos(ALPHA))
    assert advances[:, meshing.pitches] == approx(advance, abs=0.001)
    assert advances == approx(advance, abs=10 / 8**2)  # The plane model, on its nine sections.
    assert KINDS[np.bincount(contacts.kind.ravel()).argmax()] == kind


def test_skewed_axes_act_as_a_helix_slope():
    skew = 0.0006
    *_, meshing = both_models(ERRORS, pinion={"lead_crowning": 0.01}, mounting={"skew": skew})
    assert np.abs(meshing.contacts.v * 10) == approx(20 * (skew * 20 * math.cos(ALPHA)) / (8 * 0.01), rel=0.01)


def test_straight_flanks_touch_along_a_line():
    assert {KINDS[kind] for kind in both_models(ERRORS)[2].contacts.kind.ravel()} == {"line"}


def test_an_axial_shift_leaves_only_the_shared_face_in_contact():
    *_, meshing = both_models(ERRORS, pinion={"helix_slope": -0.02}, mounting={"axial_shift": 4})
    assert meshing.contacts.v * 10 == approx(-6, abs=1e-6)


@pytest.mark.parametrize("key", ["profile_slope", "profile_form", "helix_slope", "helix_form"])
def test_a_flank_deviation_measures_its_amount_from_peak_to_valley(key):
    pinion, grid = both_models(ERRORS)[2].pair.pinion, np.linspace(-1, 1, 201)
    excess = np.polynomial.polynomial.polygrid2d(grid, grid, shape_of(key, pinion, (1, 1))[..., 0])
    assert np.ptp(excess, axis=0 if key.startswith("profile") else 1) == approx(1)
