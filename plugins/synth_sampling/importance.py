"""Adaptive importance sampling: draw assemblies where they fail, and weigh each by how likely it really is.

The law drawn from is a mixture of normal laws, first placed on every region that `explore` finds and then refitted to
the weighted failures (the cross-entropy method; Kurtz and Song 2013). Only samples drawn after the last refit count.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from synth.plugin import Array, Estimate, Event, Indices, Options
from synth_form.exact import linear_planes
from synth_form.planes import distinct
from synth_mc.effort import FEWEST_CALLS, allowance, block_size, calls_in, require, wanted_precision
from synth_mc.failures import Failures, effective_number, no_failures
from synth_mc.gradients import gradient_calls, modes_of
from synth_mc.intervals import Z95, around, unproven, wilson
from synth_sampling.explore import COMMON, MANY_REGIONS, Chart, at_planes, explore
from synth_sampling.marginals import Marginals
from synth_sampling.mixture import Component, Mixture, best_fit, by_marginals, refit, standard, tempered
from synth_sampling.strays import around_strays, strays
from synth_sampling.subset import descend

PRECISION = {"report": 0.01, "check": 0.03, "steer": 0.02}
SECONDS = 10.0
GOOD_VARIANCE, POOR_VARIANCE = 2.0, 6.0
"""Of one sample's weight, relative to the squared rate. A plane sampled well has about 1."""
MOST_REFITS = 7
SCOUTS = 0.04
"""The share of samples spread in all directions, in case a region was missed."""
FIT_POINTS = 12_000
MOST_MISSED = 0.03
HEAVY = 0.02
"""The share of the sum from which one weight is too heavy."""
OUTLYING = 200
"""A weight this many times the rate is far beyond those of a region that the proposal covers."""
MOST_STRAY = 0.005
MOST_WIDENINGS = 4
MOST_WORK = 3e8
"""Bounds the arithmetic that weighing against very many components takes."""
SMALLEST_RATE = 1e-100
"""Below it the squares of the weights underflow."""


@dataclass
class Sample:
    """Sums over the weights drawn from one proposal."""

    proposal: Mixture
    failures: Failures
    drawn: int = 0
    failed: int = 0
    total: float = 0.0
    squares: float = 0.0
    heaviest: float = 0.0

    def add(self, other: Sample) -> None:
        self.failures = self.failures.plus(other.failures)
        self.drawn += other.drawn
        self.failed += other.failed
        self.total += other.total
        self.squares += other.squares
        self.heaviest = max(self.heaviest, other.heaviest)

    @property
    def rate(self) -> float:
        return min(1.0, self.total / self.drawn)

    @property
    def variance(self) -> float:
        return max(0.0, self.drawn * self.squares / self.total**2 - 1) if self.squares else math.inf

    @property
    def starved(self) -> bool:
        """Whether the region is far thinner than the proposal, so that its few failures cannot show its shape."""
        return self.failed < 0.02 * self.drawn

    @property
    def spread(self) -> float:
        """The heaviest weight is added, because another like it may be missing."""
        if not self.squares:
            return math.inf
        return math.hypot(Z95 * math.sqrt(self.variance / self.drawn), 2 * self.heaviest / self.total)

    def outliers(self) -> Failures:
        """The few failures that spoil an otherwise sound sample: chance hits on a thin region."""
        weights = self.failures.weights
        heavy = weights > OUTLYING * self.rate
        rest_is_sound = effective_number(weights[~heavy]) > len(weights) / POOR_VARIANCE
        return self.failures.take(np.flatnonzero(heavy & rest_is_sound & (self.variance > 5 * POOR_VARIANCE)))

    def variance_under(self, other: Mixture) -> float:
        """What these failures say of another proposal, whose own sample may have missed its heavy weights."""
        failures = self.failures.take(slice(FIT_POINTS))
        weights = np.exp(other.log_weights(failures.u).clip(-300, 300))
        return float(failures.totalling(1.0).weights @ weights) / self.rate - 1

    def misses(self, witnesses: Failures, more: int = 0) -> float:
        """The share of these failures, found by other means, that is out of reach even with `more` samples."""
        if not (witnesses.number and self.total):
            return 0.0
        shares = witnesses.totalling(1.0).weights
        log_weights = self.proposal.log_weights(witnesses.u)
        order = np.argsort(-log_weights)
        visits = np.cumsum(
            shares[order] * self.rate * (self.drawn + more) * np.exp(-log_weights[order].clip(-300, 300))
        )
        return float(shares[order] @ (visits < 1))

    def beyond(self, searches: Sequence[Failures]) -> Failures:
        """The failures that this sample would seldom meet and weigh heavily, from the search that has most of them."""
        most = self.failures.take(slice(0))
        for found in searches:
            log_weights = self.proposal.log_weights(found.u).clip(-300, 300)
            order = np.argsort(-log_weights)
            visits = np.cumsum(found.weights[order] * self.drawn * np.exp(-log_weights[order]))
            found = found.take(order[(visits < 3) & (np.exp(log_weights[order]) > HEAVY * self.total)])
            most = max(most, found, key=lambda failures: failures.weights.sum())
        return most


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


def importance(event: Event, options: Options) -> Estimate:
    """Samples around every failure region that it can find; suits rare failures of any shape.

    It leaves its failures in `memory["failures"]`, and also samples around any in `memory["witnesses"]`.
    """
    start, calls = event.calls, allowance(event, options, SECONDS)
    require(calls, FEWEST_CALLS)
    sampler = Sampler(event, options, start + calls)
    sample, bound = sampler.first_sample()
    sample, unreached = sampler.widened(sample and sampler.refine(sample))
    if sample is None or sample.rate < SMALLEST_RATE:
        return _none_found(max(bound, min(1.0, 4 * unreached)), event.calls - start, options)
    failures = options.memory["failures"] = sample.failures.totalling(sample.rate)
    missed = sample.misses(sampler.witnesses)
    options.memory["importance"] = Learnt(
        sample,
        event,
        options.seed,
        sampler.streams,
        sampler.settled,
        sampler.witnesses,
        sampler.strays,
        sampler.was_widened,
        unreached,
    )
    event.undefined += failures.undefined
    spent = event.calls - start
    groups = _regions(failures, sample.proposal)
    modes = modes_of(event, failures, sample.rate, gradient_calls(event, spent, calls - spent), groups)
    plain = _is_plain(sample.proposal)
    interval = wilson(sample.failed, sample.drawn) if plain else around(sample.rate, sample.spread)
    warnings: tuple[str, ...] = ()
    if (number := sample.total**2 / sample.squares) < 40:
        # So few weights carry the sum that their scatter says little of its error.
        interval = around(sample.rate, 1.5 * sample.spread)
        warnings = (f"the rate rests on only about {number:.0f} failures, so it is rough; allow more calls",)
    if unreached > max(MOST_STRAY, sample.spread) * sample.rate:
        interval = (interval[0], min(1.0, interval[1] + 4 * unreached))
        if unreached > MOST_MISSED * sample.rate:
            warnings = ("some failures lie in regions too small or too many to sample, so the rate may be too low",)
    if missed > MOST_MISSED:
        interval = (interval[0], min(1.0, interval[1] / max(1 - missed, 0.01) ** 2))
        warnings = ("there are more failure regions than were sampled, so the rate is too low; use 'auto' or 'subset'",)
    regions = "one failure region" if len(modes) == 1 else f"{len(modes)} parts of the failure region"
    note = f"{sample.drawn:,} " + ("random assemblies" if plain else f"samples around {regions}")
    return Estimate("importance", modes, "sampled", interval, event.calls - start, note, warnings)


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
            unfit = sample.rate < COMMON / 2 if _is_plain(before.proposal) else sample.rate > 1.5 * COMMON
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
            poor = sample.variance > max(GOOD_VARIANCE, self.settled) and not _is_plain(sample.proposal)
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
        if sample and (_is_plain(sample.proposal) or sample.misses(self.witnesses) > MOST_MISSED):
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


def _is_plain(proposal: Mixture) -> bool:
    first = proposal.components[0]
    if len(proposal.components) > 1 or not isinstance(first, Component):
        return False
    return not first.mean.any() and not len(first.axes) and first.scales.max() == 1


def _with_scouts(proposal: Mixture) -> Mixture:
    if _is_plain(proposal):
        return proposal
    main = proposal.components[int(proposal.shares.argmax())]
    size = len(main.mean)
    scouts = standard(size, math.sqrt(1 + max(main.reach, 1.0) / size))
    return Mixture.blend([(1 - SCOUTS, proposal), (SCOUTS, scouts)])


def _regions(failures: Failures, proposal: Mixture) -> Indices:
    """Group the failures by margin, and by the direction in which they lie."""
    means: Array = np.array([component.mean for component in proposal.components])
    distances = np.linalg.norm(means, axis=1)
    away = (distances > 1) & (proposal.shares > 0.01)
    if not away.any():
        return failures.rows
    directions = means[away] / distances[away, None]
    directions = directions[distinct(directions, -proposal.shares[away], parallel=0.4)]
    return failures.rows * len(directions) + (directions @ failures.u).argmax(axis=0)


def _none_found(bound: float, calls: int, options: Options) -> Estimate:
    warnings: tuple[str, ...] = ()
    if bound > (1e-12 if options.limit is None else options.limit / 100):
        warnings = (f"no failure was found, but {unproven(bound)}",)
    return Estimate("importance", (), "sampled", (0.0, bound), calls, "no search found a failure", warnings)
