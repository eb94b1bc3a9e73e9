"""The batched programmes against a plain HiGHS solve of every sample."""

import numpy as np
import pytest

from synth_gaps.lp.boxed import OwnRows, maximise_in_box
from synth_gaps.lp.facets import Circle, Point, Sphere
from synth_gaps.lp.layout import Family, Layout
from synth_gaps.lp.programme import Programme, Unbounded
from synth_gaps.lp.vertices import dual_vertices
from tests.plugins.gaps.support import highest


def flat_matrix(rng, degenerate):
    """Bounded by construction: the normals sum to zero. Small integers give ties, repeats and dependent columns."""
    size, rows = rng.integers(1, 7), rng.integers(3, 16)
    normals = rng.integers(-1, 2, (rows, size)).astype(float) if degenerate else rng.normal(size=(rows, size))
    if degenerate:
        normals = np.column_stack([normals, normals[:, 0] - normals[:, -1], np.zeros(rows)])
        normals = np.vstack([normals, normals[:2]])
    normals = np.vstack([normals, -normals.sum(axis=0)])
    return np.column_stack([normals, -np.ones(len(normals))])


def by_highs(matrix, offsets):
    return np.array([highest(np.eye(matrix.shape[1])[-1], -matrix, own) for own in offsets.T])


@pytest.mark.parametrize("degenerate", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_flat_contacts(seed, degenerate):
    rng = np.random.default_rng(seed)
    matrix = flat_matrix(rng, degenerate)
    shape = (len(matrix), 24)
    offsets = rng.integers(-1, 3, shape).astype(float) if degenerate else rng.normal(1, 1, shape)
    programme = Programme([Family(Point(), len(matrix))], matrix, offsets[:, :4])
    expected = by_highs(matrix, offsets)

    solved = programme.solve(offsets)

    assert solved.optimum == pytest.approx(expected, abs=1e-7)
    assert (programme.layout.spread(solved.rows, solved.loads) * offsets).sum(axis=0) == pytest.approx(
        expected, abs=1e-7
    )
    if (vertices := dual_vertices(programme.layout.matrix)) is not None:
        assert (vertices @ offsets).min(axis=0) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_firm_rows_that_contradict_each_other_give_minus_infinity(seed):
    rng = np.random.default_rng(seed)
    normals = rng.integers(-2, 3, (4, 3)).astype(float)
    matrix = np.block([[normals, np.zeros((4, 1))], [-normals, np.zeros((4, 1))], [normals[:1], -np.ones((1, 1))]])
    offsets = rng.normal(1, 1, (9, 30))
    expected = np.nan_to_num(by_highs(matrix, offsets), nan=-np.inf)
    assert np.isinf(expected).any()
    assert Programme([Family(Point(), 9)], matrix, offsets).solve(offsets).optimum == pytest.approx(expected, abs=1e-7)


def round_programme(families, rng, count):
    layout = Layout(families, np.zeros((sum(own.sites * own.facets.terms for own in families), 5)))
    mean_gaps = layout.first_term[:-1]
    layout.matrix[:, :-1] = rng.integers(-1, 2, (len(layout.matrix), 4))
    layout.matrix[mean_gaps] = [0, 0, 0, 0, -1]
    offsets = rng.normal(size=(len(layout.matrix), count))
    offsets[mean_gaps] += 4
    counts = [own.facets.count for own in families for _ in range(own.sites)]
    rows = np.concatenate([site * layout.stride + np.arange(facets) for site, facets in enumerate(counts)])
    expected = by_highs(layout.combine(rows, layout.matrix).T, layout.combine(rows, offsets).T)
    return Programme(families, layout.matrix, offsets[:, :2]), offsets, expected


@pytest.mark.parametrize(
    "families",
    [
        [Family(Circle(64), 4)],
        [Family(Circle(7), 3)],
        [Family(Circle(48, harmonics=4), 5)],
        [Family(Sphere(12), 2), Family(Point(), 2), Family(Circle(30), 2)],
    ],
)
def test_round_contacts_against_every_facet_listed(families):
    programme, offsets, expected = round_programme(families, np.random.default_rng(3), 20)
    assert programme.solve(offsets).optimum == pytest.approx(expected, abs=1e-7)


def test_highs_takes_over_when_the_pivots_run_out():
    programme, offsets, expected = round_programme([Family(Circle(64), 4)], np.random.default_rng(4), 6)
    programme._most_pivots = 1
    solved = programme.solve(offsets)
    assert solved.optimum == pytest.approx(expected, abs=1e-7)
    assert (programme.layout.spread(solved.rows, solved.loads) * offsets).sum(axis=0) == pytest.approx(expected)


def test_an_undefined_sample_spoils_no_other():
    offsets = np.array([[1.0, np.nan, 5.0], [3.0, 1.0, 1.0]])
    programme = Programme([Family(Point(), 2)], np.array([[1.0, -1], [-1, -1]]), offsets)
    assert programme.solve(offsets).optimum == pytest.approx([2, np.nan, 3], nan_ok=True)


def test_an_unbounded_programme_blames_only_the_unknown_that_escapes():
    matrix = np.array([[1.0, 0, 0, 0], [-1, 0, 0, 0], [1, 1, 0, -1]])
    with pytest.raises(Unbounded) as caught:
        Programme([Family(Point(), 3)], matrix, np.ones((3, 1)))
    assert (np.abs(caught.value.direction) > 1e-9).tolist() == [False, True, False]


@pytest.mark.parametrize("degenerate", [False, True])
def test_a_matrix_for_each_sample(degenerate):
    rng = np.random.default_rng(5)
    normals = rng.integers(-1, 2, (7, 4, 60)).astype(float) if degenerate else rng.normal(size=(7, 4, 60))
    normals[:, -1] = -1
    offsets = rng.integers(0, 3, (7, 60)).astype(float)
    box = [(-2, 3)] * 3 + [(None, None)]
    expected = [highest([0, 0, 0, 1], -normals[:, :, own], offsets[:, own], box) for own in range(60)]
    rows = OwnRows(normals, offsets, np.full((3, 60), -2.0), np.full((3, 60), 3.0))
    assert maximise_in_box(rows, first=0).optimum == pytest.approx(expected, abs=1e-7)
