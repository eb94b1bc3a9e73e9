"""Directional sampling (Bjerager 1988): rays from the mean in random directions, with the exact chi law along each.

It needs no design point and is exact for a round region, such as a true position. Its precision falls quickly as
inputs are added, since ever fewer directions point at the failure.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, chdtri, gammaln, xlogy

from synth.plugin import Array, Estimate, Event, Indices, Options
from synth_mc.lattice import Lattice, whole_shifts
from synth_sampling.along import ray_allowance, sample_along
from synth_sampling.rays import Rays

PRECISION = {"report": 0.005, "check": 0.02, "steer": 0.01}
TAILS = np.array([0.99, 0.7, 0.2, 3e-2, 2e-3, 1e-4, 2e-6, 2e-8, 1e-10, 1e-13, 1e-18, 1e-30])
"""The probability beyond each radius of the grid."""


def directional(event: Event, options: Options) -> Estimate:
    """Integrates along rays in all directions; suits round regions in few dimensions."""
    start = event.calls
    fan = Spokes(event.size, options)
    calls = ray_allowance(event, options)
    estimate = sample_along(event, options, fan, "directional", PRECISION[options.purpose], calls)
    return replace(estimate, calls=event.calls - start, note=f"{estimate.note} from the mean, in all directions")


class Spokes:
    groups = 1

    def __init__(self, size: int, options: Options) -> None:
        self.size = size
        self.shares = np.ones(1)
        self.lattice = Lattice(size, options.rng(0))
        self.radii = np.concatenate([[0.0], np.sqrt(chdtri(size, TAILS))])
        self.points = len(self.radii)

    def draw(self, count: int) -> tuple[Rays, Indices]:
        return self.through(self.lattice.draw(whole_shifts(count)))[:2]

    def through(self, u: Array) -> tuple[Rays, Indices, Array]:
        count, radii = u.shape[1], np.linalg.norm(u, axis=0)
        rays = Rays(np.zeros_like(u), u / radii, np.zeros(count), np.repeat(self.radii[:, None], count, axis=1))
        return rays, np.zeros(count, dtype=np.intp), radii

    def mass(self, low: Array, high: Array) -> Array:
        return chdtrc(self.size, low**2) - chdtrc(self.size, high**2)

    def density(self, t: Array) -> Array:
        half = self.size / 2
        return np.exp(xlogy(self.size - 1, t) - t**2 / 2 - (half - 1) * math.log(2) - gammaln(half))

    def between(self, low: Array, high: Array, share: Array) -> Array:
        return np.sqrt(chdtri(self.size, chdtrc(self.size, high**2) + share * self.mass(low, high)))
