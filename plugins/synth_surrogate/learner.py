"""Chooses where to call the true model: where the fit may have the verdict wrong, weighed by probability.

After Echard, Gayton and Lemaire (2011), with importance sampling for the candidates.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtr

from synth.plugin import Array, Event, Mode
from synth_surrogate.process import first_kernel
from synth_surrogate.stand_in import StandIn, scales_of

CANDIDATES = 4000
SPREADS = (1.0, 1.6, 2.5)
FIRST_RADIUS = 4.0
RETUNE_GROWTH = 1.25
CAUTION = 2.0
"""A fitted process is too sure of itself, so its standard deviation is multiplied."""


class Candidates(NamedTuple):
    u: Array
    weights: Array
    """The probability that each stands for."""


def candidates(size: int, modes: Sequence[Mode], rng: np.random.Generator) -> Candidates:
    """From a mixture of ever wider normal laws about the origin, and of unit ones about the known failures."""
    likeliest = sorted((mode for mode in modes if mode.point is not None), key=lambda mode: mode.index)[:8]
    centres = np.array([np.zeros(size)] * len(SPREADS) + [mode.point for mode in likeliest])
    spreads = np.array([1 + (spread - 1) * min(1.0, 2 / np.sqrt(size)) for spread in SPREADS] + [1.0] * len(likeliest))
    members = np.arange(CANDIDATES) % len(spreads)
    u = centres[members].T + spreads[members] * rng.standard_normal((size, CANDIDATES))
    log_densities = [
        -np.square((u - centre[:, None]) / spread).sum(axis=0) / 2 - size * np.log(spread)
        for centre, spread in zip(centres, spreads, strict=True)
    ]
    log_mixture = logsumexp(log_densities, axis=0) - np.log(len(spreads))
    return Candidates(u, np.exp(-np.square(u).sum(axis=0) / 2 - log_mixture) / CANDIDATES)


class Learner:
    """Keeps every evaluation of one requirement, in physical units, so that each design builds on the last."""

    def __init__(self, size: int) -> None:
        self.x = np.empty((size, 0))
        self._outputs: list[Array] = []
        self._kernel = first_kernel(size)
        self._tuned_on = 0
        self._tuned_for = np.ones((size, 1))

    @property
    def calls(self) -> int:
        return self.x.shape[1]

    def explore(self, event: Event, most: int, rng: np.random.Generator) -> None:
        """The centre, both ends of each axis, and as many random directions, as far as the calls go."""
        axes = np.eye(event.size)
        u = FIRST_RADIUS * np.hstack(
            [np.zeros((event.size, 1)), axes, -axes, directions(event.size, 2 * event.size + 2, rng)]
        )
        u = u[:, :most]
        self.evaluate(event, u, jitter=u * (event.space.sds == 0)[:, None] * scales_of(event.space))

    def evaluate(self, event: Event, u: Array, jitter: Array | float = 0.0) -> Array:
        """The true margins at these points, which are kept."""
        x = event.space.to_physical(u) + jitter
        with np.errstate(all="ignore"):
            margins, values = event.states.margins(x), event.states.values(x)
        event.calls += x.shape[1]
        self.x = np.hstack([self.x, x])
        self._outputs.append(margins if values is None else np.vstack([margins, values]))
        return margins

    def fit(self, event: Event) -> StandIn:
        scales = scales_of(event.space)
        tune = self.calls > RETUNE_GROWTH * self._tuned_on or np.abs(np.log(scales / self._tuned_for)).max() > 0.2
        stand_in = StandIn(
            event, self.x, np.hstack(self._outputs), first_kernel(event.size) if tune else self._kernel, tune=bool(tune)
        )
        if tune:
            self._kernel, self._tuned_on, self._tuned_for = stand_in.process.kernel, self.calls, scales
        return stand_in

    def refine(self, event: Event, pool: Candidates, target: float, floor: float, until: int) -> tuple[StandIn, float]:
        """Calls until the probability in doubt is below `target` times the rate, or `floor`, or `until` calls are made.

        Returns the fit, and that probability.
        """
        x = event.space.to_physical(pool.u)
        while True:
            stand_in = self.fit(event)
            margins = stand_in.fitted_margins(x)
            passing = ndtr(margins / (CAUTION * stand_in.doubt(x) + 1e-300)).min(axis=0)
            nearness = stand_in.hole_nearness(x)
            passing *= 1 / (1 + np.minimum(nearness, 1e3) ** 6)
            doubts = pool.weights * np.minimum(passing, 1 - passing)
            rate = pool.weights @ (passing < 0.5)
            if doubts.sum() <= max(target * rate, floor) or self.calls >= until:
                return stand_in, float(doubts.sum())
            count = min(until - self.calls, 1 + self.calls // 25)
            self.evaluate(event, pool.u[:, _apart(pool.u, doubts, count)])


def directions(size: int, count: int, rng: np.random.Generator) -> Array:
    draws = rng.standard_normal((size, count))
    return draws / np.linalg.norm(draws, axis=0)


def _apart(u: Array, doubts: Array, count: int) -> list[int]:
    """The most doubtful points, but no two close together, since one would settle the other."""
    chosen: list[int] = []
    for _ in range(count):
        chosen.append(int(doubts.argmax()))
        doubts = doubts * -np.expm1(-np.square(u - u[:, chosen[-1:]]).sum(axis=0) / 8)
    return chosen
