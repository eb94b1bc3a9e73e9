"""The nearest optimum of contacts that are not linear in the displacements, by successive linear programmes.

Each step linearises every contact and keeps the last step's tight rows where they still bound their contact. That is
Newton's method at a corner and Kelley's cutting planes on a round contact. A box limits the step.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from synth.plugin import Array, Indices, Mask
from synth_gaps.lp.boxed import OwnRows, maximise_in_box
from synth_gaps.play.gaps import Gaps

TOLERANCE = 1e-5
LOOSE_TOLERANCE = 1e-2
"""Accepted once the steps have run out. A sample that misses it too has no slack: it counts as undefined."""
MOST_STEPS = 120
MOST_RESUMPTIONS = 4
FIRST_RADIUS = 16.0
LOPSIDED = 0.93
"""In a box that is not centred, a step back never undoes a step forth exactly, which could go on for ever."""
ENDLESS = 1e8
"""A displacement or a slack that gets this far, in units of scatter, is stopped by nothing."""
INACTIVE = 1e30
NO_CONTACT = -1


class Rest(NamedTuple):
    """Where the search ended. Each tight row is a contact's tangent at some position."""

    slack: Array
    position: Array
    contacts: Indices
    loads: Array
    tangent_at: Array


class _Seen(NamedTuple):
    """The best position so far at which every firm contact holds."""

    slack: Array
    position: Array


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
    reached: Array
    """The slack when the box was last in the way."""
    contacts: Indices
    loads: Array
    tangent_at: Array
    normals: Array
    offsets: Array

    @classmethod
    def begin(cls, x: Array, start: Array, radius: float) -> _Search:
        free, count = start.shape
        tight = (free + 1, count)
        return cls(
            samples=np.arange(count),
            x=x,
            position=start,
            previous=start,
            radius=np.full(count, radius),
            slack=np.full(count, np.nan),
            gain=np.zeros(count),
            reached=np.full(count, -np.inf),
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


class Climb:
    """From given positions to the nearest optimum. Also gives the mean number of programmes that it took."""

    def __init__(self, gaps: Gaps, firm: Sequence[bool]) -> None:
        self._gaps = gaps
        self._slackened = 1.0 - np.array(firm, dtype=float)

    def __call__(self, x: Array, start: Array, radius: float = FIRST_RADIUS) -> tuple[Rest, float]:
        """A long step can leap to a lower optimum. The climb then resumes from the best position that it saw."""
        rest, seen, programmes = self._run(x, start, radius)
        for _ in range(MOST_RESUMPTIONS):
            behind = np.flatnonzero(np.isfinite(seen.slack) & ~(rest.slack > seen.slack - 100 * TOLERANCE))
            if not len(behind):
                break
            radius /= 8
            again, seen_again, more = self._run(x[:, behind], seen.position[:, behind], radius)
            for whole, part in zip([*rest, *seen], [*again, *seen_again], strict=True):
                whole[..., behind] = part
            programmes += more
        # A position that was seen is proof of its own slack, however the search ended.
        proven = (rest.slack < seen.slack - 100 * TOLERANCE) | (np.isnan(rest.slack) & (seen.slack > 0))
        rest.slack[proven] = seen.slack[proven]
        return rest, programmes / max(1, x.shape[1])

    def _run(self, x: Array, start: Array, radius: float) -> tuple[Rest, _Seen, int]:
        search, seen = _Search.begin(x, start, radius), _Seen(np.full(x.shape[1], -np.inf), start.copy())
        rest = Rest(*(getattr(search, name).copy() for name in Rest._fields))
        programmes = 0
        for step in range(MOST_STEPS):
            with np.errstate(all="ignore"):
                gaps, slopes = self._gaps.linearise(search.x, search.position)
                error = self._review(search, gaps, step)
            self._note(seen, search, gaps)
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
        return rest, seen, programmes

    def _note(self, seen: _Seen, search: _Search, gaps: Array) -> None:
        soft = self._slackened > 0
        slack = gaps[soft].min(axis=0)
        better = np.flatnonzero((slack > seen.slack[search.samples]) & (gaps[~soft] >= 0).all(axis=0))
        seen.slack[search.samples[better]] = slack[better]
        seen.position[:, search.samples[better]] = search.position[:, better]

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
        cramped = search.gain > 2 * np.maximum(violation, TOLERANCE / 4)
        # Around the tip of a cone the steps go to and fro, and a larger box would only make them longer.
        stalled = cramped & (search.slack < search.reached + search.gain / 100)
        search.reached = np.where(cramped, search.slack, search.reached)
        shrink |= stalled
        grow = (cramped & ~stalled) | np.isneginf(search.slack)
        smaller = np.clip(moved, TOLERANCE, search.radius) / 2
        larger = np.minimum(3 * search.radius, ENDLESS)
        search.radius = np.where(grow, larger, np.where(shrink, smaller, search.radius))
        return np.where(np.isfinite(search.slack), np.maximum(error, np.where(grow, 1.0, search.gain)), np.nan)

    def _advance(self, search: _Search, gaps: Array, slopes: Array) -> None:
        count, here = len(self._slackened), search.position
        undefined = ~np.isfinite(gaps).all(axis=0)
        slopes[~np.isfinite(slopes)] = 0.0
        fresh = np.empty((count, len(here) + 1, here.shape[1]))
        fresh[:, :-1], fresh[:, -1] = slopes, -self._slackened[:, None]
        rows = OwnRows(
            np.concatenate([fresh, search.normals]),
            np.concatenate([np.where(undefined, 0.0, gaps) - np.einsum("ris,is->rs", slopes, here), search.offsets]),
            np.maximum(self._gaps.lower[:, None], here - search.radius),
            np.minimum(self._gaps.upper[:, None], here + LOPSIDED * search.radius),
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
        count, each = len(self._slackened), np.arange(len(solved))
        given = np.minimum(tight, len(rows.offsets) - 1)
        is_fresh, old = tight < count, np.maximum(given - count, 0)
        contacts = np.where(is_fresh, tight, search.contacts[old, each])
        search.contacts = np.where((tight == given) & solved, contacts, NO_CONTACT)
        earlier = search.tangent_at[old, :, each].transpose(0, 2, 1)
        search.tangent_at = np.where(is_fresh[:, None], search.position, earlier)
        search.normals = rows.normals[given, :, each].transpose(0, 2, 1)
        search.offsets = rows.offsets[given, each]
