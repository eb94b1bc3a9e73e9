"""A pair that cannot run, or a table that does not describe one, gets one clear message."""

import pytest

from synth import InputError
from tests.plugins.gears.support import BEVEL, HELICAL, SPUR, event_of

SHORT = {"addendum": 0.55}
CORRELATED = {"correlations": [{"between": ["a", "b"], "rho": 0.5}]}

CASES = [
    (SPUR, {"pinion": SHORT, "wheel": SHORT}, "contact ratio is 0.9", "pair"),
    (SPUR, {"mounting": {"centre_distance": 79}}, "contact ratio is 0.8", "pair"),
    (SPUR, {"mounting": {"centre_distance": 85}}, "contact ratio is 0.000", "pair"),
    (BEVEL, {"mounting": {"shaft_angle_error": 0.5}}, "contact ratio below 1", "pair"),
    (SPUR, {"pinion": {"teeth": 10}}, "interference: the wheel's tips reach inside the pinion's base circle", "pair"),
    (SPUR, {"mounting": {"centre_distance": 76.4}}, "too thick", "pair"),
    (SPUR, {"wheel": {"thickness": 0.05}}, "0.05 too thick", "pair"),
    (BEVEL, {"mounting": {"wheel_axial": -0.1}}, "too thick", "pair"),
    (SPUR, {"pinion": {"profile_shift": 1.1}, "wheel": {"profile_shift": 1.1}}, "touch the pinion's roots", "pair"),
    (SPUR, {"pinion": {"profile_shift": 1.4}, "wheel": {"profile_shift": -0.7}}, "come to a point", "pair"),
    (SPUR, {"pinion": {"profile_shift": -1}, "wheel": {"profile_shift": -1}}, "too thin", "pair"),
    (SPUR, {"mounting": {"centre_distance": 0.1}}, "whole distance", "centre_distance"),
    (SPUR, {"mounting": {"skew": "sqrt(spare - 1)"}}, "undefined", "pair"),
    (SPUR, {"mounting": {"axial_shift": 25}}, "faces do not overlap", "pair"),
    (SPUR, {"mounting": {"skew": 0.5}}, "radians", "pair"),
    (SPUR, {"mounting": {"offset": 0.1}}, "has no 'offset'", "pair"),
    (SPUR, {"helix_angle": 10}, 'type = "helical"', "pair"),
    (SPUR, {"shaft_angle": 90}, 'type = "bevel"', "pair"),
    (SPUR, {"pressure_angle": 0.35}, "5 or more", "pressure_angle"),
    (HELICAL, {"helix_angle": 0.3}, "in degrees", "pair"),
    (HELICAL, {"face_width": 3000}, "overlap ratio", "pair"),
    (BEVEL, {"face_width": 100}, "reaches the apex", "pair"),
    (BEVEL, {"shaft_angle": 170}, "internal gear", "pair"),
    (SPUR, {"pinion": {"lead_crowning": 10}}, "10 µm is 0.01 mm", "pinion"),
    (SPUR, {"pinion": {"pitch": [0.001] * 19}}, "lists 19 values", "pinion.pitch"),
    (SPUR, {"pinion": {"pitch": "spar"}}, "Did you mean 'spare'", "pinion.pitch"),
    (SPUR, {"pinion": {"excentricity": "spare"}}, "Did you mean 'eccentricity'", "excentricity"),
    (SPUR, {"pinion": {"eccentricity": "spare", "runout": 0.01}}, "Keep one", "pinion"),
    (SPUR, {"pinion": {"zone_points": [2, 2]}}, "without 'zone'", "pinion"),
    (SPUR, {"pinion": {"alike": ["pitch"]}}, "without 'pitch'", "pinion"),
    (SPUR, {"pinion": {"teeth": 199}, "wheel": {"teeth": 200, "runout": 0.01}}, "39800 pitches", "pair"),
    (SPUR, {"pinion": {"iso_class": 12}}, "at most 11", "iso_class"),
    (SPUR, {"pinion": {"iso_class": 7}, "module": 0.4}, "normal module of 0.5 to 70", "iso_class"),
    (SPUR, {"pinion": {"iso_class": 7, "class_costs": {"5": 2, "6": 1}}}, "must price class 7", "class_costs"),
    (SPUR, {"pinion": {"iso_class": 7, "class_costs": {"6": 1, "7": 2}}}, "costs more", "class_costs"),
    (SPUR, {"pinion": {"iso_class": 7, "class_costs": {"Q7": 1}}}, "not a class", "class_costs"),
    (SPUR, {"requirement": {"expr": "total_eror", "max": 1}}, "Did you mean 'total_error'", "expr"),
    (SPUR, {"requirement": {"expr": "spare", "max": 1}}, "limits none", "limit"),
    (SPUR, {"pinion": {"pitch": "a"}, "sigmas": {"a": 1e-3, "b": 1e-3}, "top": CORRELATED}, "20 times", "between"),
]


@pytest.mark.parametrize(("pair", "keys", "words", "place"), CASES, ids=[case[2] for case in CASES])
def test_it_is_refused_with_its_cause_and_place(pair, keys, words, place):
    with pytest.raises(InputError) as refusal:
        event_of(pair, **keys)
    assert words in str(refusal.value)
    assert refusal.value.place.endswith(place)
