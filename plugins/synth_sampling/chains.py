"""Markov chains that sample the standard normal law within a region.

The proposal is the conditional one of Papaioannou, Betz, Zwirglmaier and Straub (2015). It leaves the normal law
unchanged in any dimension, so a move is accepted exactly when it stays in the region.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from synth.plugin import Array, Event, Mask
from synth_mc.normals import normals

ACCEPTANCE = 0.4
THIN = 0.15


def fails(margins: Array) -> Mask:
    return np.asarray((margins < 0).any(axis=0))


class Walker:
    """Runs chains side by side, and tunes their stride so that about two moves in five are accepted."""

    def __init__(self, event: Event, rng: np.random.Generator, apart: bool = False) -> None:
        """Chains that are `apart` tune their own strides, as suits a search of unlike regions but not an estimate."""
        self.event, self.rng, self.apart = event, rng, apart
        self.stride: Array | float = 0.5

    def walk(
        self, u: Array, margins: Array, inside: Callable[[Array], Mask], steps: int
    ) -> Iterator[tuple[Array, Array]]:
        """The points and their margins after each step. `inside` tells from margins which points are in the region."""
        axes, sds = _thin_axes(u[:, :0] if self.apart else u)
        for _ in range(steps):
            stride = np.minimum(1.0, self.stride * np.exp(self.rng.uniform(-0.7, 0.7, u.shape[1])))
            noise = normals(self.rng, *u.shape)
            trial = _moved(u, noise, stride)
            if len(sds):
                trial += axes.T @ (_moved(axes @ u, axes @ noise, stride * sds[:, None]) - axes @ trial)
            found = self.event.margins(trial)
            accepted = inside(found)
            u, margins = np.where(accepted, trial, u), np.where(accepted, found, margins)
            excess = (accepted if self.apart else accepted.mean()) - ACCEPTANCE
            self.stride = np.minimum(1.0, self.stride * np.exp(0.8 * excess))
            yield u, margins


def _moved(u: Array, noise: Array, stride: Array) -> Array:
    return np.sqrt(1 - stride**2) * u + stride * noise


def _thin_axes(u: Array) -> tuple[Array, Array]:
    """The directions in which the region is thin, and how thin. A stride fit for them would freeze the others."""
    if u.shape[1] < 6 * len(u):
        return np.empty((0, len(u))), np.empty(0)
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(u)))
    thin = variances < THIN**2
    return axes[:, thin].T, np.sqrt(np.maximum(variances[thin], 1e-18)) / THIN
