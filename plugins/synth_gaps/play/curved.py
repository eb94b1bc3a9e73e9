"""The play of contacts that are not linear in the displacements: the best of a few local searches."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from synth.plugin import Array
from synth_gaps.lp.programme import Unbounded
from synth_gaps.play.base import Explanation, Play
from synth_gaps.play.climb import ENDLESS, FIRST_RADIUS, MOST_STEPS, NO_CONTACT, TOLERANCE, Climb, Rest
from synth_gaps.play.gaps import Chosen, Gaps
from synth_gaps.play.pilot import SAMPLES, Pilot

NUMBERS_PER_BLOCK = 150_000
STARTS_WITHIN_BOUNDS = 12
FAR_PILOT = 2.5
"""Half of the pilot is stretched by this, to show the local optima that win only in rare assemblies."""


class CurvedPlay(Play):
    """Raises `Unbounded` if the slack of the middle assembly has no limit."""

    def __init__(self, gaps: Gaps, contacts: Sequence[str], firm: Sequence[bool], pilot: Pilot) -> None:
        self.contacts = tuple(contacts)
        self._gaps = gaps
        self._climb = Climb(gaps, firm)
        held = np.flatnonzero(firm).tolist()
        self._restore = Climb(Chosen(gaps, held), [False] * len(held)) if held else None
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
        pushes = self._pushes()
        rest, _ = self._search(np.repeat(pilot.middle, pushes.shape[1], axis=1), pushes, radius=1.0)
        if np.isposinf(rest.slack).any():
            raise Unbounded(self._cause(pilot, rest, int(np.isposinf(rest.slack).argmax())))
        if not (found := rest.position[:, np.isfinite(rest.slack)]).size:
            return [pushes[:, 0]], MOST_STEPS
        starts = found[:, np.sort(np.unique(found.round(2), axis=1, return_index=True)[1])]
        samples = np.hstack([pilot.samples[:, ::2], pilot.scaled(FAR_PILOT)[:, 1::2]])
        rest, steps = self._search(np.tile(samples, starts.shape[1]), np.repeat(starts, SAMPLES, axis=1))
        slacks = np.nan_to_num(rest.slack, nan=-ENDLESS, neginf=-ENDLESS).reshape(-1, SAMPLES)
        reaches = slacks >= slacks.max(axis=0) - 100 * TOLERANCE
        chosen = []
        while reaches.shape[1]:
            chosen.append(int(reaches.sum(axis=1).argmax()))
            reaches = reaches[:, ~reaches[chosen[-1]]]
        return list(starts.T[chosen]), steps * len(chosen)

    def _pushes(self) -> Array:
        """Positions around the start, and across the range of each displacement that has both bounds."""
        lower, upper = self._gaps.lower[:, None], self._gaps.upper[:, None]
        free, rng = len(lower), np.random.default_rng(0)
        slanted = rng.standard_normal((free, free))
        pushes = FIRST_RADIUS / 2 * np.hstack([np.zeros((free, 1)), np.eye(free), -np.eye(free), slanted, -slanted])
        if len(bounded := np.flatnonzero(np.isfinite(upper - lower))):
            shares = rng.permuted(np.tile(np.linspace(0, 1, STARTS_WITHIN_BOUNDS), (len(bounded), 1)), axis=1)
            across = np.zeros((free, STARTS_WITHIN_BOUNDS))
            across[bounded] = lower[bounded] + shares * (upper - lower)[bounded]
            pushes = np.hstack([pushes, across])
        return np.clip(pushes, lower, upper)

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

    def _search(self, x: Array, start: Array, radius: float = FIRST_RADIUS) -> tuple[Rest, float]:
        """The optimum from this start, and the mean number of programmes that it took.

        The tangents of firm contacts can contradict each other where the contacts do not. So a search that fails
        is run again from a position that satisfies them, and its slack is -inf only if there is none.
        """
        rest, programmes = self._climb(x, start, radius)
        if self._restore is None or not len(failed := np.flatnonzero(~(rest.slack > -np.inf))):
            return rest, programmes
        restored = self._restore(x[:, failed], start[:, failed])[0]
        rest.slack[failed[restored.slack < -self.resolution]] = -np.inf
        if len(held := np.flatnonzero(restored.slack >= -self.resolution)):
            again = self._climb(x[:, failed[held]], restored.position[:, held])[0]
            for whole, part in zip(rest, again, strict=True):
                whole[..., failed[held]] = part
        return rest, programmes * (1 + len(failed) / x.shape[1])
