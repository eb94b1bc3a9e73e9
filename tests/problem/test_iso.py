"""Expected values come from published tables, and from the formulas by which ISO 286-1 derives its own."""

import math
from itertools import pairwise

import pytest

from synth.plugin.iso import GRADES, class_deviations, general_tolerance, grade_width
from tests.problem.support import refusal

MAIN_EDGES = (3, 6, 10, 18, 30, 50, 80, 120, 180, 250, 315, 400, 500)
LARGE_EDGES = (500, 630, 800, 1000, 1250, 1600, 2000, 2500, 3150)
FINE_EDGES = (50, 65, 80, 100, 120, 140, 160, 180, 200, 225, 250, 280, 315, 355, 400, 450, 500)
LETTERS = "a b c cd d e ef f fg g h k m n p r s t u v x y z za zb zc"


def microns(name, size):
    return tuple(round(1000 * end, 6) for end in class_deviations(name, size))


@pytest.mark.parametrize(
    ("size", "name", "upper", "lower"),
    [
        (25, "H7", 21, 0), (30, "H7", 21, 0), (30.001, "H7", 25, 0), (20, "F8", 53, 20), (40, "K7", 7, -18),
        (40, "N7", -8, -33), (40, "P7", -17, -42), (280, "M6", -9, -41), (25, "g6", -7, -20), (50, "k6", 18, 2),
        (10, "f7", -13, -28), (80, "p6", 51, 32), (18, "js6", 5.5, -5.5), (100, "h6", 0, -22), (60, "r6", 60, 41),
        (70, "r6", 62, 43), (150, "f6", -43, -68), (8, "K6", 2, -7), (350, "E7", 182, 125), (5, "f8", -10, -28),
        (8, "J6", 5, -4), (8, "j5", 4, -2), (2, "N7", -4, -14), (2, "K7", 0, -10), (8, "N9", 0, -36),
        (8, "P9", -15, -51), (25, "k8", 33, 0), (5, "a12", -270, -390), (25, "h01", 0, -0.6), (600, "K7", 0, -70),
    ],
)  # fmt: skip
def test_published_classes(size, name, upper, lower):
    assert microns(name, size) == (lower, upper)


@pytest.mark.parametrize(("grade", "units"), list(enumerate((7, 10, 16, 25, 40, 64, 100, 160, 250, 400), start=5)))
def test_grades_follow_the_standard_tolerance_factor(grade, units):
    for low, high in [*pairwise(MAIN_EDGES), *pairwise(LARGE_EDGES)]:
        mean = math.sqrt(low * high)
        factor = 0.45 * mean ** (1 / 3) + 0.001 * mean if high <= 500 else 0.004 * mean + 2.1
        assert 1000 * grade_width(grade, high) == pytest.approx(units * factor, rel=0.1 if high <= 18 else 0.06)


@pytest.mark.parametrize(
    ("letter", "grade", "slope"),
    [("s", 7, 0.4), ("t", 7, 0.63), ("u", 7, 1), ("v", 7, 1.25), ("x", 7, 1.6), ("y", 7, 2), ("z", 7, 2.5),
     ("za", 8, 3.15), ("zb", 9, 4), ("zc", 10, 5)],
)  # fmt: skip
def test_interferences_follow_their_formulas(letter, grade, slope):
    for low, high in pairwise(FINE_EDGES):
        expected = 1000 * grade_width(grade, high) + slope * math.sqrt(low * high)
        assert microns(f"{letter}6", high)[0] == pytest.approx(expected, rel=0.025)


@pytest.mark.parametrize(
    ("letter", "factor", "power"), [("d", 16, 0.44), ("e", 11, 0.41), ("f", 5.5, 0.41), ("g", 2.5, 0.34)]
)
def test_clearances_follow_their_formulas(letter, factor, power):
    for low, high in [*pairwise(MAIN_EDGES), *pairwise(LARGE_EDGES)]:
        expected = factor * math.sqrt(low * high) ** power
        assert -microns(f"{letter}6", high)[1] == pytest.approx(expected, rel=0.05, abs=1)


@pytest.mark.parametrize("size", [3, 6, 10, 18, 30, 40, 50])
@pytest.mark.parametrize("pair", ["cd", "ef", "fg"])
def test_double_letters_are_geometric_means(pair, size):
    expected = math.sqrt(microns(f"{pair[0]}6", size)[1] * microns(f"{pair[1]}6", size)[1])
    assert -microns(f"{pair}6", size)[1] == pytest.approx(expected, rel=0.03, abs=1)


@pytest.mark.parametrize("letter", LETTERS.split())
def test_a_shaft_basis_fit_equals_its_hole_basis_twin(letter):
    def clearances(hole, shaft):
        (hole_low, hole_high), (shaft_low, shaft_high) = microns(hole, 45), microns(shaft, 45)
        return hole_low - shaft_high, hole_high - shaft_low

    assert clearances(f"{letter.upper()}7", "h6") == clearances("H7", f"{letter}6")


def test_widths_grow_with_the_grade():
    for size in MAIN_EDGES:
        assert all(grade_width(fine, size) < grade_width(coarse, size) for fine, coarse in pairwise(GRADES))


@pytest.mark.parametrize(
    ("units", "millimetre"), [("m", 1e-3), ("µm", 1e3), ("um", 1e3), ("Inches", 1 / 25.4), ("", 1)]
)
def test_a_class_is_the_same_zone_in_any_unit(units, millimetre):
    assert class_deviations("g6", 30 * millimetre, units) == pytest.approx((-0.020 * millimetre, -0.007 * millimetre))


@pytest.mark.parametrize(
    ("name", "size"),
    [("t6", 20), ("j9", 20), ("K9", 20), ("a11", 1), ("h14", 0.5), ("H7", 0), ("H7", 3151), ("zc9", 600)],
)
def test_what_the_standard_leaves_undefined_is_refused(name, size):
    assert f"has no class {name} for a size of {size} mm" in refusal(class_deviations, name, size)


@pytest.mark.parametrize("name", ["i7", "H19", "Za7", "mm7", "H07"])
def test_a_false_class_is_refused(name):
    assert "is not an ISO 286 class" in refusal(class_deviations, name, 25)


def test_a_class_needs_a_unit_of_length():
    assert "units is 'N'" in refusal(class_deviations, "H7", 25, "N")


def test_general_tolerances():
    cases = [("f", 0.5), ("m", 30), ("m", 30.5), ("c", 400), ("v", 4000)]
    assert [general_tolerance(*case) for case in cases] == [0.05, 0.2, 0.3, 1.2, 8]
    for case in [("m", 0.4), ("v", 2), ("f", 3000), ("c", 4001)]:
        assert "ISO 2768 has no class" in refusal(general_tolerance, *case)
