"""Units for gaps and displacements, taken from the scatter of production, so that the user's own do not matter."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from synth.plugin import Array, Mask
from synth_gaps.formulas.rows import Rows, Travel
from synth_gaps.play.pilot import Pilot

EXPONENTS = np.arange(-80.0, 61.0)
BISECTIONS = 48


def natural_units(parts: Sequence[Rows], travel: Travel, pilot: Pilot) -> tuple[Array, Array]:
    """A scale for each gap, and for each displacement the least step that changes some gap by its scale.

    A gap that no dimension changes takes its scale from the steps, or failing that from its own size.
    """
    probe = _Probe(parts, travel, pilot)
    size = np.abs(probe.at_origin[:, 0])
    scatter = pilot.scatter_of(probe.gaps(pilot.samples, np.zeros((len(travel.origin), pilot.samples.shape[1]))))
    scales = np.where(scatter > 0, np.maximum(scatter, 1e-4 * size), np.nan)
    steps = probe.steps(scales)
    scales = _fill(scales, probe.changes(np.diag(np.nan_to_num(steps))).max(axis=1))
    steps = _fill(steps, probe.steps(scales))
    scales = _fill(scales, size / 10)
    steps = _fill(_fill(steps, probe.steps(scales)), (travel.upper - travel.lower) / 10)
    steps = _fill(steps, np.ones_like(steps))
    return _fill(_fill(scales, probe.changes(np.diag(steps)).max(axis=1)), np.ones_like(scales)), steps


def _fill(known: Array, guesses: Array) -> Array:
    return np.where(np.isnan(known) & np.isfinite(guesses) & (guesses > 0), guesses, known)


class _Probe:
    def __init__(self, parts: Sequence[Rows], travel: Travel, pilot: Pilot) -> None:
        self._parts, self._travel, self._middle = parts, travel, pilot.middle
        self.at_origin = self.gaps(pilot.middle, np.zeros((len(travel.origin), 1)))

    def gaps(self, x: Array, moves: Array) -> Array:
        return np.vstack([part(x, self._travel.origin[:, None] + moves) for part in self._parts])

    def changes(self, moves: Array) -> Array:
        """How much each gap of the middle assembly changes with each move, forwards or backwards."""
        x = np.repeat(self._middle, moves.shape[1], axis=1)
        ahead, behind = (np.abs(self.gaps(x, sign * moves) - self.at_origin) for sign in (1, -1))
        return np.nan_to_num(np.fmax(ahead, behind))

    def steps(self, scales: Array) -> Array:
        """NaN for a displacement that moves no gap with a scale."""
        axes = np.eye(len(self._travel.origin))
        felt = self._is_felt(np.hstack([np.outer(axis, 2**EXPONENTS) for axis in axes]), scales).reshape(len(axes), -1)
        high = 2 ** EXPONENTS[felt.argmax(axis=1)]
        low = high / 2
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            enough = self._is_felt(axes * middle, scales)
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return np.where(felt.any(axis=1), high, np.nan)

    def _is_felt(self, moves: Array, scales: Array) -> Mask:
        return np.logical_or.reduce(self.changes(moves) >= scales[:, None])
