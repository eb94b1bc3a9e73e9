"""The default method: a closed form if there is one, economy if calls are precious, and else verified sampling."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from synth.plugin import Estimate, Event, NotApplicable, Options
from synth_auto.sampling import Sampling

CLOSED_FORMS = ("exact", "convolution")
FEW_CALLS = 4000
"""A black box with no more calls than this is treated as costly."""


def auto(event: Event, options: Options) -> Estimate:
    """The default: exact where it can be, and elsewhere sampled and checked by a second method."""
    # One closed form would share the other's belief that the model is linear, so it is no check on it.
    if not set(CLOSED_FORMS) & set(options.avoid) and (estimate := _first_of(CLOSED_FORMS, event, options)):
        return estimate
    states = event.states
    if states.method and (estimate := _first_of([states.method], event, options)):
        return estimate
    if states.costly or (states.black_box and options.max_calls is not None and options.max_calls <= FEW_CALLS):
        return _first_of(["surrogate"], event, options) or _unchecked(event, options)
    start = event.calls
    sampling = Sampling(event, options)
    try:
        estimate = {"report": sampling.report, "steer": sampling.steer, "check": sampling.check}[options.purpose]()
    except NotApplicable:
        return _unchecked(event, options)
    return replace(estimate, calls=event.calls - start)


def _first_of(names: Iterable[str], event: Event, options: Options) -> Estimate | None:
    for name in names:
        if name not in options.avoid:
            try:
                return options.methods(name)(event, options)
            except NotApplicable:
                continue
    return None


def _unchecked(event: Event, options: Options) -> Estimate:
    if options.purpose == "check" or options.max_calls == 0:
        raise NotApplicable("too few calls are left")
    estimate = options.methods("form")(event, options)
    warning = "calls are too few to sample, so the rate is a first-order approximation that nothing has checked"
    return replace(estimate, warnings=(warning, *(doubt.partition("; ")[0] for doubt in estimate.warnings)))
