"""Mechanisms with gaps, in which the parts float: written as inequalities, or as parts and joints in 3D."""

from typing import TYPE_CHECKING

from synth import hookimpl

if TYPE_CHECKING:
    from synth.plugin import Finding, Judged

KINDS = {"gaps": "synth_gaps.formulas.mechanism:Gaps", "assembly": "synth_gaps.spatial.mechanism:Assembly"}


@hookimpl
def synth_mechanisms() -> dict[str, str]:
    return KINDS


@hookimpl
def synth_methods() -> dict[str, str]:
    return {"situations": "synth_gaps.situations.method:situations"}


@hookimpl
def synth_findings(judged: "Judged") -> "list[Finding] | None":
    name = judged.requirement.assembles or judged.requirement.mechanism
    if name is None or judged.problem.mechanisms[name]["kind"] not in KINDS:
        return None
    from synth_gaps.situations.shares import findings

    return findings(judged)
