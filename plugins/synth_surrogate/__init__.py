"""Rates of costly black boxes, from a Gaussian process that is refined near the limit and checked on the true model."""

from synth import hookimpl


@hookimpl
def synth_methods() -> dict[str, str]:
    return {"surrogate": "synth_surrogate.method:surrogate"}
