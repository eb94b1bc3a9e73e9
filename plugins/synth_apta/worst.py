"""The worst conforming lots of a requirement (Beaucaire, 2012, eq. 2.37), found by search.

Planes propose lots, and the requirement's own estimate judges them. Dimensions that act through curvature, as the two
coordinates of a position do, have no slope on a plane, so their lots are tried one by one.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from synth.plugin import Array, Estimate, Event, Law, Normal, OpenLaw, Options, Space
from synth.plugin.estimate import hazard
from synth.plugin.lots import ConformityZone
from synth_apta.climb import Choice, climbed, edge_of, worst_on_plane
from synth_apta.planes import Planes, copies_of, log_rate_of, moments_of
from synth_apta.population import inspected_like

MEMORY = "worst lots"
MOST_PLANES = 4
MOST_STEPS = 6
MOST_PROBED = 8
PROBING_ROUNDS = 3
LEAST_GAIN = 1e-4
RIVAL_RATIO = 100.0
"""Between the optimiser's steps, a set of lots is kept in view while its rate is within this factor of the worst."""
CURVED_SHARE = 0.03


class WorstLot(OpenLaw):
    """Until a requirement settles it, the centred lot."""

    def __init__(self, centred: Law, zone: ConformityZone) -> None:
        self.centred, self.zone = centred, zone
        self.mean, self.sd, self.support, self.rejected = centred.mean, centred.sd, centred.support, centred.rejected

    def from_normal(self, z: Array) -> Array:
        return self.centred.from_normal(z)

    def slope(self, z: Array) -> Array:
        return self.centred.slope(z)

    def settle(self, event: Event, estimate: Callable[[Event], Estimate], options: Options) -> Space:
        search = _Search(event, estimate)
        if search.is_on_planes():
            return search.space(search.starts()[0])
        remembered = [lots for lots in options.memory.get(MEMORY, ()) if search.allows(lots)]
        thorough = options.purpose != "steer" or not remembered
        found = [search.refined(lots) for lots in [*(search.starts() if thorough else []), *remembered]]
        if thorough:
            found.append(search.probed(found))
        options.memory[MEMORY] = rivals = search.rivals(found)
        return search.space(rivals[0])


class _Search:
    """A set of lots is two rows, the shift and the standard deviation of every input."""

    def __init__(self, event: Event, estimate: Callable[[Event], Estimate]) -> None:
        self._event, self._estimate = event, estimate
        self._open = {i: law for i, law in enumerate(event.space.laws) if isinstance(law, WorstLot)}
        copies = copies_of(event, list(self._open)).values()
        self._choices = [Choice(rows, self._open[rows[0]].zone) for rows in copies]
        self._centred = moments_of(event.space)
        for rows, zone in self._choices:
            self._centred[:, rows] = [[0], [zone.greatest_sd]]
        self._known: dict[bytes, Estimate] = {}

    def space(self, lots: Array) -> Space:
        laws = {i: inspected_like(law.centred, Normal(*lots[:, i].tolist())) for i, law in self._open.items()}
        return self._event.space.with_laws(laws)

    def is_on_planes(self) -> bool:
        """Whether the requirement is a linear chain of normal lots, with one limit or two."""
        affine = self._event.states.affine
        if affine is None or not self.space(self._centred).is_normal:
            return False
        return len(affine.matrix) == 1 or (len(affine.matrix) == 2 and not affine.matrix.sum(axis=0).any())

    def allows(self, lots: Array) -> bool:
        """Remembered lots may belong to another process."""
        return all(
            zone.accepts(*lots[:, rows[0]]) and lots[1, rows[0]] >= zone.least_sd for rows, zone in self._choices
        )

    def starts(self) -> list[Array]:
        """The worst lots of the most exposed margins, as their tangents see them, worst first."""
        planes = Planes.tangent(self._event)
        if not planes.offsets.size:
            return [self._centred]
        reach = moments_of(self._event.space)[1]
        for rows, zone in self._choices:
            reach[rows] += edge_of(zone)[0, 0] / 3
        exposed = np.argsort(planes.indices(self._centred[0][:, None], reach[:, None])[:, 0])[:MOST_PLANES]
        alone = [worst_on_plane(planes, row, self._choices, self._centred) for row in exposed]
        found = [climbed(planes, self._choices, lots) for lots in [*alone, self._centred]]
        return sorted(found, key=lambda lots: -log_rate_of(planes.indices(*lots[:, :, None]))[0])

    def refined(self, lots: Array) -> Array:
        """Climbs on the planes of the lots' own estimate, for as long as the rate really rises."""
        lots = np.where(np.isin(np.arange(lots.shape[1]), list(self._open)), lots, self._centred)
        for _ in range(MOST_STEPS):
            modes = self._judged(lots).modes
            if not modes:
                break
            step = climbed(Planes.of_modes(modes, self._as_normal(lots)), self._choices, lots)
            better = next((trial for trial in (step, self._halfway(lots, step)) if self._beats(trial, lots)), None)
            if better is None:
                break
            lots = better
        return lots

    def probed(self, found: list[Array]) -> Array:
        """Tries the corners of the dimensions whose effect the planes do not explain."""
        best = max([*found, self.refined(self._centred)], key=self._badness)
        curved = self._curved(self._centred) + self._curved(best)
        suspects = [self._choices[i] for i in np.argsort(-curved)[:MOST_PROBED] if curved[i] > CURVED_SHARE]
        if not suspects:
            return best
        shifted = best.copy()
        for rows, zone in suspects:
            shifted[:, rows] = edge_of(zone)[:, :1]
        mirrored = [np.where(shifted != best, shifted * [[-1], [1]], best), self._mirrored(best)]
        return max(
            (self._tried(lots, suspects) for lots in (best, max(shifted, *mirrored, key=self._badness))),
            key=self._badness,
        )

    def rivals(self, found: list[Array]) -> list[Array]:
        """The distinct sets worth following as the design moves, worst first."""
        ranked = sorted({lots.tobytes(): lots for lots in found}.values(), key=self._badness, reverse=True)
        floor = self._badness(ranked[0]) - math.log(RIVAL_RATIO)
        sides = {np.sign(lots[0]).tobytes(): lots for lots in reversed(ranked) if self._badness(lots) >= floor}
        return [lots for lots in ranked if any(lots is kept for kept in sides.values())][:MOST_PLANES]

    def _tried(self, lots: Array, suspects: list[Choice]) -> Array:
        for _ in range(PROBING_ROUNDS):
            start = lots
            for choice in suspects:
                for trial in _corners(lots, choice):
                    lots = trial if self._beats(trial, lots) else lots
            lots = self.refined(lots)
            if not self._beats(lots, start):
                break
        return lots

    def _mirrored(self, lots: Array) -> Array:
        mirrored = lots.copy()
        mirrored[0, list(self._open)] *= -1
        return mirrored

    def _curved(self, lots: Array) -> Array:
        """For each choice, the share of the elasticities to sigma that the planes miss. Unknown counts as all."""
        estimate = self._judged(lots)
        if not estimate.modes:
            return np.full(len(self._choices), float(estimate.kind != "exact"))
        space = self._as_normal(lots)
        by_width, by_middle = estimate.log_gradient(space.size)
        actual = np.nan_to_num(by_width - by_middle * space.widths * lots[0])
        planes = Planes.of_modes(estimate.modes, space)
        indices = planes.indices(*lots[:, :, None])[:, 0]
        loads = planes.slopes * lots[1]
        shares = loads * (loads if space.correlation is None else loads @ space.correlation)
        rates = np.exp(log_rate_of(indices[None]) - log_rate_of(indices))
        expected = (rates * hazard(indices) * indices / planes.variances(lots[1][:, None])[:, 0]) @ shares
        missed = np.abs(actual - expected) / max(np.abs(actual).sum(), 1.0)
        return np.array([missed[choice.rows].sum() for choice in self._choices])

    def _as_normal(self, lots: Array) -> Space:
        return self._event.space.with_laws({i: Normal(*lots[:, i].tolist()) for i in self._open})

    def _halfway(self, lots: Array, step: Array) -> Array:
        between = step.copy()
        for rows, zone in self._choices:
            if (lots[:, rows] != step[:, rows]).any():
                between[1, rows] = (lots[1, rows] + step[1, rows]) / 2
                between[0, rows] = np.sign(step[0, rows] + lots[0, rows] / 1e9) * zone.greatest_shift(between[1, rows])
        return between

    def _beats(self, lots: Array, other: Array) -> bool:
        return self._badness(lots) > self._badness(other) + LEAST_GAIN

    def _badness(self, lots: Array) -> float:
        """The logarithm of the rate; past one half, it goes on rising with the depth of the failure."""
        indices = np.array([mode.index for mode in self._judged(lots).modes])
        return float(log_rate_of(indices) - min(indices.min(), 0)) if indices.size else -math.inf

    def _judged(self, lots: Array) -> Estimate:
        key = lots.tobytes()
        if key not in self._known:
            self._known[key] = self._estimate(Event(self._event.states, self.space(lots)))
        return self._known[key]


def _corners(lots: Array, choice: Choice) -> Iterator[Array]:
    """`lots` with one lot moved, in turn, to the foot, the flank and the top of each edge, and to the axis."""
    edge = edge_of(choice.zone)
    half = edge.shape[1] // 2
    for lot in [*edge.T[[0, half // 2, half - 1, half, -1 - half // 2, -1]], (0.0, edge[1, 0])]:
        trial = lots.copy()
        trial[:, choice.rows] = np.reshape(lot, (2, 1))
        yield trial
