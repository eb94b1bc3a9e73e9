"""The play of contacts that are not linear in the displacements, by successive linear programmes.

Each step linearises every contact and keeps the last step's tight rows where they still bound their contact. That is
Newton's method at a corner and Kelley's cutting planes on a round contact. A box limits the step.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple, Protocol

import numpy as np

from synth.plugin import Array, Indices, Mask
from synth_gaps.lp.boxed import OwnRows, maximise_in_box
from synth_gaps.lp.programme import Unbounded
from synth_gaps.play.base import Explanation, Play
from synth_gaps.play.pilot import SAMPLES, Pilot

TOLERANCE = 1e-5
LOOSE_TOLERANCE = 1e-2
"""Accepted once the steps have run out. A sample that misses it too has no slack: it counts as undefined."""
MOST_STEPS = 120
FIRST_RADIUS = 16.0
ENDLESS = 1e8
"""A displacement or a slack that gets this far, in units of scatter, is stopped by nothing."""
INACTIVE = 1e30
NUMBERS_PER_BLOCK = 150_000
NO_CONTACT = -1


class Gaps(Protocol):
    """Contacts as functions of inputs x and displacements y, both gaps and displacements in units of scatter."""

    lower: Array
    upper: Array
    seconds_per_sample: float

    def linearise(self, x: Array, y: Array) -> tuple[Array, Array]:
        """The gaps, and their slopes along y, of shape (contacts, displacements, samples)."""

    def gradient(self, x: Array, y: Array, contacts: Indices) -> Array:
        """d gap[contacts[j]] / d x at each sample j."""


class Rest(NamedTuple):
    """Where the search ended. Each tight row is a contact's tangent at some position."""

    slack: Array
    position: Array
    contacts: Indices
    loads: Array
    tangent_at: Array


@dataclass
class _Search:
    """The samples still under way."""

    samples: Indices
    x: Array
    position: Array
    previous: Array
    radius: Array
    slack: Array
    gain: Array
    """What the box withheld from the slack."""
    contacts: Indices
    loads: Array
    tangent_at: Array
    normals: Array
    offsets: Array

    @classmethod
    def begin(cls, x: Array, start: Array) -> _Search:
        free, count = start.shape
        tight = (free + 1, count)
        return cls(
            samples=np.arange(count),
            x=x,
            position=start,
            previous=start,
            radius=np.full(count, FIRST_RADIUS),
            slack=np.full(count, np.nan),
            gain=np.zeros(count),
            contacts=np.full(tight, NO_CONTACT),
            loads=np.zeros(tight),
            tangent_at=np.zeros((free + 1, free, count)),
            normals=np.zeros((free + 1, *tight)),
            offsets=np.zeros(tight),
        )

    def take(self, samples: Indices) -> _Search:
        return _Search(*(getattr(self, field.name).take(samples, axis=-1) for field in fields(self)))

    def record(self, rest: Rest, done: Indices) -> None:
        for name, whole in zip(rest._fields, rest, strict=True):
            whole[..., self.samples[done]] = getattr(self, name).take(done, axis=-1)


class CurvedPlay(Play):
    """Raises `Unbounded` if the slack of the middle assembly has no limit."""

    def __init__(self, gaps: Gaps, contacts: Sequence[str], firm: Sequence[bool], pilot: Pilot) -> None:
        self.contacts = tuple(contacts)
        self._gaps = gaps
        self._slackened = 1.0 - np.array(firm, dtype=float)
        size = len(gaps.lower) + 1
        self._block = max(64, NUMBERS_PER_BLOCK // (size * (len(contacts) + 3 * size)))
        self._starts, steps = self._choose_starts(pilot)
        self.seconds_per_sample = steps * (gaps.seconds_per_sample + 4e-8 * size**2 * (len(contacts) + size) ** 0.75)

    def slack(self, x: Array) -> Array:
        return self._best(x).slack

    def explain(self, x: Array) -> Explanation:
        rest = self._best(x)
        gradient, loads = np.zeros_like(x), np.zeros((len(self.contacts), x.shape[1]))
        for contacts, load, position in zip(rest.contacts, rest.loads, rest.tangent_at, strict=True):
            if len(own := np.flatnonzero((contacts != NO_CONTACT) & (load > 0))):
                gradient[:, own] += load[own] * self._gaps.gradient(x[:, own], position[:, own], contacts[own])
                loads[contacts[own], own] += load[own]
        return Explanation(rest.slack, gradient, loads)

    def _choose_starts(self, pilot: Pilot) -> tuple[list[Array], float]:
        """The fewest local optima of the middle assembly that lead to the best optimum of every pilot sample.

        Also the mean number of programmes that a sample takes from them.
        """
        free = len(self._gaps.lower)
        slanted = np.random.default_rng(0).standard_normal((free, free))
        pushes = FIRST_RADIUS / 2 * np.hstack([np.zeros((free, 1)), np.eye(free), -np.eye(free), slanted, -slanted])
        pushes = np.clip(pushes, self._gaps.lower[:, None], self._gaps.upper[:, None])
        rest, _ = self._search(np.repeat(pilot.middle, pushes.shape[1], axis=1), pushes)
        if np.isposinf(rest.slack).any():
            raise Unbounded(self._cause(pilot, rest, int(np.isposinf(rest.slack).argmax())))
        if not (found := rest.position[:, np.isfinite(rest.slack)]).size:
            return [pushes[:, 0]], MOST_STEPS
        starts = found[:, np.sort(np.unique(found.round(2), axis=1, return_index=True)[1])]
        rest, steps = self._search(np.tile(pilot.samples, starts.shape[1]), np.repeat(starts, SAMPLES, axis=1))
        slacks = np.nan_to_num(rest.slack, nan=-ENDLESS, neginf=-ENDLESS).reshape(-1, SAMPLES)
        reaches = slacks >= slacks.max(axis=0) - 100 * TOLERANCE
        chosen = []
        while reaches.shape[1]:
            chosen.append(int(reaches.sum(axis=1).argmax()))
            reaches = reaches[:, ~reaches[chosen[-1]]]
        return list(starts.T[chosen]), steps * len(chosen)

    def _cause(self, pilot: Pilot, rest: Rest, sample: int) -> Array:
        """The displacements that ran away, without those that merely drifted because nothing feels them."""
        position = rest.position[:, [sample]]
        slopes = self._gaps.linearise(pilot.middle, position)[1][:, :, 0]
        return position[:, 0] * (np.abs(slopes) > 0).any(axis=0)

    @staticmethod
    def _spread(start: Array, x: Array) -> Array:
        return np.repeat(start[:, None], x.shape[1], axis=1)

    def _best(self, x: Array) -> Rest:
        blocks = [x[:, first : first + self._block] for first in range(0, max(1, x.shape[1]), self._block)]
        return Rest(*(np.concatenate(parts, axis=-1) for parts in zip(*map(self._best_start, blocks), strict=True)))

    def _best_start(self, x: Array) -> Rest:
        best, *others = (self._search(x, self._spread(start, x))[0] for start in self._starts)
        for other in others:
            better = (other.slack > best.slack) | np.isnan(best.slack)
            best = Rest(*(np.where(better, new, old) for new, old in zip(other, best, strict=True)))
        return best

    def _search(self, x: Array, start: Array) -> tuple[Rest, float]:
        """The optimum from this start, and the mean number of programmes that it took."""
        search = _Search.begin(x, start)
        rest = Rest(*(getattr(search, name).copy() for name in Rest._fields))
        programmes = 0
        for step in range(MOST_STEPS):
            with np.errstate(all="ignore"):
                gaps, slopes = self._gaps.linearise(search.x, search.position)
                error = self._review(search, gaps, step)
            lost = ~np.isfinite(gaps).all(axis=0) & (search.position == search.previous).all(axis=0)
            blocked = np.isneginf(search.slack) & (search.radius > ENDLESS**0.5)
            ended = (error <= (TOLERANCE if step < MOST_STEPS - 1 else LOOSE_TOLERANCE)) | blocked
            endless = (search.slack > 0) & (np.abs(search.position).max(axis=0) >= ENDLESS)
            endless |= (gaps >= self._slackened[:, None] * ENDLESS - TOLERANCE).all(axis=0)
            search.slack[endless] = np.inf
            ended |= endless
            search.record(rest, np.flatnonzero(ended))
            if not len(left := np.flatnonzero(~ended & ~lost)):
                break
            if len(left) < len(ended):
                search, gaps, slopes = search.take(left), gaps.take(left, axis=-1), slopes.take(left, axis=-1)
            self._advance(search, gaps, slopes)
            programmes += len(left)
        return rest, programmes / max(1, x.shape[1])

    def _review(self, search: _Search, gaps: Array, step: int) -> Array:
        """How wrong the last programme proved. Drops its rows that cut off true positions, and resizes the box."""
        kept = search.contacts != NO_CONTACT
        predicted = search.offsets + np.einsum("ris,is->rs", search.normals[:, :-1], search.position)
        too_tight = np.where(kept, np.take_along_axis(gaps, search.contacts, axis=0) - predicted, 0.0)
        violation = (self._slackened[:, None] * search.slack - gaps).max(axis=0)
        error = np.maximum(violation, (search.loads * np.maximum(too_tight, 0)).sum(axis=0))
        dropped = too_tight > 1e-3 * TOLERANCE
        search.offsets = np.where(kept & ~dropped, search.offsets, INACTIVE)
        moved = np.abs(search.position - search.previous).max(axis=0)
        shrink = (error > search.gain) & dropped.any(axis=0) & (step > 3)
        grow = (search.gain > 2 * np.maximum(violation, TOLERANCE / 4)) | np.isneginf(search.slack)
        smaller = np.clip(moved, TOLERANCE, search.radius) / 2
        larger = np.minimum(3 * search.radius, ENDLESS)
        search.radius = np.where(grow, larger, np.where(shrink, smaller, search.radius))
        return np.where(np.isfinite(search.slack), np.maximum(error, np.where(grow, 1.0, search.gain)), np.nan)

    def _advance(self, search: _Search, gaps: Array, slopes: Array) -> None:
        count, here = len(self.contacts), search.position
        undefined = ~np.isfinite(gaps).all(axis=0)
        slopes[~np.isfinite(slopes)] = 0.0
        fresh = np.empty((count, len(here) + 1, here.shape[1]))
        fresh[:, :-1], fresh[:, -1] = slopes, -self._slackened[:, None]
        rows = OwnRows(
            np.concatenate([fresh, search.normals]),
            np.concatenate([np.where(undefined, 0.0, gaps) - np.einsum("ris,is->rs", slopes, here), search.offsets]),
            np.maximum(self._gaps.lower[:, None], here - search.radius),
            np.minimum(self._gaps.upper[:, None], here + search.radius),
        )
        basis, optimum = maximise_in_box(rows, int(self._slackened.argmax()))
        solved = np.isfinite(optimum) & ~undefined
        position = np.clip(basis.point[:-1], rows.lower, rows.upper)
        search.slack = np.where(undefined, np.nan, optimum)
        search.loads = np.maximum(basis.loads, 0)
        search.gain = self._gain(basis.rows - len(rows.offsets), search.loads, rows) * search.radius
        self._keep_tight(search, rows, basis.rows, solved)
        # A step onto ground where a contact is undefined is halved.
        search.position = np.where(solved, position, np.where(undefined, (here + search.previous) / 2, here))
        search.previous = np.where(undefined, search.previous, here)
        search.radius = np.where(undefined, search.radius / 2, search.radius)

    def _gain(self, sides: Indices, loads: Array, rows: OwnRows) -> Array:
        """The load on sides of the box that are not the user's own bounds."""
        artificial = np.vstack([rows.lower > self._gaps.lower[:, None], rows.upper < self._gaps.upper[:, None]])
        return (loads * ((sides >= 0) & np.take_along_axis(artificial, np.maximum(sides, 0), axis=0))).sum(axis=0)

    def _keep_tight(self, search: _Search, rows: OwnRows, tight: Indices, solved: Mask) -> None:
        count, each = len(self.contacts), np.arange(len(solved))
        given = np.minimum(tight, len(rows.offsets) - 1)
        is_fresh, old = tight < count, np.maximum(given - count, 0)
        contacts = np.where(is_fresh, tight, search.contacts[old, each])
        search.contacts = np.where((tight == given) & solved, contacts, NO_CONTACT)
        earlier = search.tangent_at[old, :, each].transpose(0, 2, 1)
        search.tangent_at = np.where(is_fresh[:, None], search.position, earlier)
        search.normals = rows.normals[given, :, each].transpose(0, 2, 1)
        search.offsets = rows.offsets[given, each]
