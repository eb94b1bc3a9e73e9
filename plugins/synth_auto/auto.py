"""The choice of method."""

from __future__ import annotations

from synth.plugin import Estimate, Event, NotApplicable, Options


def auto(event: Event, options: Options) -> Estimate:
    names = ["exact", "convolution", "line"] if event.states.smooth else ["exact", "convolution"]
    for name in names:
        if name not in options.avoid:
            try:
                return options.methods(name)(event, options)
            except NotApplicable:
                continue
    return options.methods("mc")(event, options)
