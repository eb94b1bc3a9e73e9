"""The two requirements of a mechanism with gaps, as limit states."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from synth.plugin import Affine, Array, Finding, Indices, Input, LimitStates, Mode, Space
from synth_gaps.play.base import Explanation, Fixed, Play
from synth_gaps.play.linear import LinearPlay
from synth_gaps.play.pilot import Pilot

LIMIT = "the limit"
"""The name of the contact that stands for a requirement's limit."""
CAPABILITY_SECONDS = 0.05


class GapStates(LimitStates):
    """`findings` describe the model behind them."""

    estimated: frozenset[Input] = frozenset()
    """The inputs that act through a density estimate."""

    def __init__(self, plays: Sequence[Play], pilot: Pilot, findings: Sequence[Finding]) -> None:
        self.inputs, self.findings = pilot.inputs, tuple(findings)
        self.seconds_per_sample = sum(play.seconds_per_sample + 5e-8 for play in plays)
        self.resolution = max(play.resolution for play in plays)
        self.method = None if any(play.is_warped for play in plays) else "situations"

    @abstractmethod
    def explain(self, x: Array, rows: Indices) -> Explanation:
        """Margin `rows[j]` of each sample j in place of the slack, with its gradient and the contacts' loads."""

    @abstractmethod
    def situations(self, x: Array, rows: Indices) -> list[tuple[str, ...]]:
        """The contacts that make margin `rows[j]` of each sample j what it is."""

    def gradient(self, x: Array, rows: Indices) -> Array:
        return self.explain(x, rows).gradient


class Assembles(GapStates):
    """Fails where no position satisfies every contact. Where the situations can be listed, each is a margin."""

    def __init__(self, play: Play, pilot: Pilot, findings: Sequence[Finding] = ()) -> None:
        super().__init__([play], pilot, findings)
        self.play = play
        self.labels = ("assembly",)
        self._touching: list[list[str]] = []
        if isinstance(play, Fixed):
            self.affine, self._touching = Affine(np.zeros((1, len(self.inputs))), np.ones(1)), [[]]
        elif isinstance(play, LinearPlay) and (situations := play.situations()) is not None:
            planes, touching = situations
            distinct = _distinct(planes, pilot)
            self.affine = Affine(planes.matrix[distinct], planes.offset[distinct])
            self._touching = [touching[row] for row in distinct]
            self.labels = tuple(" + ".join(names) for names in self._touching)
        self.smooth = self.affine is not None

    def margins(self, x: Array) -> Array:
        if self.affine is None:
            return self.play.slack(x)[None] + self.play.resolution
        return self.affine.matrix @ x + self.affine.offset[:, None]

    def explain(self, x: Array, rows: Indices) -> Explanation:
        if self.affine is None:
            return self.play.explain(x)
        gradient = self.affine.matrix.T[:, rows]
        return Explanation((gradient * x).sum(axis=0) + self.affine.offset[rows], gradient, np.ones((1, len(rows))))

    def situations(self, x: Array, rows: Indices) -> list[tuple[str, ...]]:
        if self.affine is None:
            return self.play.each_touching(self.play.explain(x).loads)
        return [tuple(self._touching[row]) for row in rows]


class Limit(NamedTuple):
    """One smooth side of a requirement's limits."""

    label: str
    bound: float
    outward: float
    """How far the value goes past `bound` per unit of `excess`; negative for a minimum."""
    beyond: Play
    """With the limit as one more contact."""
    excess: Play
    """The same with every true contact firm: how far the worst position passes the limit."""


class StaysWithin(GapStates):
    """Fails where the mechanism assembles and some position is out of limits."""

    def __init__(self, limits: Sequence[Limit], pilot: Pilot, findings: Sequence[Finding] = ()) -> None:
        super().__init__([limit.beyond for limit in limits], pilot, findings)
        self.limits = tuple(limits)
        self.labels = tuple(limit.label for limit in limits)
        if all(isinstance(limit.beyond, Fixed) for limit in limits):
            self.affine = Affine(np.zeros((len(limits), len(self.inputs))), np.ones(len(limits)))

    def margins(self, x: Array) -> Array:
        # A position that only touches a limit is within it, and rounding must not decide that.
        return np.array([limit.beyond.resolution - limit.beyond.slack(x) for limit in self.limits])

    def explain(self, x: Array, rows: Indices) -> Explanation:
        slack, gradient, loads = self._explain(x, rows, lambda limit: limit.beyond)
        return Explanation(-slack, -gradient, loads)

    def situations(self, x: Array, rows: Indices) -> list[tuple[str, ...]]:
        # Every limit's play has the same contacts.
        touching = self.limits[0].excess.each_touching(self._explain(x, rows, lambda limit: limit.excess).loads)
        return [tuple(name for name in names if name != LIMIT) for names in touching]

    def values(self, x: Array) -> Array:
        """The value in the position that is worst for the limits; NaN where the parts do not assemble."""
        excesses = self._excesses(x)
        worst = excesses.argmax(axis=0)
        bounds, outward = np.array([(limit.bound, limit.outward) for limit in self.limits]).T
        values = bounds[worst] + np.sign(outward[worst]) * excesses.max(axis=0)
        return np.where(np.isfinite(values), values, np.nan)

    def value_gradient(self, x: Array) -> Array:
        worst = self._excesses(x).argmax(axis=0) if len(self.limits) > 1 else np.zeros(x.shape[1], dtype=np.intp)
        outward = np.array([limit.outward for limit in self.limits])
        return self._explain(x, worst, lambda limit: limit.excess).gradient * outward[worst]

    def capability(self, space: Space) -> tuple[Mode, ...] | None:
        """With two limits, the lowest and the highest position each have a mean and a scatter of their own."""
        upward = np.array([limit.outward > 0 for limit in self.limits])
        if upward.all() or not upward.any():
            return None
        count = int(np.clip(CAPABILITY_SECONDS / self.seconds_per_sample, 512, 8192)) // 2
        half = np.random.default_rng(0).standard_normal((space.size, count))
        u = np.hstack([half, -half]) / np.sqrt(np.square(half).mean(axis=1, keepdims=True))
        modes = (self._capability(space, u, np.flatnonzero(upward == side)) for side in (False, True))
        return tuple(mode for mode in modes if mode is not None)

    def _capability(self, space: Space, u: Array, rows: Indices) -> Mode | None:
        x = space.to_physical(u)
        excesses = self._excesses(x)[rows]
        kept = np.isfinite(excesses.max(axis=0))
        excess, worst = excesses.max(axis=0)[kept], rows[excesses.argmax(axis=0)[kept]]
        if len(excess) < 2 or (scatter := excess.std()) <= 1e-12 * np.abs(excess).max():
            return None
        scales = np.abs([limit.outward for limit in self.limits])[worst]
        by_input = self._explain(x[:, kept], worst, lambda limit: limit.excess).gradient * scales
        index = -float(excess.mean() / scatter)
        by_excess = -(1 + index * (excess - excess.mean()) / scatter) / scatter / len(excess)
        by_width, by_middle = ((by_input * motion) @ by_excess for motion in space.motion(u[:, kept]))
        return Mode(index, by_width, by_middle)

    def _excesses(self, x: Array) -> Array:
        return np.array([abs(limit.outward) * limit.excess.slack(x) for limit in self.limits])

    def _explain(self, x: Array, rows: Indices, play_of: Callable[[Limit], Play]) -> Explanation:
        contacts = max(len(play_of(limit).contacts) for limit in self.limits)
        whole = Explanation(np.empty(len(rows)), np.empty_like(x), np.zeros((contacts, len(rows))))
        for row in np.unique(rows):
            own = np.flatnonzero(rows == row)
            part = play_of(self.limits[row]).explain(x[:, own])
            whole.slack[own], whole.gradient[:, own] = part.slack, part.gradient
            whole.loads[: len(part.loads), own] = part.loads
        return whole


def _distinct(planes: Affine, pilot: Pilot) -> list[int]:
    """The rows that vary, without repeats; or else the lowest of the constant ones."""
    slopes = planes.matrix * np.where(pilot.scatter > 0, pilot.scatter, np.abs(pilot.middle[:, 0]) + 1e-300)
    margins = (planes.matrix @ pilot.middle)[:, 0] + planes.offset
    varying = np.flatnonzero(planes.matrix.any(axis=1))
    if not len(varying):
        return [int(margins.argmin())]
    rows = np.column_stack([slopes, margins])[varying]
    lengths = np.maximum(np.abs(rows).max(axis=1, keepdims=True), 1e-300)
    return sorted(varying[np.unique((rows / lengths).round(9) + 0.0, axis=0, return_index=True)[1]].tolist())
