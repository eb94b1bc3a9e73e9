"""ISO 1328-1 classes."""

import numpy as np
import pytest
from pytest import approx

from synth_gears.metrology.pitch import one_point
from synth_gears.metrology.uncertainty import inspected
from synth_gears.model.accuracy import tolerances
from tests.plugins.gears.support import SPUR, draws, event_of, findings_of, problem_of, refusal_of, text_of

PRICES = {"5": 20.0, "6": 14.0, "7": 11.0, "8": 10.0}


def test_the_tolerances_are_those_of_worked_examples():
    assert list(tolerances(6, diameter=100, module=4, face_width=40).values()) == [9.5, 29, 8, 10, 9.5, 11]
    assert list(tolerances(5, diameter=100, module=3, face_width=40).values())[:2] == [6.5, 20]
    assert tolerances(1, diameter=100, module=4, face_width=40)["single_pitch"] == 1.7


def test_a_class_adds_the_deviations_that_are_not_written():
    pair = SPUR | {"module": 4, "face_width": 40}
    problem = problem_of(pair, pinion={"teeth": 25, "iso_class": 6, "helix_form": 0, "class_costs": PRICES})
    added = {name.removeprefix("pair_pinion_"): own for name, own in problem.dimensions.items() if name != "spare"}
    assert set(added) == {"pitch", "eccentricity", "profile_slope", "profile_form", "helix_slope"}
    assert (added["profile_slope"].lower, added["profile_slope"].upper) == approx((-0.008, 0.008))
    assert added["profile_form"].widths == approx((0.014, 0.02, 0.028, 0.04))
    assert np.sum([own.cost.parameters["costs"] for own in added.values()], axis=0) == approx(list(PRICES.values()))


def test_the_gears_of_a_class_keep_its_pitch_tolerances_about_as_three_sigma_does():
    event = event_of(pinion={"iso_class": 7})
    deviations, pinion = event.states.production.deviations(draws(event, 400)), event.states.sampler.pair.pinion
    positions = 30_000 * np.array([one_point(inspected(pinion, deviations.take([sample]))) for sample in range(400)])
    limits = tolerances(7, diameter=60, module=3, face_width=20)
    assert 3 * np.diff(positions).std() == approx(limits["single_pitch"], rel=0.2)
    assert 0.75 < np.quantile(np.ptp(positions, axis=1), 0.99) / limits["cumulative_pitch"] < 1.05


@pytest.mark.parametrize(
    ("limit", "prices", "expected"), [(0.023, PRICES, 6), (0.23, None, 11), (0.005, {"7": 2, "8": 1}, None)]
)
def test_the_cheapest_class_is_the_coarsest_that_meets_the_limit(capsys, tmp_path, limit, prices, expected):
    # Only the eccentricity is left to the class. Its 1000 ppm quantile of Fi′ is 19 µm in class 6, and 27 in class 7.
    pinion = dict.fromkeys(["pitch", "profile_slope", "profile_form", "helix_slope", "helix_form"], 0) | {
        "iso_class": 7
    }
    requirement = {"expr": "total_error", "max": limit, "max_ppm": 1000}
    path = tmp_path / "pair.toml"
    path.write_text(
        text_of(pinion=pinion | ({"class_costs": prices} if prices else {}), requirement=requirement, steps=8)
    )
    finding = findings_of(capsys, "gear-class", path, "--method", "mc", "--max-calls", 5000)["gear_class"]
    assert finding["values"]["iso_class"] == expected
    assert ("No class meets" in "".join(finding["warnings"])) == (expected is None)


def test_the_search_for_a_class_needs_one(capsys, tmp_path):
    (path := tmp_path / "pair.toml").write_text(text_of())
    assert "no gear has an iso_class" in refusal_of(capsys, "gear-class", path)
