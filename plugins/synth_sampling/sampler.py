"""Draws from a proposal, and refits or widens it until its sample is precise."""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from synth.plugin import Event, Options
from synth_form.exact import linear_planes
from synth_mc.effort import block_size, calls_in, wanted_precision
from synth_mc.failures import Failures, effective_number, no_failures
from synth_sampling.explore import COMMON, MANY_REGIONS, Chart, at_planes, explore
from synth_sampling.marginals import Marginals
from synth_sampling.mixture import Component, Mixture, best_fit, by_marginals, refit, standard, tempered
from synth_sampling.strays import around_strays, strays
from synth_sampling.subset import descend
from synth_sampling.weights import FIT_POINTS, GOOD_VARIANCE, POOR_VARIANCE, Sample

PRECISION = {"report": 0.01, "check": 0.03, "steer": 0.02}
MOST_REFITS = 7
SCOUTS = 0.04
"""The share of samples spread in all directions, in case a region was missed."""
MOST_MISSED = 0.03
MOST_STRAY = 0.005
MOST_WIDENINGS = 4
MOST_WORK = 3e8
"""Bounds the arithmetic that weighing against very many components takes."""
SMALLEST_RATE = 1e-100
"""Below it the squares of the weights underflow."""


class Learnt(NamedTuple):
    """The last sample. On the same event it is continued; on the optimiser's next design its proposal is tried."""

    sample: Sample
    event: Event
    seed: int
    streams: int
    settled: float
    witnesses: Failures
    strays: list[Failures] | None
    widened: bool
    """Whether the strays showed regions that the other searches had overlooked."""
    unreached: float
    """The rate of the strays that the sample could not be brought to reach."""

    @property
    def missed(self) -> float:
        """The share of the rate that an independent descent found outside the sample's reach."""
        return self.sample.misses(self.witnesses)


class Sampler:
    """Draws batches, each from its own random stream, until the call numbered `last_call`."""

    def __init__(self, event: Event, options: Options, last_call: int) -> None:
        self.event, self.options, self.last_call = event, options, last_call
        self.calls = last_call - event.calls
        self.batch = max(1, min(self.calls // 10, 2000 + 20 * event.size))
        self.streams = 0
        self.witnesses = no_failures(event.size)
        self.strays: list[Failures] | None = None
        self.was_widened = False
        self.work = 0.0
        self.settled = 0.0
        """A variance that refitting has already failed to improve on."""

    @property
    def left(self) -> int:
        """The calls left for sampling, with some kept back for the gradient."""
        reserve = min(self.calls // 12, 50_000)
        return self.last_call - reserve - self.event.calls

    def first_sample(self) -> tuple[Sample | None, float]:
        """A batch from the best proposal to hand, if there is one, and a bound on the rate if it finds nothing."""
        known: Learnt | None = self.options.memory.get("importance")
        if known is not None and known.event is self.event and known.seed == self.options.seed:
            self.streams, self.settled, self.witnesses = known.streams, known.settled, known.witnesses
            self.strays, self.was_widened = known.strays, known.widened
            return known.sample, 1.0
        if known is not None and self.options.purpose == "steer":
            before = known.sample
            sample = self.draw(before.proposal, self.batch)
            unfit = sample.rate < COMMON / 2 if is_plain(before.proposal) else sample.rate > 1.5 * COMMON
            if sample.variance < min(20 * before.variance + 20, sample.drawn / 5) and not unfit:
                # While the proposal serves, keeping it keeps the random numbers, and the rate smooth in the design.
                self.settled = 1.5 * min(before.variance, POOR_VARIANCE)
                self.strays = []
                return sample, 1.0
        chart = self._chart()
        if chart.proposal is None:
            return None, chart.bound
        self.witnesses = self._witnesses(chart.proposal)
        sample = self.draw(_with_scouts(chart.proposal), self.batch)
        if sample.starved and chart.seen is not None and (proposal := self._around(chart.seen)):
            sample = self.draw(Mixture.blend([(0.3, sample.proposal), (0.7, proposal)]), self.batch)
        if self.witnesses.number and sample.variance > POOR_VARIANCE:
            sample = self._or_pooled(sample)
        return sample, chart.bound

    def _or_pooled(self, sample: Sample) -> Sample:
        """Very many regions mostly come from inputs that are alike, and then one histogram serves for all."""
        found = self.witnesses
        for _ in range(2):
            marginals = Marginals.fitted(found.u, tempered(found.weights), pooling=1.0)
            other = self.draw(_with_scouts(Mixture((marginals,), np.ones(1))), self.batch)
            if not other.squares:
                return sample
            found = Failures.join([other.failures.totalling(1.0), self.witnesses.totalling(0.3)])
        variance = max(other.variance, sample.variance_under(other.proposal) if sample.squares else 0.0)
        return other if variance < max(sample.variance, other.variance_under(sample.proposal)) else sample

    def _around(self, found: Failures) -> Mixture | None:
        return around_strays(self.event, found, self.options.rng(9, self.streams), self.left // 4)

    def _chart(self) -> Chart:
        affine, space = self.event.states.affine, self.event.space
        planes = linear_planes(affine, space) if affine is not None and space.is_normal else None
        if planes is not None and len(planes.indices) and planes.indices.min() > 0.5:
            self.batch = min(self.batch, 600)
            return Chart(at_planes(planes.normals, planes.indices), 0.0)
        return explore(self.event, self.options, self.left // 3)

    def refine(self, sample: Sample) -> Sample:
        refits = 0
        hopeless = sample.misses(self.witnesses, min(self.left, 100_000)) > 0.2
        while self.left > 0 and self.work < MOST_WORK and not hopeless:
            rate = sample.rate
            wanted = wanted_precision(self.options, PRECISION[self.options.purpose], rate)
            needed = sample.drawn * min(sample.spread / wanted, 1e3) ** 2
            self.options.progress(min(1.0, max(sample.drawn / max(needed, 1), 1 - self.left / self.calls)))
            if sample.spread <= wanted or (rate < SMALLEST_RATE and sample.failed):
                break
            ahead = min(needed - sample.drawn, self.left)
            worthwhile = ahead > 3 * sample.drawn + self.batch
            poor = sample.variance > max(GOOD_VARIANCE, self.settled) and not is_plain(sample.proposal)
            if worthwhile and poor and sample.squares and refits < MOST_REFITS:
                refits += 1
                sample = self._refitted(sample, refits)
            else:
                more = np.clip(1.05 * needed - sample.drawn, self.batch, 3 * sample.drawn)
                more = sample.drawn if self.options.purpose == "steer" else more
                sample.add(self.draw(sample.proposal, min(int(more), self.left)))
        return sample

    def widened(self, sample: Sample | None) -> tuple[Sample | None, float]:
        """A sample that also reaches the regions that exploring overlooked, and the rate of any that it does not."""
        if sample and (is_plain(sample.proposal) or sample.misses(self.witnesses) > MOST_MISSED):
            return sample, 0.0
        if self.strays is None:
            effort = 0.2 if self.options.purpose == "steer" else 1.0
            self.strays = strays(self.event, self.options.rng(8), sample.rate if sample else 0, self.left // 3, effort)
        if not self.strays:
            return sample, 0.0
        for widenings in range(MOST_WIDENINGS + 1):
            rate = sample.rate if sample else 0.0
            found = sample.beyond(self.strays) if sample else Failures.join(self.strays)
            if (unreached := float(found.weights.sum())) <= MOST_STRAY * rate or widenings == MOST_WIDENINGS:
                break
            # A new sample must be able to grow as precise as the one that it replaces.
            spent = self.work > MOST_WORK / 2 or (sample is not None and sample.drawn > self.left)
            if spent or not (proposal := self._around(found)):
                break
            share = float(np.clip(unreached / (rate + unreached), 0.15, 0.7))
            if sample:
                proposal = Mixture.blend([(1 - share, sample.proposal), (share, proposal)])
            self.settled, self.was_widened = 0.0, True
            sample = self.refine(self.draw(proposal if sample else _with_scouts(proposal), min(self.batch, self.left)))
        return sample, unreached

    def _witnesses(self, proposal: Mixture) -> Failures:
        """Where there are many regions there may be more, which a fresh descent would meet."""
        calls = min(self.left // 8, 30_000)
        if len(proposal.components) <= MANY_REGIONS or calls < 2000:
            return no_failures(self.event.size)
        return descend(self.event, self.options.rng(7), calls // 12, calls).failures

    def _refitted(self, sample: Sample, refits: int) -> Sample:
        """A batch from a proposal fitted to this sample: first by moving its components, then by finding new ones."""
        rng = self.options.rng(4, self.streams)
        failures = sample.failures.take(rng.permutation(sample.failures.number)[:FIT_POINTS])
        u, weights = failures.u, failures.weights
        proposal = refit(sample.proposal, u, weights, rng)
        if sample.starved and (walked := self._around(failures)):
            proposal = Mixture.blend([(0.3, proposal), (0.7, walked)])
        elif (outliers := sample.outliers()).number and (walked := self._around(outliers)):
            proposal = Mixture.blend([(0.5, sample.proposal), (0.5, walked)])
        elif sample.variance > POOR_VARIANCE * (4 if refits == 1 else 1):
            fresh = best_fit(u, weights, rng)
            proposal = Mixture.blend([(0.3, proposal), (0.7, fresh)])
            if marginals := by_marginals(fresh, u, weights):
                proposal = Mixture.blend(
                    [(0.4, proposal if len(proposal.components) < 64 else fresh), (0.6, marginals)]
                )
        if sample.variance * sample.rate > 0.1:
            # This is little better than plain sampling, a share of which keeps it from being worse.
            proposal = Mixture.blend([(0.7, proposal), (0.3, standard(self.event.size))])
        growth = 2 if sample.variance > POOR_VARIANCE else 1
        better = self.draw(_with_scouts(proposal), min(growth * sample.drawn, 32 * self.batch, self.left // 5 + 1))
        if better.variance > 0.8 * sample.variance and effective_number(weights) > 300:
            self.settled = 2 * better.variance
        if not better.squares:
            return sample
        if better.variance > 1.5 * max(sample.variance, better.variance_under(sample.proposal)):
            self.settled = 2 * sample.variance
            return sample
        return better

    def draw(self, proposal: Mixture, count: int) -> Sample:
        chunk = max(32, min(8 * block_size(self.event), calls_in(self.event, 0.05)))
        if self.options.purpose == "steer":
            # Chunks of one size give the next design the same random numbers, however many it needs.
            chunk = min(chunk, self.batch)
        sizes = [min(chunk, count - first) for first in range(0, count, chunk)]
        jobs = [(self.options.rng(5, self.streams + number), size) for number, size in enumerate(sizes)]
        self.streams += len(jobs)
        sample = Sample(proposal, no_failures(self.event.size))
        work = partial(_weigh, self.event.fresh(), proposal)
        for part, undefined in self.options.map(work, jobs) if len(jobs) > 1 else map(work, jobs):
            sample.add(part)
            self.event.undefined += undefined if self.event.states.costly else 0
        self.event.calls += count
        self.work += sample.failed * max(0, len(proposal.components) - MANY_REGIONS) * (self.event.size + 15)
        return sample


def _weigh(event: Event, proposal: Mixture, job: tuple[np.random.Generator, int]) -> tuple[Sample, int]:
    rng, count = job
    event, sample = event.fresh(), Sample(proposal, no_failures(event.size))
    block = block_size(event)
    for first in range(0, count, block):
        u = proposal.draw(rng, min(block, count - first))
        found = Failures.among(u, event.margins(u))
        weights = np.exp(proposal.log_weights(found.u))
        sums = (float(weights.sum()), float(weights @ weights), float(weights.max(initial=0.0)))
        sample.add(Sample(proposal, found._replace(weights=weights), u.shape[1], found.number, *sums))
    return sample, event.undefined


def is_plain(proposal: Mixture) -> bool:
    first = proposal.components[0]
    if len(proposal.components) > 1 or not isinstance(first, Component):
        return False
    return not first.mean.any() and not len(first.axes) and first.scales.max() == 1


def _with_scouts(proposal: Mixture) -> Mixture:
    if is_plain(proposal):
        return proposal
    main = proposal.components[int(proposal.shares.argmax())]
    size = len(main.mean)
    scouts = standard(size, math.sqrt(1 + max(main.reach, 1.0) / size))
    return Mixture.blend([(1 - SCOUTS, proposal), (SCOUTS, scouts)])
