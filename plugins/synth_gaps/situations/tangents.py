"""One plane for each contact situation, collected from trial assemblies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from synth.plugin import Array, Event, Indices, NotApplicable, Space
from synth_gaps.play.base import LOADED
from synth_gaps.states import Assembles, GapStates

ALIKE = 0.9
"""Tangents of one situation whose normals have a lower cosine than this are kept apart, as on a round contact."""
MOST_TANGENTS = 300
ASTRAY = 1.5
"""In standard deviations. The samples that correct the planes do not reach failures further than this from them."""
SATURATED = 4.5
"""Past this score a bounded law has next to no slope left to take a tangent from."""


@dataclass
class Tangent:
    """While its situation holds, margin `row` is `offset + by_input @ x`, to first order."""

    row: int
    situation: bytes
    by_input: Array
    offset: float
    anchor: Array
    """The point of standard normal space where it matters most."""


class Linearised(NamedTuple):
    """Tangents as planes of standard normal space, which fail where `normals @ u > indices`."""

    normals: Array
    indices: Array
    by_input: Array
    """d index / d inputs."""


def linearise(tangents: Sequence[Tangent], space: Space) -> Linearised:
    by_input = np.array([tangent.by_input for tangent in tangents]).T
    u = np.array([tangent.anchor for tangent in tangents]).T.clip(-SATURATED, SATURATED)
    margins = (by_input * space.to_physical(u)).sum(axis=0) + [tangent.offset for tangent in tangents]
    by_u = space.pull_back(u, by_input)
    lengths = np.maximum(np.linalg.norm(by_u, axis=0), 1e-100)
    indices = (margins - (by_u * u).sum(axis=0)) / lengths
    return Linearised((-by_u / lengths).T, indices.clip(-1e3, 1e3), (by_input / lengths).T)


class Tangents:
    def __init__(self, event: Event, states: GapStates) -> None:
        self._event, self._states = event, states
        self.found: list[Tangent] = []
        self._failed: list[tuple[Array, Indices]] = []

    def discover(self, u: Array, rows: Indices) -> int:
        """Add the situations that these points show, each from its point nearest the limit. Returns how many."""
        before, batch = len(self.found), _Batch(self._event, self._states, u, rows)
        self._failed.append(batch.failed)
        order = batch.usable[np.argsort((np.abs(batch.distances) + 0.1 * np.linalg.norm(u, axis=0))[batch.usable])]
        groups = np.unique(batch.situations[order], return_inverse=True)[1]
        for group in range(groups.max(initial=-1) + 1):
            left = order[groups == group]
            situation = batch.situations[left[0]].tobytes()
            for known in self.found:
                if known.situation == situation:
                    left = batch.unlike(known, left)
            while len(left):
                self.found.append(batch.tangent(left[0], anchor=np.zeros(len(u))))
                left = batch.unlike(self.found[-1], left)
                if len(self.found) > MOST_TANGENTS:
                    raise NotApplicable("the contacts touch in too many ways to list them")
        return len(self.found) - before

    def miss_failures(self) -> bool:
        """Whether some trial assembly failed far from where the tangents say, as past a jump in a contact."""
        x, rows = (np.concatenate(parts, axis=-1) for parts in zip(*self._failed, strict=True))
        by_input = np.array([tangent.by_input for tangent in self.found])
        margins = by_input @ x + np.array([tangent.offset for tangent in self.found])[:, None]
        distances = margins / np.linalg.norm(by_input * self._event.space.sds, axis=1, keepdims=True)
        if isinstance(self._states, Assembles):
            return bool((distances.min(axis=0) > ASTRAY).any())
        own = np.array([tangent.row for tangent in self.found])[:, None] == rows
        return bool((own & (distances > ASTRAY)).any() or not own.any(axis=0).all())

    def move_to_anchors(self) -> float:
        """Take each tangent again at its anchor, if its situation holds there.

        Returns the largest error that the old tangents made there, in standard deviations.
        """
        anchors = np.array([tangent.anchor for tangent in self.found]).T
        batch = _Batch(self._event, self._states, anchors, np.array([tangent.row for tangent in self.found]))
        worst = 0.0
        for number in batch.usable.tolist():
            old = self.found[number]
            if batch.situations[number].tobytes() == old.situation:
                self.found[number] = batch.tangent(number, old.anchor)
                worst = max(worst, batch.error_of(old, number))
        return worst


class _Batch:
    def __init__(self, event: Event, states: GapStates, u: Array, rows: Indices) -> None:
        self._rows, self._sds = rows, event.space.sds
        event.calls += len(rows)
        self._x = x = event.space.to_physical(u)
        with np.errstate(all="ignore"):
            margins, self._by_input, loads = states.explain(x, rows)
            self._offsets = margins - (self._by_input * x).sum(axis=0)
            scaled = self._by_input * self._sds[:, None]
            lengths = np.linalg.norm(scaled, axis=0)
            self._directions, self.distances = scaled / lengths, margins / lengths
        failed = ~(margins > -states.resolution)
        self.failed = x[:, failed], rows[failed]
        self.usable = np.flatnonzero(np.isfinite(self.distances) & (lengths > 1e-9))
        marks = np.vstack([*np.divmod(rows, 256), np.packbits(loads > LOADED, axis=0)]).astype(np.uint8)
        self.situations = np.ascontiguousarray(marks.T).view(f"V{len(marks)}")[:, 0]

    def tangent(self, sample: int, anchor: Array) -> Tangent:
        situation = self.situations[sample].tobytes()
        return Tangent(int(self._rows[sample]), situation, self._by_input[:, sample], self._offsets[sample], anchor)

    def error_of(self, tangent: Tangent, sample: int) -> float:
        error = (
            (tangent.by_input - self._by_input[:, sample]) @ self._x[:, sample] + tangent.offset - self._offsets[sample]
        )
        return float(abs(error) / np.linalg.norm(tangent.by_input * self._sds))

    def unlike(self, tangent: Tangent, samples: Indices) -> Indices:
        direction = tangent.by_input * self._sds
        return samples[direction @ self._directions[:, samples] < ALIKE * np.linalg.norm(direction)]
