"""One tangent plane of standard normal space for each contact situation, collected from trial assemblies."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from synth.plugin import Array, Event, Indices, NotApplicable
from synth_gaps.play.base import LOADED
from synth_gaps.states import GapStates

ALIKE = 0.9
"""Tangents of one situation whose normals have a lower cosine than this are kept apart, as on a round contact."""
MOST_TANGENTS = 400


@dataclass
class Tangent:
    """Margin `row` is negative, to first order, where `normal @ u > index`."""

    row: int
    situation: bytes
    normal: Array
    index: float
    by_input: Array
    """d index / d inputs."""
    anchor: Array
    """Where it was taken, or is next to be."""


class Tangents:
    def __init__(self, event: Event, states: GapStates) -> None:
        self._event, self._states = event, states
        self.found: list[Tangent] = []

    def discover(self, u: Array, rows: Indices) -> int:
        """Add the situations that these points show, each from its point nearest the limit. Returns how many."""
        before = len(self.found)
        batch = _Batch(self._event, self._states, u, rows)
        order = batch.usable[np.argsort((np.abs(batch.distances) + 0.1 * np.linalg.norm(u, axis=0))[batch.usable])]
        groups = np.unique(batch.situations[order], return_inverse=True)[1]
        for group in range(groups.max(initial=-1) + 1):
            left = order[groups == group]
            situation = batch.tangent(left[0]).situation
            for known in self.found:
                if known.situation == situation:
                    left = left[known.normal @ batch.normals[:, left] < ALIKE]
            while len(left):
                self.found.append(batch.tangent(left[0]))
                left = left[self.found[-1].normal @ batch.normals[:, left] < ALIKE]
                if len(self.found) > MOST_TANGENTS:
                    raise NotApplicable("the contacts touch in too many ways to list them")
        return len(self.found) - before

    def move_to_anchors(self) -> float:
        """Take each tangent again at its anchor, if its situation holds there. Returns the largest move."""
        anchors = np.array([tangent.anchor for tangent in self.found]).T
        batch = _Batch(self._event, self._states, anchors, np.array([tangent.row for tangent in self.found]))
        moved = 0.0
        for number in batch.usable:
            old, new = self.found[number], batch.tangent(number)
            if new.situation == old.situation:
                self.found[number], moved = new, max(moved, abs(batch.distances[number]))
        return moved


class _Batch:
    def __init__(self, event: Event, states: GapStates, u: Array, rows: Indices) -> None:
        self._u, self._rows = u, rows
        event.calls += len(rows)
        with np.errstate(all="ignore"):
            margins, by_input, loads = states.explain(event.space.to_physical(u), rows)
            by_u = event.space.pull_back(u, by_input)
            lengths = np.linalg.norm(by_u, axis=0)
            self.normals, self.distances, self._by_input = -by_u / lengths, margins / lengths, by_input / lengths
        self.usable = np.flatnonzero(np.isfinite(self.distances) & (lengths > 1e-9))
        marks = np.vstack([*np.divmod(rows, 256), np.packbits(loads > LOADED, axis=0)]).astype(np.uint8)
        self.situations = np.ascontiguousarray(marks.T).view(f"V{len(marks)}")[:, 0]

    def tangent(self, sample: int) -> Tangent:
        normal, u = self.normals[:, sample], self._u[:, sample]
        index = float(self.distances[sample] + normal @ u)
        situation = self.situations[sample].tobytes().rstrip(b"\0")
        return Tangent(int(self._rows[sample]), situation, normal, index, self._by_input[:, sample], u)
