"""Which contact situations the failures come from."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from synth.plugin import Cell, Finding, Judged, NotApplicable
from synth_gaps.situations.method import NAME, Outlined
from synth_gaps.states import Assembles, GapStates
from synth_mc.effort import calls_in
from synth_mc.failures import Failures, effective_number, resample

SECONDS = 0.25
FEWEST_FAILURES = 30
MOST_ROWS = 10
ESTIMATED_SHARE = 0.15
"""Of the elasticities. Below it a density estimate of the seating changes a rate by less than about 5 %."""


def findings(judged: Judged) -> list[Finding]:
    states = judged.event.states
    if not isinstance(states, GapStates):
        return []
    described = [*states.findings, *_doubt_density(judged, states)]
    failures = _failures(judged) if judged.estimate.rate > 0 else None
    if failures is None or effective_number(failures.weights) < FEWEST_FAILURES:
        return described
    return [_shares(judged, states, failures), *described]


def _doubt_density(judged: Judged, states: GapStates) -> list[Finding]:
    """The estimate is thin in its tails, which matters only where the seating drives the failures."""
    elasticities = np.nan_to_num(judged.estimate.log_gradient(judged.event.size)[0])
    estimated = abs(elasticities @ [one in states.estimated for one in states.inputs])
    if estimated <= ESTIMATED_SHARE * (total := np.abs(elasticities).sum()):
        return []
    warning = (
        f"The seating of warped faces makes {estimated / total:.0%} of this rate, and its density estimate can put "
        'such a rate too low, by half or more. Confirm it with seating = "solved".'
    )
    values: dict[str, Cell] = {"share_of_rate": round(float(estimated / total), 2)}
    return [Finding(key="seating_density", title="Density estimate", values=values, warnings=[warning])]


def _failures(judged: Judged) -> Failures | None:
    """A weighted sample of its own, because the rate's method may have drawn none."""
    event, memory = judged.event.fresh(), dict[str, Failures]()
    outlined: Outlined | None = judged.options.memory.get(NAME)
    if outlined and outlined.space is event.space:
        u, _ = outlined.mixture.draw(int(np.clip(calls_in(event, SECONDS / 4), 4000, 60_000)), judged.options.rng(4))
        failures = Failures.among(u, event.margins(u))
        failures = failures._replace(weights=outlined.mixture.weights(failures.u))
        if effective_number(failures.weights) > u.shape[1] / 10:
            return failures
    calls = int(np.clip(calls_in(event, SECONDS), 8000, 100_000))
    options = replace(judged.options, purpose="check", precision=0.01, max_calls=calls, memory=memory)
    try:
        options.methods("importance")(event, options)
    except NotApplicable:
        return None
    return memory.get("failures")


def _shares(judged: Judged, states: GapStates, failures: Failures) -> Finding:
    count = int(np.clip(calls_in(judged.event, SECONDS / 4), 500, 20_000))
    chosen, repeats = np.unique(resample(failures.weights, count), return_counts=True)
    situations = states.situations(judged.event.space.to_physical(failures.u[:, chosen]), failures.rows[chosen])
    counts: Counter[str] = Counter()
    for names, repeat in zip(situations, repeats.tolist(), strict=True):
        counts[", ".join(names) or "none"] += repeat
    listed = counts.most_common(MOST_ROWS if len(counts) <= MOST_ROWS else MOST_ROWS - 1)
    if rest := count - sum(number for _, number in listed):
        listed.append((f"{len(counts) - len(listed)} others", rest))
    error = 100 * min(effective_number(failures.weights), count) ** -0.5
    what = "jam an assembly" if isinstance(states, Assembles) else "touch in the worst position of a failed assembly"
    ppm = 1e6 * judged.estimate.rate
    return Finding(
        key="contact_situations",
        title="Contact situations",
        note=f"The contacts that {what}. The shares are sampled, to about ±{math.ceil(error)} in 100.",
        columns=["Contacts", "Share (%)", "ppm"],
        rows=[[name, round(100 * number / count, 1), float(f"{ppm * number / count:.3g}")] for name, number in listed],
    )
