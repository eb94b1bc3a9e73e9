"""Sobol indices of one requirement, with 95 % intervals from independent repeats."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import stdtrit

from synth.plugin import Array, Event, Finding, Indices, Judged, NotApplicable
from synth_sobol import failure, value

KEY, TITLE = "sobol", "Sobol indices"
REPEATS = 8
LEAST_SAMPLES, MOST_SAMPLES = 16, 8192
"""In each repeat."""
EFFORT_SECONDS = 2.0
SECONDS_PER_INPUT = 5e-9
STREAM = 50801
ON_SURROGATE = "The Sobol indices are those of the surrogate, and their intervals leave out its error."
MEANING = "First order: the share of its variance that a dimension causes alone. Total: with its interactions."


class TooFewCalls(NotApplicable):
    pass


def sobol_finding(judged: Judged) -> Finding:
    """On the model itself if the budget allows, or else on its surrogate."""
    try:
        try:
            return _finding(judged, judged.event.fresh(), judged.options.max_calls)
        except TooFewCalls:
            if judged.estimate.stand_in is None:
                raise
            finding = _finding(judged, Event(judged.estimate.stand_in, judged.event.space), None)
            return finding.model_copy(update={"values": {}, "warnings": [*finding.warnings, ON_SURROGATE]})
    except NotApplicable as reason:
        return Finding(key=KEY, title=TITLE, warnings=[f"No Sobol indices: {reason}."])


def _finding(judged: Judged, event: Event, max_calls: int | None) -> Finding:
    options, rate = judged.options, judged.estimate.rate
    groups = _groups(event)
    if not groups:
        raise NotApplicable("no dimension varies")
    indices: Callable[..., Array]
    if max_calls == 0:
        raise TooFewCalls("no calls are left, so raise max_calls")
    if event.states.values(event.space.means[:, None]) is not None:
        subject, indices, cost = "the value", value.value_indices, value.calls_per_sample(len(groups))
    elif 0 < rate < 0.999:
        subject, indices = "failure", partial(failure.failure_indices, rate=rate)
        cost = failure.calls_per_sample(len(groups), rate)
    else:
        raise NotApplicable(f"{'nearly every' if rate else 'no'} assembly fails")
    event.calls += 1
    samples = _samples(event, REPEATS * cost, max_calls)
    repeats = np.array([indices(event, list(groups.values()), samples, options.rng(STREAM, i)) for i in range(REPEATS)])
    means = repeats.mean(axis=0)
    errors = stdtrit(REPEATS - 1, 0.975) * repeats.std(axis=0, ddof=1) / math.sqrt(REPEATS)
    figures = np.clip(
        [means[0], means[0] - errors[0], means[0] + errors[0], means[1], means[1] - errors[1], means[1] + errors[1]],
        0,
        1,
    )
    names = list(groups)
    return Finding(
        key=KEY,
        title=f"{TITLE} of {subject}",
        note=f"{MEANING} Low and high bound the 95 % interval.",
        values={"calls": event.calls},
        columns=["dimension", "first order", "first low", "first high", "total", "total low", "total high"],
        rows=[[" + ".join(names[i]), *figures[:, i].round(4).tolist()] for i in np.argsort(-means[1], kind="stable")],
        warnings=_warnings(names, event.undefined / event.calls if subject == "the value" else 0),
    )


def _groups(event: Event) -> dict[tuple[str, ...], Indices]:
    """The inputs of each dimension that varies. Correlated dimensions form one group, independent of the others."""
    names = [one.name for one in event.states.inputs]
    varying = event.space.sds > 0
    joined: dict[str, tuple[str, ...]] = {name: (name,) for name, varies in zip(names, varying, strict=True) if varies}
    if event.space.correlation is not None:
        for i, j in np.argwhere(np.triu(event.space.correlation, 1) * np.outer(varying, varying)):
            both = {*joined[names[i]], *joined[names[j]]}
            joined |= dict.fromkeys(both, tuple(name for name in joined if name in both))
    return {group: np.flatnonzero(np.isin(names, group)) for group in joined.values()}


def _samples(event: Event, calls_per_sample: int, max_calls: int | None) -> int:
    """The power of two that the budget allows, or else that takes a few seconds."""
    states, least = event.states, LEAST_SAMPLES * calls_per_sample
    affordable = int(EFFORT_SECONDS / (states.seconds_per_sample + SECONDS_PER_INPUT * event.size))
    allowed = 0 if states.costly else max(8 * least, affordable)
    if max_calls is not None:
        left = max_calls - event.calls
        allowed = left if states.costly else min(left, allowed)
    if allowed < least:
        raise TooFewCalls(f"they take at least {least + event.calls} calls of their own, so raise max_calls")
    return 2 ** int(math.log2(min(MOST_SAMPLES, allowed // calls_per_sample)))


def _warnings(groups: list[tuple[str, ...]], undefined: float) -> list[str]:
    warnings = [
        f"{' and '.join(group)} are correlated, so their shares cannot be told apart and are given together."
        for group in groups
        if len(group) > 1
    ]
    if undefined:
        share = f"{100 * undefined:.2g} % of the assemblies are screened out or undefined"
        warnings.append(f"{share}. Leaving them out makes the dimensions depend on each other, and the indices rough.")
    return warnings
