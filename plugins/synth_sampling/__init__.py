"""Sampling methods that reach rare failures with few calls."""

from synth import hookimpl


@hookimpl
def synth_methods() -> dict[str, str]:
    return {
        "directional": "synth_sampling.directional:directional",
        "importance": "synth_sampling.importance:importance",
        "qmc": "synth_sampling.qmc:qmc",
        "subset": "synth_sampling.subset:subset",
        "line": "synth_sampling.line:line",
    }
