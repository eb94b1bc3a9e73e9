"""Spur, helical and straight bevel pairs: unloaded tooth contact analysis, as a mechanism and as commands."""

from __future__ import annotations

from typing import TYPE_CHECKING

from synth import hookimpl

if TYPE_CHECKING:
    from synth.plugin import Finding, Judged

KIND = "gears"


@hookimpl
def synth_mechanisms() -> dict[str, str]:
    return {KIND: "synth_gears.model.mechanism:Gears"}


@hookimpl
def synth_methods() -> dict[str, str]:
    return {"two_level": "synth_gears.method.two_level:two_level"}


@hookimpl
def synth_commands() -> dict[str, str]:
    return {
        "gear-class": "synth_gears.commands.classes:gear_class",
        "gear-mesh": "synth_gears.commands.mesh:gear_mesh",
        "gear-metrology": "synth_gears.commands.metrology:gear_metrology",
        "gear-pitch": "synth_gears.commands.pitch:gear_pitch",
        "gear-points": "synth_gears.commands.points:gear_points",
    }


@hookimpl
def synth_findings(judged: Judged) -> list[Finding] | None:
    mechanism = judged.problem.mechanisms.get(judged.requirement.mechanism or "", {})
    if mechanism.get("kind") != KIND:
        return None
    from synth_gears.report.worst_pair import findings

    return findings(judged)
