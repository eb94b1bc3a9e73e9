"""Lots that differ from one delivery to the next (APTA), and the exact rate of a linear chain."""

from synth import hookimpl


@hookimpl
def synth_methods() -> dict[str, str]:
    return {"convolution": "synth_apta.convolution:convolution"}
