"""The search for the worst conforming lots.

Planes propose lots, and the requirement's own estimate judges them. Dimensions that act through curvature, as the two
coordinates of a position do, have no slope on a plane, so their lots are tried one by one.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property

import numpy as np

from synth.plugin import Array, Estimate, Event, Law, Normal, Space
from synth.plugin.estimate import hazard
from synth.plugin.lots import ROUNDING, ConformityZone
from synth_apta.climb import Choice, climbed, edge_of, worst_on_plane
from synth_apta.planes import Planes, copies_of, log_rate_of, moments_of
from synth_apta.population import inspected_like
from synth_mc.effort import calls_in

MOST_PLANES = 4
MOST_SCOUTED = 10
MOST_STEPS = 6
LEAST_GAIN = 1e-4
MOST_PROBED = 16
PROBING_ROUNDS = 3
PROBING_SECONDS = 3.0
CURVED_SHARE = 0.03
MOST_RIVALS = 6
RIVAL_RATIO = 1e3
"""A set of lots is kept in view while its rate is within this factor of the worst."""
ALIKE = 0.2
"""Two lots are alike if they differ by less than this share of their zone's greatest sigma."""


class Search:
    """A set of lots is two rows, the shift and the standard deviation of every input."""

    def __init__(
        self, event: Event, open_inputs: Mapping[int, tuple[Law, ConformityZone]], estimate: Callable[[Event], Estimate]
    ) -> None:
        """`open_inputs` gives the centred law and the zone of each input whose lot is to be chosen."""
        self._event, self._estimate = event, estimate
        self._laws = {i: law for i, (law, _) in open_inputs.items()}
        self._rows = list(open_inputs)
        self._choices = [Choice(rows, open_inputs[rows[0]][1]) for rows in copies_of(event, self._rows).values()]
        self._centred = moments_of(event.space)
        for rows, zone in self._choices:
            self._centred[:, rows] = [[0.0], [zone.greatest_sd]]
        self._known: dict[bytes, Estimate] = {}

    def space(self, lots: Array) -> Space:
        laws = {i: inspected_like(law, Normal(*lots[:, i].tolist())) for i, law in self._laws.items()}
        return self._event.space.with_laws(laws)

    @cached_property
    def is_on_planes(self) -> bool:
        """Whether the requirement is a linear chain of normal lots, with one limit or two."""
        affine = self._event.states.affine
        if affine is None or not self.space(self._centred).is_normal:
            return False
        return len(affine.matrix) == 1 or (len(affine.matrix) == 2 and not affine.matrix.sum(axis=0).any())

    def adopted(self, earlier: Array) -> Array | None:
        """The lots of an earlier design, unless a change of process has taken one out of its zone."""
        lots = self._centred.copy()
        lots[:, self._rows] = earlier[:, self._rows]
        for rows, zone in self._choices:
            shift, sd = lots[:, rows[0]]
            if sd < zone.least_sd - ROUNDING or not zone.accepts(shift, sd):
                return None
        return lots

    def starts(self) -> list[Array]:
        """The worst lots of the most exposed margins, as their tangents see them, worst first."""
        planes = self._tangents
        if not planes.offsets.size:
            return [self._centred]
        exposed = np.argsort(planes.indices(*self._widened[:, :, None])[:, 0])[:MOST_PLANES]
        alone = [worst_on_plane(planes, row, self._choices, self._centred) for row in exposed]
        found = [climbed(planes, self._choices, lots) for lots in [*alone, self._centred]]
        return sorted(found, key=lambda lots: -_badness(planes.indices(*lots[:, :, None])[:, 0]))

    def scouted(self) -> list[Array]:
        """The worst lots of failure regions all around, worst first."""
        if self._event.states.affine is not None or self._event.states.costly:
            return []
        planes = Planes.scouted(Event(self._event.states, self._as_normal(self._widened)), MOST_SCOUTED)
        found: list[Array] = []
        for row in range(len(planes.offsets)):
            lots = worst_on_plane(planes, row, self._choices, self._centred)
            if not any(self._alike(lots, other) for other in found):
                found.append(lots)
        return sorted(found, key=self._badness, reverse=True)

    def refined(self, lots: Array) -> Array:
        """Climbs on the planes of the lots' own estimate, for as long as the rate really rises."""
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
        """Where planes do not explain the rate, tries the corners of each zone, the least explained first."""
        best = max([*found, self.refined(self._centred)], key=self._badness)
        curved = self._curved(self._centred) + self._curved(best)
        if self._event.states.costly or (self._event.states.smooth and curved.max() <= CURVED_SHARE):
            return best
        suspects = [self._choices[i] for i in np.argsort(-curved)[:MOST_PROBED]]
        last_call = self._calls() + calls_in(self._event, PROBING_SECONDS)
        raised, lowered = best.copy(), best.copy()
        for rows, zone in suspects:
            raised[:, rows], lowered[:, rows] = edge_of(zone)[:, :1], edge_of(zone)[:, -1:]
        elsewhere = max(raised, lowered, self._mirrored(best), key=self._badness)
        return max((self._tried(lots, suspects, last_call) for lots in (best, elsewhere)), key=self._badness)

    def ranked(self, found: list[Array]) -> list[Array]:
        """The worst set, then those that differ from it and could overtake it as the design moves."""
        worst, *others = sorted(found, key=self._badness, reverse=True)
        floor = min(self._badness(worst), 0.0) - math.log(RIVAL_RATIO)
        kept = [worst]
        for lots in others:
            alike = any(self._alike(lots, other) for other in kept)
            reflections = sum(self._alike(np.abs(lots), np.abs(other)) for other in kept)
            if self._badness(lots) > floor and not alike and reflections < 2:
                kept.append(lots)
        return kept[:MOST_RIVALS]

    @cached_property
    def _tangents(self) -> Planes:
        return Planes.tangent(self._event)

    @cached_property
    def _widened(self) -> Array:
        """Centred lots, scattered about as far as any conforming lot reaches."""
        lots = self._centred.copy()
        for rows, zone in self._choices:
            shifts, sds = edge_of(zone)
            lots[1, rows] = np.max(sds + shifts / 2)
        return lots

    def _tried(self, lots: Array, suspects: list[Choice], last_call: int) -> Array:
        for _ in range(PROBING_ROUNDS):
            start = lots
            for choice in suspects:
                if self._calls() < last_call:
                    for trial in _corners(lots, choice):
                        lots = trial if self._beats(trial, lots) else lots
            lots = self.refined(lots)
            if not self._beats(lots, start):
                break
        return lots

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
        variances = loads * (loads if space.correlation is None else loads @ space.correlation)
        shares = np.exp(log_rate_of(indices[None]) - log_rate_of(indices))
        expected = (shares * hazard(indices) * indices / planes.variances(lots[1][:, None])[:, 0]) @ variances
        missed = np.abs(actual - expected) / max(np.abs(actual).sum(), 1.0)
        return np.array([missed[choice.rows].sum() for choice in self._choices])

    def _calls(self) -> int:
        return sum(estimate.calls for estimate in self._known.values())

    def _as_normal(self, lots: Array) -> Space:
        return self._event.space.with_laws({i: Normal(*lots[:, i].tolist()) for i in self._rows})

    def _mirrored(self, lots: Array) -> Array:
        mirrored = lots.copy()
        mirrored[0, self._rows] *= -1
        return mirrored

    def _halfway(self, lots: Array, step: Array) -> Array:
        """Along the edges."""
        between = step.copy()
        for rows, zone in self._choices:
            if (lots[:, rows] != step[:, rows]).any():
                side = np.sign(step[0, rows[0]] or lots[0, rows[0]])
                between[1, rows] = (lots[1, rows] + step[1, rows]) / 2
                between[0, rows] = side * zone.greatest_shift(between[1, rows])
        return between

    def _alike(self, lots: Array, other: Array) -> bool:
        return bool((np.abs(lots - other) <= ALIKE * self._centred[1]).all())

    def _beats(self, lots: Array, other: Array) -> bool:
        return self._badness(lots) > self._badness(other) + LEAST_GAIN

    def _badness(self, lots: Array) -> float:
        if self.is_on_planes:
            return _badness(self._tangents.indices(*lots[:, :, None])[:, 0])
        return _badness(np.array([mode.index for mode in self._judged(lots).modes]))

    def _judged(self, lots: Array) -> Estimate:
        key = (lots + 0.0).tobytes()
        if key not in self._known:
            self._known[key] = self._estimate(Event(self._event.states, self.space(lots)))
        return self._known[key]


def _badness(indices: Array) -> float:
    """The logarithm of the rate; where failure is all but certain, it goes on rising with its depth."""
    return float(log_rate_of(indices) + max(-indices.min() - 5, 0)) if indices.size else -math.inf


def _corners(lots: Array, choice: Choice) -> Iterator[Array]:
    """`lots` with one lot moved, in turn, to the foot, the flank and the top of each edge, and to the axis."""
    edge = edge_of(choice.zone)
    half = edge.shape[1] // 2
    for lot in [*edge.T[[0, half // 2, half - 1, half, -1 - half // 2, -1]], (0.0, edge[1, 0])]:
        trial = lots.copy()
        trial[:, choice.rows] = np.reshape(lot, (2, 1))
        yield trial
