"""The play of a mechanism with non-linear equations, which may have no solution, as when two links cannot meet."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from synth.plugin import Array, Indices
from synth_gaps.play.base import Explanation, Play


class Linkage(Play):
    """With its equations firm, `whole` says only that they have no solution, and not by how much they miss.

    Each of `reaches` measures that for one side of one equation: how far it can be passed while the others hold.
    """

    def __init__(self, whole: Play, reaches: Sequence[Play]) -> None:
        self._whole, self._reaches = whole, tuple(reaches)
        self.contacts = whole.contacts
        self.seconds_per_sample = sum(play.seconds_per_sample for play in [whole, *reaches])

    def slack(self, x: Array) -> Array:
        return self._least(x)[0]

    def explain(self, x: Array) -> Explanation:
        slack, deciding = self._least(x)
        gradient, loads = np.zeros_like(x), np.zeros((len(self.contacts), x.shape[1]))
        for number, play in enumerate([*self._reaches, self._whole]):
            if len(own := np.flatnonzero(deciding == number)):
                part = play.explain(x[:, own])
                gradient[:, own] = part.gradient
                rows = np.array([self.contacts.index(name) for name in play.contacts])
                loads[rows[:, None], own] = part.loads
        return Explanation(slack, gradient, loads)

    def _least(self, x: Array) -> tuple[Array, Indices]:
        """The slack, and which play gives it."""
        slacks = np.array([*(play.slack(x) for play in self._reaches), np.full(x.shape[1], np.inf)])
        slacks[~np.isfinite(slacks)] = np.inf
        if len(reached := np.flatnonzero(slacks.min(axis=0) >= 0)):
            slacks[-1, reached] = self._whole.slack(x[:, reached])
        return slacks.min(axis=0), slacks.argmin(axis=0)
