"""The exact rate of a linear chain of independent dimensions, whatever their laws."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import ndtri_exp

from synth.plugin import Affine, Array, Estimate, Event, Mode, Normal, NotApplicable, Options, Space
from synth.plugin.estimate import hazard
from synth_apta.tail import upper_tail

TOLERANCE = 1e-4
STEERING_TOLERANCE = 2e-3
TABLE_ERROR = 3e-4
NEAR_SCORES = np.linspace(-8.5, 8.5, 2049)
FAR_SCORES = np.linspace(-36, 36, 8193)
LEAST_NEAR_RATE = 1e-11
CERTAIN_INDEX = -9.0
ROUNDING = 8 * np.finfo(float).eps
SHAPE_STRIDE = 16


def convolution(event: Event, options: Options) -> Estimate:
    """Exact rate of a linear chain under any laws. Only normal dimensions may be correlated."""
    if event.states.affine is None:
        raise NotApplicable("the requirement is not linear in the dimensions")
    tolerance = STEERING_TOLERANCE if options.purpose == "steer" else TOLERANCE
    sides = [_Side(row, offset, event.space) for row, offset in _binding_rows(event.states.affine, event.space)]
    found = [side.mode(tolerance) for side in sides]
    modes = tuple(mode for mode, _ in found if mode is not None)
    rate, error = sum(mode.rate for mode in modes), sum(error for _, error in found)
    interval = (min(max(rate - error, 0.0), 1.0), min(rate + error, 1.0))
    note = "the laws of a linear chain, convolved" if modes else "the dimensions cannot reach the limits"
    return Estimate("convolution", modes, "exact", interval, note=note)


def _binding_rows(affine: Affine, space: Space) -> list[tuple[Array, float]]:
    """The tightest limit on each side of one chain, or else a margin that is constant and negative."""
    margins = affine.matrix @ space.means + affine.offset
    directions = affine.matrix * space.sds
    norms = np.linalg.norm(directions, axis=1)
    rows = list(np.flatnonzero((norms == 0) & (margins < 0))[:1])
    varying = np.flatnonzero(norms > 0)
    if varying.size and not rows:
        directions = directions[varying] / norms[varying, None]
        signs = np.sign(directions @ directions[0])
        if np.abs(directions - signs[:, None] * directions[0]).max() > 1e-12:
            raise NotApplicable("the conditions are not limits on one chain")
        sides = [varying[signs == sign] for sign in (1, -1) if sign in signs]
        rows = [side[np.argmin(margins[side] / norms[side])] for side in sides]
    return [(affine.matrix[row], float(affine.offset[row])) for row in rows]


class _Side:
    """The margin `row @ x + offset`, which fails when a sum of independent loads passes `limit`.

    Each input that is not normal is one load, and the normal ones together are the last.
    """

    def __init__(self, row: Array, offset: float, space: Space) -> None:
        self.row, self.offset, self.space = row, offset, space
        loads = -row * space.sds
        self.curved = [int(i) for i in np.flatnonzero(loads) if not isinstance(space.laws[i], Normal)]
        if space.correlation is not None and np.count_nonzero(space.correlation[self.curved]) > len(self.curved):
            raise NotApplicable("a dimension that is not normal is correlated")
        self.loads = loads if space.factor is None else space.factor.T @ loads
        self.normal_loads = self.loads.copy()
        self.normal_loads[self.curved] = 0
        self.normal_sd = float(np.linalg.norm(self.normal_loads))
        self.scales = -row[self.curved] * space.widths[self.curved]
        self.limit = math.fsum([*(row * space.means), offset])
        self.rounding = ROUNDING * (float(np.abs(row) @ (np.abs(space.middles) + space.widths)) + abs(offset))

    def mode(self, tolerance: float) -> tuple[Mode | None, float]:
        """With the error of its rate. None where no assembly can fail."""
        if np.linalg.norm(self.loads) <= ROUNDING * np.linalg.norm(self.row * self.space.sds):
            zeros = np.zeros(self.space.size)
            return (Mode(CERTAIN_INDEX, zeros, zeros, zeros) if self.limit < -self.rounding else None), 0.0
        if not self.curved:
            return self._normal_mode(), 0.0
        if self.limit >= 0:
            return self._tail_mode(tolerance)
        passing, error = _Side(-self.row, -self.offset, self.space)._tail_mode(tolerance)
        if passing is None:
            guide = self._normal_mode()
            return Mode(guide.index + CERTAIN_INDEX, guide.by_width, guide.by_middle, guide.point), 0.0
        return Mode(-passing.index, -passing.by_width, -passing.by_middle, passing.point), error

    def _normal_mode(self) -> Mode:
        """As if every law were normal."""
        space, sd = self.space, float(np.linalg.norm(self.loads))
        point = self.loads * self.limit / sd**2
        offsets = space.means - space.middles + space.sds * space.correlate(point[:, None])[:, 0]
        return Mode(self.limit / sd, self.row * offsets / sd, self.row / sd, point)

    def _tail_mode(self, tolerance: float) -> tuple[Mode | None, float]:
        if self._out_of_reach():
            return None, 0.0
        tail = None
        for z in (NEAR_SCORES, FAR_SCORES):
            values = self._values(z)
            if values[:, -1].sum() > self.limit:
                tail = upper_tail(z, values, self.limit, tolerance)
                if tail.log_rate > math.log(LEAST_NEAR_RATE):
                    break
        if tail is None:
            return None, 0.0
        index = -float(ndtri_exp(tail.log_rate))
        point, by_width, by_middle = self._on_limit(z, values, tail.weights)
        slopes = self.row * tail.hazard / float(hazard(index))
        mode = Mode(index, slopes * by_width, slopes * by_middle, point)
        return mode, mode.rate * (tail.error + TABLE_ERROR)

    def _out_of_reach(self) -> bool:
        laws = [self.space.laws[i] for i in self.curved]
        ends = self.scales[:, None] * np.array([np.subtract(law.support, law.mean) for law in laws])
        return self.normal_sd == 0 and bool(ends.max(axis=1).sum() <= self.limit + self.rounding)

    def _values(self, z: Array) -> Array:
        """Each load's quantiles about its mean, ascending."""
        tables: dict[int, Array] = {}
        rows = []
        for i, scale in zip(self.curved, self.scales, strict=True):
            law = self.space.laws[i]
            if id(law) not in tables:
                tables[id(law)] = law.from_normal(z) - law.mean
            rows.append(scale * tables[id(law)][:: 1 if scale > 0 else -1])
        return np.array([*rows, self.normal_sd * z] if self.normal_sd else rows)

    def _on_limit(self, z: Array, values: Array, weights: Array) -> tuple[Array, Array, Array]:
        """Means over the assemblies that lie on the limit: of u, dx/d ln width and dx/d middle."""
        space, scores = self.space, weights @ z
        point = self.normal_loads * (scores[-1] / self.normal_sd if self.normal_sd else 0.0)
        point[self.curved] = np.sign(self.scales) * scores[: len(self.curved)]
        by_width, by_middle = (motion[:, 0] for motion in space.motion(point[:, None]))
        few = z[::SHAPE_STRIDE]
        stretches, moves = space.motion(np.tile(few, (space.size, 1)))
        for k, i in enumerate(self.curved):
            order = 1 if self.scales[k] > 0 else -1
            offsets = space.means[i] - space.middles[i] - values[k] / self.row[i]
            reshaping = stretches[i, ::order] - offsets[::SHAPE_STRIDE]
            by_width[i] = weights[k] @ (offsets + np.interp(z, few, reshaping))
            by_middle[i] = weights[k] @ np.interp(z, few, moves[i, ::order])
        return point, by_width, by_middle
