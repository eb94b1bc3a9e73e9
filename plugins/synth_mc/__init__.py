"""Monte Carlo, and what all sampling methods share: effort, intervals and gradients."""

from synth import hookimpl


@hookimpl
def synth_methods() -> dict[str, str]:
    return {"mc": "synth_mc.mc:mc"}
