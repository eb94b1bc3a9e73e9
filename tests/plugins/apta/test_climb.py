"""The worst lots of a plane against an exhaustive search."""

from itertools import product

import numpy as np
import pytest

from synth.plugin.lots import CapabilityZone
from synth_apta.climb import Choice, worst_on_plane
from synth_apta.planes import Planes


@pytest.mark.parametrize("correlated", [False, True])
def test_no_choice_of_corners_is_worse(correlated):
    rng, count = np.random.default_rng(5), 6
    correlation = np.full((count, count), 0.3) + 0.7 * np.eye(count) if correlated else None
    for _ in range(60):
        cps = rng.uniform(0.8, 2, count)
        cpks, best_cps = cps * rng.choice([1, 0.8], count), cps * rng.uniform(1, 4, count)
        slopes = rng.choice([-1, 1], count) * np.exp(rng.normal(0, 0.4, count))
        margin = rng.uniform(0.3, 0.8) * np.abs(slopes).sum()
        sds = 1 / (6 * np.array(list(product(*zip(cps, best_cps, strict=True)))))
        loads = slopes * sds
        variances = np.sum(loads * (loads @ correlation if correlated else loads), axis=1)
        lowest = np.min((margin - (0.5 - 3 * cpks * sds) @ np.abs(slopes)) / np.sqrt(variances))

        planes = Planes(np.array([margin]), slopes[None], np.zeros(1), correlation)
        zones = map(CapabilityZone, 1 / (6 * best_cps), 1 / (6 * cps), cpks)
        choices = [Choice(np.array([i]), zone) for i, zone in enumerate(zones)]
        lots = worst_on_plane(planes, 0, choices, np.zeros((2, count)))
        assert planes.indices(*lots[:, :, None])[0, 0] == pytest.approx(lowest, rel=1e-9)


def test_copies_of_a_dimension_share_one_lot():
    planes = Planes(np.array([1.0]), np.array([[1.0, -1.0]]), np.zeros(1), None)
    lots = worst_on_plane(planes, 0, [Choice(np.arange(2), CapabilityZone(1 / 12, 1 / 6, 1))], np.zeros((2, 2)))
    assert lots == pytest.approx(np.array([[0, 0], [1 / 6, 1 / 6]]))
