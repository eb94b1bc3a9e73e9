"""Sampling methods that reach rare failures with few calls."""

from synth import hookimpl


@hookimpl
def synth_methods() -> dict[str, str]:
    return {
        "line": "synth_sampling.line:line",
    }
