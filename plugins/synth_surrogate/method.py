"""The method `surrogate`: refine a fit, take the rate from it, and check it on the true model."""

from __future__ import annotations

from dataclasses import replace

from synth.plugin import Estimate, Event, NotApplicable, Options
from synth_surrogate.audit import FEWEST_CALLS, Audit, audit, audit_calls
from synth_surrogate.learner import Learner, candidates
from synth_surrogate.stand_in import StandIn

NAME = "surrogate"
MOST_INPUTS = 60
DEFAULT_CALLS, DEFAULT_CALLS_PER_INPUT = 300, 30
MOST_CALLS = 1500
"""A Gaussian process on more points takes minutes to fit."""
TARGETS = {"steer": 0.03, "report": 0.005, "check": 0.005}
"""The share of the rate that may stay in doubt."""
SHARES = {"steer": 0.12, "report": 0.5, "check": 0.5}
"""Of the calls that are left, since a search asks for several estimates."""
UNSURE = 0.1


def surrogate(event: Event, options: Options) -> Estimate:
    """Kriging with active learning, for models that allow only hundreds of calls."""
    if event.size > MOST_INPUTS:
        raise NotApplicable(f"it takes up to {MOST_INPUTS} inputs, and this model has {event.size}")
    learner: Learner = options.memory.setdefault(NAME, Learner(event.size))
    start, left = learner.calls, _calls_left(event, options, learner)
    if not start:
        if left < event.size + 2:
            raise NotApplicable(f"a first fit takes {event.size + 2} calls, and {left} are left")
        learner.explore(event, max(event.size + 2, left // 2), options.rng(0))
    until = learner.calls + int((left - learner.calls + start) * SHARES[options.purpose])
    reserve = 0 if options.purpose == "steer" else audit_calls(event.size, left)
    target = min(options.precision or 1.0, TARGETS[options.purpose])
    while True:
        stand_in, doubt = _refined(learner, event, options, target, until - reserve)
        estimate = _on(stand_in, event, options)
        calls = min(reserve, start + left - learner.calls)
        if calls < FEWEST_CALLS:
            return _concluded(estimate, stand_in, doubt, None, options, learner, start)
        rng = options.rng(2, learner.calls)
        found = audit(learner, event, stand_in, candidates(event.size, estimate.modes, rng), estimate.rate, calls, rng)
        sound = not (found.surprises or found.misfits) and abs(found.ratio - 1) + found.error <= 3 * target
        if sound or learner.calls + 2 * reserve > until:
            return _concluded(estimate, stand_in, doubt, found, options, learner, start)


def _calls_left(event: Event, options: Options, learner: Learner) -> int:
    if options.max_calls is None:
        return max(DEFAULT_CALLS, DEFAULT_CALLS_PER_INPUT * event.size) - learner.calls
    return min(options.max_calls, MOST_CALLS - learner.calls)


def _refined(learner: Learner, event: Event, options: Options, target: float, until: int) -> tuple[StandIn, float]:
    """The failure regions may move as the fit improves, so the candidates follow them until it needs no more calls."""
    floor = 1e-3 * options.limit if options.limit else 1e-10
    while True:
        before = learner.calls
        options.progress(min(1.0, before / max(until, 1)))
        modes = _on(learner.fit(event), event, replace(options, purpose="steer")).modes
        pool = candidates(event.size, modes, options.rng(1))
        stand_in, doubt = learner.refine(event, pool, target, floor, min(until, 2 * before))
        if learner.calls == before or learner.calls >= until:
            return stand_in, doubt


def _on(stand_in: StandIn, event: Event, options: Options) -> Estimate:
    inner = replace(
        options, max_calls=None, memory={}, avoid=(), purpose="steer" if options.purpose == "steer" else "report"
    )
    return options.methods("auto")(Event(stand_in, event.space), inner)


def _concluded(
    inner: Estimate,
    stand_in: StandIn,
    doubt: float,
    found: Audit | None,
    options: Options,
    learner: Learner,
    start: int,
) -> Estimate:
    rate, (low, high) = inner.rate, inner.interval or (inner.rate, inner.rate)
    note, warnings, check = f"a Gaussian process on {learner.calls} calls", list(inner.warnings), None
    if found:
        doubt = max(doubt, rate * (abs(found.ratio - 1) + found.error))
        note += f", the last {found.calls} of them to check it"
        ends = (max(0.0, low * (found.ratio - found.error)), min(1.0, high * (found.ratio + found.error)))
        check = Estimate(
            "true model", tuple(mode.scaled(max(found.ratio, 1e-300)) for mode in inner.modes), "sampled", ends
        )
        if found.surprises:
            doubt = max(doubt, rate, options.limit or 0.0)
            warnings.append(
                "the true model fails where the fit does not expect it, so the rate may be far higher: raise max_calls"
            )
    elif options.purpose != "steer":
        warnings.append("no calls were left to check the fit on the true model: raise max_calls")
    if doubt > UNSURE * max(rate, 0.1 * (options.limit or 1e-8)):
        warnings.append("the calls ran out before the fit was sure of the rate: raise max_calls")
    note += "; it assumes no spike or cliff between them"
    interval = (max(0.0, low - doubt), min(1.0, high + doubt))
    return Estimate(
        NAME, inner.modes, "sampled", interval, learner.calls - start, note, tuple(warnings), check, stand_in
    )
