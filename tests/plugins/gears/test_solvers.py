"""The two models against each other, and the 3D solver against brute force."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from synth import InputError
from synth_gears.contact import characteristics, spatial
from synth_gears.contact.deviations import Deviations
from synth_gears.contact.meshing import mesh
from synth_gears.contact.sampler import Sampler
from synth_gears.contact.sections import ContactError
from synth_gears.geometry.gear import COAST, DRIVE
from synth_gears.geometry.layout import Teeth, bevel_pair, cylindrical_pair
from tests.plugins.gears.support import ALPHA, PAIRS, draws, event_of

CLASS_7 = {"iso_class": 7, "wobble": "tilt", "thickness": -0.1}


def class_7_event(kind, expr="total_error"):
    mounting = {"offset": "shift", "pinion_axial": "shift"} if kind == "bevel" else {"skew": "tilt"}
    keys = {"mounting": mounting, "sigmas": {"tilt": 1e-4, "shift": 0.01}, "requirement": {"expr": expr, "max": 1}}
    return event_of(PAIRS[kind], pinion=CLASS_7, wheel=CLASS_7, **keys)


@pytest.mark.parametrize("kind", PAIRS)
def test_on_class_7_pairs_the_models_agree_and_the_step_is_fine_enough(kind):
    event = class_7_event(kind)
    sampler, deviations = event.states.sampler, event.states.production.deviations(draws(event, 20))
    plane = sampler.values(deviations)[0]
    assert sampler.finer().values(deviations)[0] == approx(plane, rel=0.005)
    spatial_values = [mesh(sampler, deviations.take([sample])).values["total_error"] for sample in range(2)]
    assert spatial_values == approx(plane[:2], rel=0.02)


@pytest.mark.parametrize("kind", PAIRS)
@pytest.mark.parametrize("side", [DRIVE, COAST])
def test_the_plane_model_is_the_first_order_of_the_3d_solver(kind, side):
    pair, rng = event_of(PAIRS[kind]).states.sampler.pair, np.random.default_rng(3)
    lengths, angles = 1e-4, 1e-4 / pair.pinion.face_width
    flanks = [rng.normal(0, lengths / 4, (3, 2, gear.teeth, 1)) for gear in pair.gears * 2]
    rigid = [rng.normal(0, [lengths] * n + [angles] * n)[:, None, None] for n in (2, 2, 3)]
    deviations = Deviations(*flanks, *rigid)
    sampler = Sampler(pair, ["backlash"], deviations, steps=8, sections=21)
    pitches = np.array([0, 5, sampler.cycle - 1])
    exact = spatial.mesh(pair, side, deviations, sampler.shares, pitches).lead
    assert sampler.leads(deviations)[side][:, pitches, 0] == approx(exact, abs=0.02 * np.ptp(exact))


def test_the_3d_solver_finds_the_angle_at_which_solid_teeth_stop_overlapping():
    """The teeth are built afresh here, as plain involutes, and the wheel is turned until no point is inside it."""
    pair = event_of().states.sampler.pair
    pitch_error, eccentricity, skew = 0.03, np.array([0.02, -0.03, 0]), 0.002
    flanks = np.zeros((1, 1, 20, 1))
    flanks[0, 0, 1] = pitch_error * np.cos(ALPHA)
    deviations = Deviations.none()._replace(
        pinion_drive=flanks,
        wheel_runout=np.array([*eccentricity[:2], 0, 0]).reshape(4, 1, 1),
        mounting=np.array([0.05, 0, 0, skew, 0, 0]).reshape(6, 1, 1),
    )

    def half_tooth(radius, teeth):
        pressure = np.arccos(np.minimum(1.5 * teeth * np.cos(ALPHA) / radius, 1))
        return np.pi / 2 / teeth + np.tan(ALPHA) - ALPHA - np.tan(pressure) + pressure

    def overlap(lead, turn):
        radius, z, tooth = np.meshgrid(np.linspace(28.3, 33, 12_000), [-9.9999, 9.9999], [0, 1])
        angle = turn - tooth * np.pi / 10 + half_tooth(radius, 20) + (tooth == 1) * pitch_error / 30
        points = np.stack([radius * np.cos(angle) - 76.55, radius * np.sin(angle), z], axis=-1).reshape(-1, 3)
        wheel = Rotation.from_rotvec([skew, 0, 0]) * Rotation.from_rotvec([0, 0, np.pi - turn * 20 / 31 - lead])
        x, y, _ = (wheel.apply(points, inverse=True) - rotated_eccentricity).T
        inside = np.hypot(x, y) <= 49.5
        from_middle = np.arctan2(y, x) - (2 * tooth.ravel() - 1) * np.pi / 31
        return (half_tooth(np.hypot(x, y), 31) - from_middle)[inside].max()

    rotated_eccentricity = Rotation.from_rotvec([0, 0, -np.pi / 31]).apply(eccentricity)
    shares = np.array([0.0, 0.02, 0.3, 0.9]) - 0.15
    found = spatial.mesh(pair, DRIVE, deviations, shares % 1, np.array([0])).lead[:, 0]
    expected = [brentq(overlap, -0.01, 0.01, args=(share % 1 * np.pi / 10,), xtol=1e-10) for share in shares]
    assert found * 46_500 == approx(np.array(expected) * 46_500, abs=0.1)


@pytest.mark.parametrize(
    ("shift", "ahead", "words"),
    [([7, 0, 0], 0, "no teeth touch"), ([0, 0, 0], 1.5, "beyond the path"), ([0, 0, 21], 0, "do not overlap")],
)
def test_a_contact_that_is_not_found_is_an_error(shift, ahead, words):
    sampler = event_of(steps=32).states.sampler
    deviations = Deviations.none()._replace(
        mounting=np.reshape([*shift, 0, 0, 0.0], (6, 1, 1)), pinion_drive=ahead * np.eye(20)[0].reshape(1, 1, 20, 1)
    )
    with pytest.raises(ContactError, match=words):
        spatial.mesh(sampler.pair, DRIVE, deviations, sampler.shares, np.array([0]))


def test_any_design_that_is_accepted_meshes_without_error():
    rng, accepted = np.random.default_rng(0), 0
    for trial in range(30):
        shift, addendum, pressure_angle = rng.uniform([0, 0.7, 0.25], [0.6, 1.3, 0.55])
        teeth = Teeth(rng.integers(6, 40), addendum, shift), Teeth(rng.integers(15, 200), addendum, -shift)
        angle = rng.uniform(0.5, 2) if trial % 2 else rng.uniform(-0.7, 0.7)
        try:
            pair = (bevel_pair if trial % 2 else cylindrical_pair)(teeth, 1, pressure_angle, 5, angle)
        except InputError:
            continue
        accepted += 1
        contacts = spatial.mesh(pair, DRIVE, Deviations.none(), np.arange(8) / 8, np.array([0]))
        assert np.abs(contacts.lead).max() < 1e-9
    assert accepted > 15


def test_the_tooth_error_is_the_largest_range_in_any_window_of_one_pitch():
    pair = event_of().states.sampler.pair
    curves = np.random.default_rng(0).normal(size=(7 * 5, 200)).cumsum(axis=0)
    windows = np.lib.stride_tricks.sliding_window_view(np.vstack([curves, curves[:5]]), 6, axis=0)
    expected = 46.5 * np.ptp(windows, axis=2).max(axis=0)
    leads = {DRIVE: curves.reshape(7, 5, -1).swapaxes(0, 1)}
    assert characteristics.value("tooth_error", pair, leads) == approx(expected)
    extremes = characteristics.extremes("tooth_error", pair, leads)
    assert sum(own.weight * leads[DRIVE][own.position, own.pitch, np.arange(200)] for own in extremes) == approx(
        expected
    )


def test_with_pitch_errors_alone_every_tooth_meets_every_other():
    rng = np.random.default_rng(1)
    pinion, wheel = rng.normal(0, 0.002, 20), rng.normal(0, 0.002, 31)
    event = event_of(pinion={"pitch": pinion.tolist()}, wheel={"pitch": wheel.tolist()})
    assert event.states.values(np.empty((0, 1))) == approx(np.ptp(pinion) + np.ptp(wheel), rel=1e-4)


def test_with_a_common_factor_some_teeth_never_meet():
    ahead = {"pitch": [0.005] + [0] * 19}
    totals = [
        event_of(pinion=ahead, wheel={"teeth": 30, "pitch": np.roll([0.005] + [0] * 29, tooth).tolist()})
        .states.values(np.empty((0, 1)))
        .item()
        for tooth in (10, 3)
    ]
    assert totals == approx([0.01, 0.005], rel=1e-4)
