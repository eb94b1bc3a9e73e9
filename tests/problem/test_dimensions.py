import pytest

from synth.problem.model import Choice
from tests.problem.support import FIT, RECIPROCAL, problem, refusal, shaft

PROCESSES = {
    "mill": {"width_range": [0.08, 0.4], "cost": {"model": "reciprocal", "b": 0.06}},
    "grind": {"width_range": [0.008, 0.06], "cost": 3, "cp": 1.33},
}


@pytest.mark.parametrize(
    ("tolerance", "lower", "upper"),
    [
        ("±0.05", 9.95, 10.05), ("+-0.05", 9.95, 10.05), ("+/- 0,05", 9.95, 10.05), ("±5e-2", 9.95, 10.05),
        ("+0.1/-0.05", 9.95, 10.1), ("-0.05/+0.1", 9.95, 10.1), ("+0.1 −0.05", 9.95, 10.1), ("+.1-.05", 9.95, 10.1),
        ("0/-0.12", 9.88, 10), ("0.1/0", 10, 10.1), ("+0.035/+0.022", 10.022, 10.035), ("-0.01/-0.03", 9.97, 9.99),
        ("f7", 9.972, 9.987), ("±0", 10, 10),
    ],
)  # fmt: skip
def test_tolerances(tolerance, lower, upper):
    dimension = shaft({"nominal": 10, "tolerance": tolerance})
    assert (dimension.nominal, dimension.lower, dimension.upper) == pytest.approx((10, lower, upper), abs=1e-12)


@pytest.mark.parametrize(
    ("tolerance", "says"),
    [(0.01, "whole zone"), ("0.01", "whole zone"), ("+0.1", '"+0.1/0"'), ("0.1/0.05", "which side"),
     ("+0.1/0.05", "which side"), ("0/0.1", "which side"), ("±-1", "not a tolerance"), ("±nan", "not a tolerance"),
     ("H7/g6", "not a tolerance"), ("", "not a tolerance")],
)  # fmt: skip
def test_an_unclear_tolerance_is_refused(tolerance, says):
    message = refusal(shaft, {"nominal": 10, "tolerance": tolerance})
    assert "dimensions.shaft.tolerance" in message and says in message


@pytest.mark.parametrize(
    ("table", "middle", "width"),
    [
        ({"nominal": 10, "width": 0.2}, 10, 0.2),
        ({"limits": [51.9, 52.1]}, 52, 0.2),
        ({"nominal": 10, "sigma": 0.01, "cp": 1.5}, 10, 0.09),
        ({"nominal": 10, "inertia": 0.01, "cp": 1.5}, 10, 0.06),
    ],
)
def test_other_notations_give_exact_widths(table, middle, width):
    dimension = shaft(table)
    assert (dimension.nominal, dimension.middle, dimension.width) == (middle, middle, width)


def test_its_own_zone_replaces_the_default_zone_and_nominal():
    dimension = shaft({"limits": [1, 2]}, defaults={"nominal": 7, "width": 0.1})
    assert (dimension.nominal, dimension.width, dimension.notation) == (1.5, 1, "limits")
    assert shaft({"limits": [24.98, 24.993], "nominal": 25}).nominal == 25


@pytest.mark.parametrize(
    ("keys", "free"),
    [({}, False), ({"cost": 3}, False), ({"cost": RECIPROCAL}, True), ({"cost": RECIPROCAL, "fixed": True}, False),
     ({"widths": [0.1, 0.2]}, True), ({"widths": [0.1], "fixed": True}, False),
     ({"cost": RECIPROCAL, "width": 0}, False)],
)  # fmt: skip
def test_what_makes_a_dimension_free(keys, free):
    assert shaft({"nominal": 10, "width": 0.1} | keys).free is free


def test_the_default_range_is_a_tenth_to_ten_times_the_width():
    assert shaft({"nominal": 10, "width": 0.2}).width_range == pytest.approx((0.02, 2))


def test_a_model_remembers_where_it_was_written():
    cost = shaft({"nominal": 1, "width": 1}, defaults={"cost": RECIPROCAL}).cost
    assert (cost, cost.place) == (Choice("reciprocal", {"b": 1}), "defaults.cost")


def test_own_keys_beat_the_process_which_beats_the_defaults():
    table = {"nominal": 10, "width": 0.05, "process": "grind", "cost": 5}
    dimension = shaft(table, processes=PROCESSES, defaults={"cp": 1.1, "lots": "worst", "cost": 1})
    assert (dimension.cost, dimension.cp, dimension.lots.model) == (5, 1.33, "worst")
    assert dimension.process_is_written and not dimension.alternatives and not dimension.free


@pytest.mark.parametrize(("width", "process"), [(0.1, "mill"), (0.05, "grind"), (0.001, "grind"), (0.075, "mill")])
def test_the_process_in_use_is_the_one_whose_range_is_nearest(width, process):
    dimension = shaft({"nominal": 10, "width": width, "processes": ["mill", "grind"]}, processes=PROCESSES)
    assert (dimension.process, dimension.process_is_written, dimension.free) == (process, False, True)
    assert {name: other.cp for name, other in dimension.alternatives.items()} == {"mill": 1, "grind": 1.33}


def test_each_process_offers_the_listed_widths_within_its_range():
    table = {"nominal": 10, "width": 0.05, "processes": ["mill", "grind"]}
    both = shaft(table | {"widths": [0.2, 0.01, 0.07, 0.06]}, processes=PROCESSES).alternatives
    assert (both["mill"].widths, both["grind"].widths) == ((0.2,), (0.01, 0.06))
    assert list(shaft(table | {"widths": [0.2]}, processes=PROCESSES).alternatives) == ["mill"]
    assert "no width listed" in refusal(shaft, table | {"widths": [0.07]}, processes=PROCESSES)


def test_grades_become_widths_that_beat_a_default_range():
    dimension = shaft({"nominal": 25, "width": 0.1, "grades": ["IT7", 6]}, defaults={"width_range": [0.1, 1]})
    assert (dimension.widths, dimension.width_range) == ((0.013, 0.021), (0.013, 0.021))


def test_grades_on_a_class_offer_the_classes_of_its_letter():
    classes = shaft({"nominal": 25, "tolerance": "f7", "grades": [6, "IT8"]}).classes
    assert classes == {0.013: ("f6", 24.9735), 0.033: ("f8", 24.9635)}
    assert "has no class j9" in refusal(shaft, {"nominal": 25, "tolerance": "j6", "grades": [6, 9]})


def test_an_operation_takes_the_place_of_the_default_cost():
    table = {"nominal": 10, "width": 0.1, "operation": "turn"}
    dimension = shaft(table, operations={"turn": {"cost": RECIPROCAL}}, defaults={"cost": 9})
    assert (dimension.cost, dimension.free) == (0, True)


@pytest.mark.parametrize(
    ("defaults", "own", "cp", "cpk"),
    [({}, {"cp": 1.5}, 1.5, 1.5), ({}, {"cpk": 1.33}, 1.33, 1.33), ({"cp": 2}, {"cpk": 1.33}, 2, 1.33),
     ({"cpk": 1.33}, {"cp": 1}, 1, 1)],
)  # fmt: skip
def test_cpk_is_never_above_cp(defaults, own, cp, cpk):
    dimension = shaft({"nominal": 1, "width": 1} | own, defaults=defaults)
    assert (dimension.cp, dimension.cpk) == (cp, cpk)


def test_a_mechanism_adds_tables_under_the_keys_of_the_user():
    def supply(name, table, units):
        return {f"{name}_{key}": {"nominal": 0, "sigma": table["size"], "description": units} for key in "xy"}

    def require(name, table):
        return {"mesh": {"assembles": name, "max_ppm": 1, "failure_cost": 2}}

    overrides = {
        "mechanisms.pair": {"kind": "gears", "size": 0.5},
        "dimensions.pair_x.width": 0.1,
        "requirements.mesh.max_ppm": 7,
    }
    read = problem(FIT, overrides, supply=supply, require=require).changed({"name": "again"})
    assert [read.dimensions[name].width for name in ("pair_x", "pair_y")] == [0.1, 3]
    assert read.dimensions["pair_x"].description == "mm"
    assert (read.requirements["mesh"].max_ppm, read.requirements["mesh"].failure_cost) == (7, 2)


def test_a_weight_without_an_inertia_is_refused():
    assert "only an inertia has a weight" in refusal(shaft, {"nominal": 25, "width": 0.1, "weight": 0.5})
