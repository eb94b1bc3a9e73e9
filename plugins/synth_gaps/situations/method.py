"""System FORM on contact situations (Beaucaire 2012, section 3.5), with what it misses measured by sampling.

Each situation is replaced by its tangent plane, and the domain that the planes outline is integrated. Assemblies drawn
around it then show where the true mechanism differs. That difference is rare, so few samples make the rate unbiased.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from synth.plugin import Array, Estimate, Event, NotApplicable, Options, Space
from synth_gaps.situations.mixture import Mixture
from synth_gaps.situations.regions import AllAllow, AnyJams, Region
from synth_gaps.situations.tangents import Tangents
from synth_gaps.states import Assembles, GapStates
from synth_mc.effort import allowance, calls_in
from synth_mc.failures import Failures, no_failures
from synth_mc.gradients import gradient_calls, modes_of
from synth_mc.intervals import Z95, around
from synth_mc.lattice import Lattice

NAME = "situations"
PRECISION = {"report": 2e-3, "check": 1e-2, "steer": 5e-3}
WORST_PRECISION = {"report": 0.015, "check": 0.04, "steer": 0.03}
SECONDS = 1.5
TRIALS = {"report": 4096, "check": 2048, "steer": 1024}
"""The most assemblies in a round of looking for situations, and the lines drawn across each plane."""
MOST_ROUNDS = 6
STRETCHES = (1.0, 2.0, 3.0, 5.0)
SETTLED, UNMOVED = 0.01, 1e-9
"""Errors of the planes, in standard deviations: one that is not worth another round, and one of rounding alone."""
SMALL_CORRECTION, LARGEST_CORRECTION = 0.02, 0.5
"""Up to the first the planes' own gradient serves. Past the second they are no guide to where the failures are."""
NEARLY_ALL = 0.9


class Outlined(NamedTuple):
    """Where the last estimate found the failures, which saves looking for them again to count their shares."""

    space: Space
    mixture: Mixture


def situations(event: Event, options: Options) -> Estimate:
    """System FORM on the contact situations of a mechanism with gaps, corrected by sampling."""
    if not isinstance(event.states, GapStates):
        raise NotApplicable("it is for requirements on a mechanism with gaps, without screened_by")
    start, calls = event.calls, allowance(event, options, SECONDS)
    precision = options.precision or PRECISION[options.purpose]
    regions = _outline(event, event.states, options, calls // 2)
    parts = [region.modes(replace(options, precision=precision / 2), precision / 2) for region in regions]
    modes = [mode for own, _ in parts for mode in own]
    if (outlined := math.fsum(mode.rate for mode in modes)) < 1e-140:
        raise NotApplicable("no contact situation comes near to failing")
    difference = _difference(event, options, regions, outlined, precision, start + calls)
    rate = min(1.0, outlined * (1 + difference.share))
    if abs(difference.share) > LARGEST_CORRECTION or not difference.failures.number:
        raise NotApplicable("planes do not describe the failures well, because the laws or contacts are too curved")
    if rate > NEARLY_ALL and difference.share:
        raise NotApplicable("nearly every assembly fails, and planes do not measure the few that work")
    spread = math.hypot(difference.spread / (1 + difference.share), max(own for _, own in parts))
    if spread > max(precision, WORST_PRECISION[options.purpose]):
        raise NotApplicable(f"within the calls allowed, planes give the rate only to ±{spread:.1%}")
    failures = difference.failures.totalling(rate)
    event.undefined += failures.undefined
    options.memory[NAME] = Outlined(event.space, Mixture(regions))
    if abs(difference.share) <= SMALL_CORRECTION:
        modes = [mode.scaled(rate / outlined) for mode in modes]
    else:
        modes = list(modes_of(event, failures, rate, gradient_calls(event, event.calls - start)))
    note = (
        f"system FORM on {sum(region.planes for region in regions)} contact situations gives {1e6 * outlined:.5g} ppm; "
        f"{difference.drawn:,} assemblies correct it by {difference.share:+.2%}"
    )
    return Estimate(NAME, tuple(modes), "sampled", around(rate, spread), event.calls - start, note)


def _outline(event: Event, states: GapStates, options: Options, calls: int) -> list[Region]:
    """Find the situations, first far and wide and then around the failures, until their planes settle."""
    labels, rng = len(states.labels), options.rng(2)
    count = min(int(np.clip(calls_in(event, 0.01), 512, TRIALS[options.purpose])), calls // (MOST_ROUNDS + 1))
    if count < 4 * len(STRETCHES) or count < labels:
        raise NotApplicable("too few calls are allowed")
    tangents = Tangents(event, states)
    wide = rng.standard_normal((event.size, count)) * np.repeat(STRETCHES, count)[:: len(STRETCHES)]
    tangents.discover(wide, np.arange(count) % labels)
    if not tangents.found:
        raise NotApplicable("the margin does not depend on any dimension that varies")
    draws = Lattice(event.size, rng).draw(TRIALS[options.purpose])
    for number in range(MOST_ROUNDS):
        regions = _regions(tangents, states, event, draws)
        error = tangents.move_to_anchors()
        added = tangents.discover(*Mixture(regions).draw(count, rng))
        if not added and error < SETTLED and (event.space.is_normal or number > 1):
            break
    if tangents.miss_failures():
        raise NotApplicable("some assemblies fail far from the planes, because the contacts curve or jump")
    is_unchanged = not added and error < UNMOVED and event.space.is_normal
    return regions if is_unchanged else _regions(tangents, states, event, draws)


def _regions(tangents: Tangents, states: GapStates, event: Event, draws: Array) -> list[Region]:
    found = sorted(tangents.found, key=lambda tangent: tangent.situation)
    if isinstance(states, Assembles):
        return [AnyJams(found, event.space)]
    rows = sorted({tangent.row for tangent in found})
    return [AllAllow([tangent for tangent in found if tangent.row == row], event.space, draws) for row in rows]


class _Difference(NamedTuple):
    """The true rate less the outlined one, and the half-width of its interval, as shares of the outlined rate."""

    share: float
    spread: float
    drawn: int
    failures: Failures


def _difference(
    event: Event, options: Options, regions: Sequence[Region], outlined: float, precision: float, last_call: int
) -> _Difference:
    mixture, failures = Mixture(regions), no_failures(event.size)
    total = squares = heaviest = 0.0
    drawn, spread, wanted, batch = 0, math.inf, precision, 2048
    while spread > wanted and (count := min(batch, last_call - event.calls)) > 0:
        u, _ = mixture.draw(count, options.rng(3, drawn))
        margins = event.fresh().margins(u)
        event.calls += count
        fails = np.logical_or.reduce(margins < 0)
        surplus = fails - np.sum([region.contains(u) for region in regions], axis=0, dtype=float)
        counted = fails | (surplus != 0)
        weights = mixture.weights(u[:, counted]) / outlined
        differences = weights * surplus[counted]
        failures = failures.plus(Failures.among(u, margins)._replace(weights=weights[fails[counted]]))
        drawn, total, squares = drawn + count, total + differences.sum(), squares + differences @ differences
        # A difference that no sample has shown may still exist, and would weigh as much as a failure on the limit.
        heaviest = max(heaviest, float(np.quantile(weights, 0.9)) if len(weights) else 1.0)
        spread = math.hypot(Z95 * math.sqrt(max(0.0, squares - total**2 / drawn)), 3 * heaviest) / drawn
        # The rest of the interval is the planes' own.
        wanted = 0.85 * precision * max(1 + total / drawn, 1 - LARGEST_CORRECTION)
        batch = int(np.clip(drawn // 4, 2048, 8192))
        options.progress(min(1.0, (wanted / spread) ** 2))
        if abs(total / drawn) - spread > LARGEST_CORRECTION:
            break
    return _Difference(total / max(drawn, 1), spread, drawn, failures)
