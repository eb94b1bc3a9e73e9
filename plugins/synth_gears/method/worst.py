"""The worst of many sampled pairs, found without meshing most of them in full."""

from __future__ import annotations

from functools import partial

import numpy as np

from synth.plugin import Array, Event, Indices, NotApplicable, Options, Slopes
from synth_gears.method.draws import Draws

CHUNK = 1000
CHUNKS_PER_ROUND = 16
WAVE = 250


class Worst:
    """The samples with the lowest rough margins, in that order. `_full` has the margin and row of some of them."""

    def __init__(self, event: Event, rough_event: Event, options: Options, kept: int) -> None:
        self.event, self.rough_event, self.options, self._kept = event, rough_event, options, kept
        self.draws, self.drawn = Draws(event), 0
        self._points, self._rough, self._full = np.empty((0, event.size)), np.empty(0), np.empty((2, 0))

    def draw(self, total: int) -> None:
        """Up to this many samples, which are the same for every design."""
        while self.drawn < total:
            starts = range(self.drawn, min(total, self.drawn + CHUNK * CHUNKS_PER_ROUND), CHUNK)
            jobs = [(self.options.rng(start // CHUNK), min(CHUNK, total - start)) for start in starts]
            bar = self._rough[-1] if len(self._rough) == self._kept else np.inf
            parts = list(self.options.map(partial(_rough_margins, self.rough_event, self.draws, bar), jobs))
            rough = np.concatenate([self._rough, *(margins for _, margins in parts)])
            order = np.argsort(rough, kind="stable")[: self._kept]
            self._points = np.concatenate([self._points, *(points for points, _ in parts)])[order]
            self._full = np.hstack([self._full, np.full((2, len(rough) - len(self._rough)), np.nan)])[:, order]
            self._rough = rough[order]
            self.drawn += sum(count for _, count in jobs)
            self.options.progress(self.drawn / total)

    def judged(self, rank: int = 0) -> tuple[Array, Indices]:
        """Full margins, ascending, and their samples: every failure, and at least the `rank` lowest.

        It goes down the rough order until the next sample is further above them than any rough margin has erred.
        """
        if rank > len(self._rough):
            raise NotApplicable("it keeps too few samples for this rate")
        count = 0
        while count < len(self._rough):
            count = min(len(self._rough), max(count + WAVE, int(1.2 * count), rank))
            margins = self._complete(count)
            finite = np.isfinite(margins)
            error = np.max(self._rough[:count][finite] - margins[finite], initial=0.0)
            needed = max(0.0, np.partition(margins, rank - 1)[rank - 1]) if rank else 0.0
            if count == self.drawn or self._rough[count - 1] - error > needed:
                order = np.argsort(margins, kind="stable")
                return margins[order], order
        raise NotApplicable("the rough meshing does not tell good pairs from bad ones")

    def slopes(self, samples: Indices) -> Slopes:
        return self.event.slopes(self._points[samples].T, self._full[1, samples].astype(np.intp))

    def _complete(self, count: int) -> Array:
        missing = np.flatnonzero(np.isnan(self._full[0, :count]))
        batches = [missing[start : start + WAVE] for start in range(0, len(missing), WAVE)]
        results = self.options.map(partial(_full_margins, self.event), [self._points[batch] for batch in batches])
        for batch, margins in zip(batches, results, strict=True):
            self._full[:, batch] = margins.min(axis=0), margins.argmin(axis=0)
            self.event.undefined += int(np.isneginf(margins).any(axis=0).sum())
        return self._full[0, :count]


def _rough_margins(event: Event, draws: Draws, bar: float, job: tuple[np.random.Generator, int]) -> tuple[Array, Array]:
    u = draws(*job)
    margins = event.fresh().margins(u).min(axis=0)
    return u.T[margins < bar], margins[margins < bar]


def _full_margins(event: Event, points: Array) -> Array:
    return event.fresh().margins(points.T)
