"""Mechanisms with gaps, in which the parts float: written as inequalities, or as parts and joints in 3D."""

from synth import hookimpl


@hookimpl
def synth_mechanisms() -> dict[str, str]:
    return {"gaps": "synth_gaps.formulas.mechanism:Gaps", "assembly": "synth_gaps.spatial.mechanism:Assembly"}
