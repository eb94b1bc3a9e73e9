"""The plane-of-action model, for batches: the lead is the greatest over the candidate points.

Each candidate's lead is a pinion term plus a wheel term, both linear in the deviations. So matrix products give the
terms tooth by tooth, and only their sum and its maximum are taken over the whole cycle.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from numpy.typing import DTypeLike

from synth.plugin import Array, Indices
from synth_gears.contact.candidates import candidates
from synth_gears.contact.deviations import Deviations, seen_from_teeth, teeth_in_contact
from synth_gears.geometry.pair import Pair

FAST: DTypeLike = np.float32
"""Good to a ten-millionth of the deviations, and twice as quick."""


class PlaneModel:
    """For one side of the teeth. `like` has the shapes of the deviations to come, and zeros where they have."""

    def __init__(self, pair: Pair, side: int, shares: Array, sections: int, like: Deviations) -> None:
        self.pair, self.side, self.shares = pair, side, shares
        self.cycle = like.cycle(pair)
        self._teeth = pair.pinion.teeth, 1 if like.wheel_is_uniform else pair.wheel.teeth
        self._has_wheel = bool(like.flanks(side)[1].any() or like.wheel_runout.any())
        points = candidates(pair, side, shares, _sections_needed(pair, side, sections, like), like)
        self._position, self._offset = points.position, points.offset
        self._bases = (
            np.column_stack([points.by_flank[0], points.by_runout[0], points.by_mounting, points.lead]).astype(FAST),
            np.column_stack([points.by_flank[1], points.by_runout[1]]).astype(FAST),
        )
        starts = np.flatnonzero(np.diff(self._position, prepend=-1) | np.diff(self._offset, prepend=0))
        self._lines = [slice(*ends) for ends in pairwise([*starts.tolist(), len(self._position)])]
        self.widest_line = max(line.stop - line.start for line in self._lines)

    @property
    def seconds_per_sample(self) -> float:
        """An estimate from the operations, the same on every machine."""
        products = sum(basis.size * teeth for basis, teeth in zip(self._bases, self._teeth, strict=True))
        sums = (len(self._position) * (1 + 2 * self._has_wheel) + 8 * len(self.shares)) * self.cycle
        return 1e-6 + 6e-11 * products + 1.5e-10 * sums

    def leads(self, deviations: Deviations) -> Array:
        """Shape (positions, pitches, samples)."""
        size = self.cycle * deviations.samples
        leads = np.full((len(self.shares), size), -np.inf, FAST)
        states = self._states(deviations)
        engaged = {offset: self._engaged(states, offset) for offset in np.unique(self._offset).tolist()}
        sums = np.empty((self.widest_line, size), FAST)
        for line in self._lines:
            pinion, wheel = engaged[self._offset[line.start]]
            total = self._bases[0][line] @ pinion
            if self._has_wheel:
                total = _add_over_cycle(total, self._bases[1][line] @ wheel, sums[: len(total)])
            best = leads[self._position[line.start]]
            np.maximum(best, total.max(axis=0), out=best)
        return leads.reshape(len(self.shares), self.cycle, -1)

    def add_gradient(
        self, deviations: Deviations, position: Indices, pitch: Indices, weight: Array, total: Deviations
    ) -> None:
        """Adds to `total` the derivatives of `weight` times the lead at each sample's own position and pitch."""
        samples = np.arange(deviations.samples)
        active = self._active(deviations, position, pitch)
        teeth = teeth_in_contact(self.side, pitch + self._offset[active])
        for gear, basis, tooth, flanks, runout in zip(
            self.pair.gears, self._bases, teeth, total.flanks(self.side), total.runouts, strict=True
        ):
            powers = flanks.shape[0] * flanks.shape[1]
            slopes = basis[active].T * weight
            flanks[:, :, tooth % flanks.shape[2], samples] += slopes[:powers].reshape(*flanks.shape[:2], -1)
            runout[:, 0] += seen_from_teeth(gear, slopes[powers : powers + 4], -tooth)
        total.mounting[:, 0] += self._bases[0][active, -7:-1].T * weight

    def _active(self, deviations: Deviations, position: Indices, pitch: Indices) -> Indices:
        """The candidate that touches."""
        first, last = np.searchsorted(self._position, position), np.searchsorted(self._position, position, "right") - 1
        rows = np.minimum(first[:, None] + np.arange((last - first).max() + 1), last[:, None])
        samples = np.arange(deviations.samples)
        teeth = teeth_in_contact(self.side, pitch[:, None] + self._offset[rows])
        leads = sum(
            np.einsum("ncm,ncm->nc", basis[rows], state.T[samples[:, None], tooth % state.shape[1]])
            for basis, state, tooth in zip(self._bases, self._states(deviations), teeth, strict=True)
        )
        return rows[samples, np.argmax(leads, axis=1)]

    def _states(self, deviations: Deviations) -> list[Array]:
        """What multiplies each basis, of shape (columns, teeth, samples)."""
        count = deviations.samples
        further = [[deviations.mounting, np.ones((1, 1, count))], []]
        states = []
        for gear, teeth, flanks, runout, more in zip(
            self.pair.gears, self._teeth, deviations.flanks(self.side), deviations.runouts, further, strict=True
        ):
            turned = seen_from_teeth(gear, runout, np.arange(teeth)[:, None])
            parts = [flanks.reshape(-1, *flanks.shape[2:]), turned, *more]
            states.append(np.concatenate([np.broadcast_to(p, (len(p), teeth, count)) for p in parts], dtype=FAST))
        return states

    def _engaged(self, states: list[Array], offset: int) -> list[Array]:
        """The states, in the order of the pitches at which their teeth have this offset."""
        firsts = teeth_in_contact(self.side, np.array(offset))
        return [
            np.roll(state, -first, axis=1).reshape(len(state), -1) for state, first in zip(states, firsts, strict=True)
        ]


def _add_over_cycle(pinion: Array, wheel: Array, sums: Array) -> Array:
    """Each gear's terms repeat once per turn of that gear."""
    sums.reshape(len(sums), -1, pinion.shape[1])[...] = pinion[:, None]
    turns = sums.reshape(len(sums), -1, wheel.shape[1])
    turns += wheel[:, None]
    return sums


def _sections_needed(pair: Pair, side: int, sections: int, like: Deviations) -> int:
    """Straight lines of contact that stay straight touch at an end; if they stay parallel too, any section serves."""
    degree = max(flanks.shape[1] for flanks in like.flanks(side)) - 1
    if degree > 1 or pair.pinion.twist or any(gear.lead_crowning for gear in pair.gears):
        return sections
    tilted = like.mounting[3:].any() or any(runout[2:].any() for runout in like.runouts)
    return 2 if degree or tilted or pair.shaft_angle else 1
