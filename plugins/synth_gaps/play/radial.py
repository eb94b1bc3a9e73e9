"""The play past a round limit, which may be passed in any direction."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from synth.plugin import Array, Indices
from synth_gaps.play.base import Explanation, Play


class RadialPlay(Play):
    """The greatest of `plays`, which face evenly spaced directions.

    Between directions a cosine goes through the best three, which is exact where the room to move is a circle or ends
    in a corner. The cosine could rise above the play of the contacts alone, so that is given as the `ceiling`.
    """

    def __init__(self, plays: Sequence[Play], ceiling: Play | None = None) -> None:
        self.plays, self._ceiling = tuple(plays), ceiling
        self.contacts, self.is_warped = plays[0].contacts, plays[0].is_warped
        self.seconds_per_sample = sum(play.seconds_per_sample for play in [*plays, ceiling] if play is not None)

    def slack(self, x: Array) -> Array:
        peak = self._peak(np.array([play.slack(x) for play in self.plays]))[0]
        return peak if self._ceiling is None else np.minimum(peak, self._ceiling.slack(x))

    def explain(self, x: Array) -> Explanation:
        explained = [play.explain(x) for play in self.plays]
        peak, best, weights = self._peak(np.array([own.slack for own in explained]))
        gradient = sum(weight * own.gradient for weight, own in zip(weights, explained, strict=True))
        loads = np.array([own.loads for own in explained])[best, :, np.arange(len(best))].T
        if self._ceiling is None:
            return Explanation(peak, np.asarray(gradient), loads)
        ceiling = self._ceiling.explain(x)
        capped = ceiling.slack < peak
        return Explanation(np.minimum(peak, ceiling.slack), np.where(capped, ceiling.gradient, gradient), loads)

    def _peak(self, slacks: Array) -> tuple[Array, Indices, Array]:
        """The top of the cosine, the best direction, and d top / d slacks."""
        count, each = len(slacks), np.arange(slacks.shape[1])
        step = 2 * math.pi / count
        odd, even = 1 / (2 * math.sin(step)), 1 / (2 - 2 * math.cos(step))
        best = slacks.argmax(axis=0)
        before, after = (best - 1) % count, (best + 1) % count
        top = slacks[best, each]
        with np.errstate(invalid="ignore"):
            drops = np.nan_to_num(top - slacks[[before, after], each], posinf=0.0)
        sine, cosine = (drops[0] - drops[1]) * odd, (drops[0] + drops[1]) * even
        angle = np.arctan2(sine, cosine)
        weights = np.zeros_like(slacks)
        weights[before, each] = (1 - np.cos(angle)) * even - np.sin(angle) * odd
        weights[after, each] = (1 - np.cos(angle)) * even + np.sin(angle) * odd
        weights[best, each] = 1 - weights.sum(axis=0)
        return top - cosine + np.hypot(sine, cosine), best, weights
