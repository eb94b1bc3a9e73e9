"""Adaptive importance sampling: draw assemblies where they fail, and weigh each by how likely it really is.

The law drawn from is a mixture of normal laws, first placed on every region that `explore` finds and then refitted to
the weighted failures (the cross-entropy method; Kurtz and Song 2013). Only samples drawn after the last refit count.
"""

from __future__ import annotations

import numpy as np

from synth.plugin import Array, Estimate, Event, Indices, Options
from synth_form.planes import distinct
from synth_mc.effort import FEWEST_CALLS, allowance, require
from synth_mc.failures import Failures
from synth_mc.gradients import gradient_calls, modes_of
from synth_mc.intervals import around, unproven, wilson
from synth_sampling.mixture import Mixture
from synth_sampling.sampler import MOST_MISSED, MOST_STRAY, SMALLEST_RATE, Learnt, Sampler, is_plain

SECONDS = 10.0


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
    plain = is_plain(sample.proposal)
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
