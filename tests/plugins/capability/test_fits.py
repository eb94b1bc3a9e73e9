import numpy as np
import pytest
from scipy.optimize import linprog, minimize

from synth_capability import fits


def radii(deviations, basis):
    return np.linalg.norm(fits.minimum_zone(deviations, basis)[0], axis=0).max(axis=0)


def test_flatness_equals_the_linear_programme():
    rng = np.random.default_rng(1)
    positions, heights = rng.uniform(0, 900, (12, 2)), rng.normal(size=(1, 12, 10))
    plane = np.column_stack([np.ones(12), positions])
    rows = np.block([[plane, -np.ones((12, 1))], [-plane, -np.ones((12, 1))]])
    expected = [linprog([0, 0, 0, 1], rows, np.append(h, -h), bounds=(None, None)).fun for h in heights[0].T]
    assert radii(heights, fits.rigid_motions(1, 12, positions)) == pytest.approx(expected, rel=1e-7)


def test_a_turning_pattern_equals_a_general_solver():
    rng = np.random.default_rng(2)
    positions, errors = rng.normal(size=(6, 2)), rng.normal(size=(2, 6, 8))

    def least(dx, dy):
        def room(p):
            return p[3] - np.hypot(dx - p[0] + p[2] * positions[:, 1], dy - p[1] - p[2] * positions[:, 0])

        return minimize(lambda p: p[3], [0, 0, 0, 9], constraints={"type": "ineq", "fun": room}, tol=1e-10).fun

    expected = [least(*errors[..., j]) for j in range(8)]
    assert radii(errors, fits.rigid_motions(2, 6, positions)) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e6])
def test_smallest_circle_of_known_triangles(unit):
    obtuse, right, single = [[0, 10, 5], [0, 0, 1]], [[0, 6, 0], [0, 0, 8]], [[3, 3, 3], [1, 1, 1]]
    deviations = unit * np.stack([obtuse, right, single], axis=2)
    assert radii(deviations, fits.rigid_motions(2, 3, None)) / unit == pytest.approx([5, 5, 0], abs=1e-6)


def test_points_on_a_line_have_one_tilt():
    assert fits.rigid_motions(1, 4, np.array([[0, 0], [1, 2], [2, 4], [5, 10.0]])).shape == (1, 4, 2)
