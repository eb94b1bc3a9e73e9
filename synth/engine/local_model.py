"""A closed-form model of rates and costs about one design, as functions of a step in the optimiser's variables.

With z the steps in ln width and y the shifts of the nominals, the reliability index of each mode is

    index₀ - D + (D + b·y) / s + l·z,      s² = Σ shareᵢ · exp(2 zᵢ)

which has the true value and gradient at the design, and is exact everywhere for a linear chain of normal parts.
Each cost is a power law of its width, with the true slope and curvature.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr

from synth.arrays import Array, Indices, sums_by
from synth.engine.appraisal import Appraisal, Burden
from synth.engine.freedom import Freedom

EXPONENT_RANGE = (0.05, 6.0)
"""Costs are modelled as convex in ln width even where they are not, so that the model has one minimum."""
NOMINAL_INERTIA = 1e-7
"""Of the total cost, per squared unit of shift: of equally cheap nominals, the nearest are kept."""


class LocalRates:
    """Every array named `entry_...` has one element per pair of a mode and a variable that moves it."""

    def __init__(self, burdens: Sequence[Burden], freedom: Freedom) -> None:
        pieces = [piece for burden in burdens for piece in burden.pieces]
        self.count = len(pieces)
        self.burden_count = len(burdens)
        self.burden: Indices = np.repeat(np.arange(len(burdens)), [len(burden.pieces) for burden in burdens]).astype(
            int
        )
        self.start = np.array([piece.mode.index for piece in pieces])
        mode = np.repeat(np.arange(self.count), [len(piece.dimensions) for piece in pieces]).astype(int)
        dimension = np.concatenate([np.zeros(0, dtype=int), *(piece.dimensions for piece in pieces)])
        drop = -np.concatenate([[], *(piece.mode.by_width for piece in pieces)])
        shift = np.concatenate([[], *(piece.mode.by_middle for piece in pieces)]) * freedom.middle_unit[dimension]

        # Widths that pull against the others cannot be variance shares, so they enter linearly.
        with_the_rest = drop * np.where(self._per_mode(mode, drop) < 0, -1, 1)[mode] > 0
        self._reach = self._per_mode(mode, drop * with_the_rest)
        share = np.divide(drop, self._reach[mode], out=np.zeros_like(drop), where=with_the_rest)
        widths, middles = freedom.width_variable[dimension], freedom.middle_variable[dimension]
        self._held_share = np.where(self._reach == 0, 1.0, self._per_mode(mode, share * (widths < 0)))

        sized, placed = (widths >= 0) & (drop != 0), (middles >= 0) & (shift != 0)
        pairs = np.concatenate([mode[sized], mode[placed]]) * freedom.size + np.concatenate(
            [widths[sized], middles[placed]]
        )
        unique, slot = np.unique(pairs, return_inverse=True)
        self.entry_mode, self.entry_variable = np.divmod(unique, max(1, freedom.size))
        width_slot, middle_slot = np.split(slot, [int(sized.sum())])
        self._entry_share = sums_by(width_slot, share[sized], len(unique))
        self._entry_linear = sums_by(width_slot, -(drop * ~with_the_rest)[sized], len(unique))
        self._entry_shift = sums_by(middle_slot, shift[placed], len(unique))

    def indices(self, step: Array) -> Array:
        moves, _, spread, distance = self._state(step)
        return (
            self.start - self._reach + distance / spread + self._per_mode(self.entry_mode, self._entry_linear * moves)
        )

    def derivatives(self, step: Array) -> tuple[Array, Array]:
        """Per entry: the index's slope, and the diagonal part of its curvature, negated."""
        _, variances, spread, distance = self._state(step)
        pull = variances * (distance / spread**3)[self.entry_mode]
        return self._entry_linear + self._entry_shift / spread[self.entry_mode] - pull, 2 * pull

    def log_rates(self, indices: Array) -> tuple[Array, Array]:
        """The logarithm of each burden's rate, and each mode's share of that rate."""
        logs = log_ndtr(-indices)
        peaks = np.full(self.burden_count, -np.inf)
        np.maximum.at(peaks, self.burden, logs)
        relative = np.exp(logs - peaks[self.burden])
        totals = sums_by(self.burden, relative, self.burden_count)
        return peaks + np.log(totals), relative / totals[self.burden]

    def _state(self, step: Array) -> tuple[Array, Array, Array, Array]:
        moves = step[self.entry_variable]
        variances = self._entry_share * np.exp(2 * moves * (self._entry_share > 0))
        spread = np.sqrt(self._held_share + self._per_mode(self.entry_mode, variances))
        return moves, variances, spread, self._reach + self._per_mode(self.entry_mode, self._entry_shift * moves)

    def _per_mode(self, modes: Indices, values: Array) -> Array:
        return sums_by(modes, values, self.count)


class LocalCosts:
    """The change in production cost and Taguchi loss."""

    def __init__(self, appraisal: Appraisal, freedom: Freedom) -> None:
        prices, loss, self._widths = appraisal.prices, appraisal.loss, freedom.width_count
        losses = freedom.gather(loss.by_width, loss.by_middle)
        self._slopes = np.array([freedom.gather(prices.slopes), losses])[:, : self._widths]
        curvatures = np.array([freedom.gather(prices.curvatures), 2 * losses])[:, : self._widths]
        ratios = np.divide(curvatures, np.abs(self._slopes), out=np.ones_like(curvatures), where=self._slopes != 0)
        self._exponents = np.where(self._slopes < 0, -1, 1) * np.clip(ratios, *EXPONENT_RANGE)
        self._middle_slopes = losses[self._widths :]
        curved = freedom.gather(loss.by_width, loss.middle_curvature * freedom.middle_unit)[self._widths :]
        # Nominals that move one mean together would each correct all of its offset, so each is held back.
        self._middle_curvatures = curved * np.count_nonzero(curved) + NOMINAL_INERTIA * abs(appraisal.cost.total)

    def change(self, step: Array) -> float:
        z, y = step[: self._widths], step[self._widths :]
        widths = (self._slopes * np.expm1(self._exponents * z) / self._exponents).sum()
        return float(widths + (self._middle_slopes + self._middle_curvatures * y / 2) @ y)

    def derivatives(self, step: Array) -> tuple[Array, Array]:
        """The gradient, and the diagonal of the Hessian."""
        z, y = step[: self._widths], step[self._widths :]
        slopes = self._slopes * np.exp(self._exponents * z)
        return (
            np.concatenate([slopes.sum(axis=0), self._middle_slopes + self._middle_curvatures * y]),
            np.concatenate([(slopes * self._exponents).sum(axis=0), self._middle_curvatures]),
        )
