"""The long-run rate under random lots (APTA: Beaucaire, 2012, section 2.4)."""

from __future__ import annotations

from dataclasses import replace

from synth.plugin import Estimate, Event, NotApplicable, Options
from synth_apta.convolution import convolution
from synth_apta.planes import copies_of


def apta(event: Event, options: Options) -> Estimate:
    """The rate averaged over all sets of lots, computed without nesting from each dimension's mixed law."""
    random = [i for i, law in enumerate(event.space.laws) if law.between_lots]
    for name, rows in copies_of(event, random).items():
        if len(rows) > 1:
            raise NotApplicable(
                f"the {len(rows)} copies of {name} come from one random lot, so they are not independent; "
                'give it lots = "worst", which bounds the rate'
            )
    try:
        estimate = convolution(event, options)
    except NotApplicable:
        estimate = options.methods("auto")(event, replace(options, avoid=(*options.avoid, "apta")))
    subject = "averaged over the lots" if random else "no lots are random"
    return replace(estimate, method="apta", note=f"{subject}; {estimate.note or estimate.method}")
