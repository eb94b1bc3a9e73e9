"""Process capability: from measurements, and of profiles and hole patterns, which limit the worst of n points."""

from typing import TYPE_CHECKING

from synth import hookimpl

if TYPE_CHECKING:
    from synth.plugin import Finding, Judged


@hookimpl
def synth_mechanisms() -> dict[str, str]:
    return {"profile": "synth_capability.mechanisms:Profile", "holes": "synth_capability.mechanisms:Holes"}


@hookimpl
def synth_commands() -> dict[str, str]:
    return {"capability": "synth_capability.command:capability"}


@hookimpl
def synth_findings(judged: "Judged") -> "list[Finding] | None":
    table = judged.problem.mechanisms.get(judged.requirement.mechanism or "", {})
    if table.get("kind") not in ("profile", "holes"):
        return None
    from synth_capability.findings import findings

    return findings(judged)
