"""Welded assemblies: shrinkage, fit-up classes, and modules whose result feeds a parent's chain."""

from typing import TYPE_CHECKING

from synth import hookimpl

if TYPE_CHECKING:
    from synth.plugin import Finding, Judged


@hookimpl
def synth_mechanisms() -> dict[str, str]:
    return {"weld": "synth_welding.weld:Weld", "fit_up": "synth_welding.fit_up:FitUp"}


@hookimpl
def synth_functions() -> dict[str, str]:
    return {"shrinkage": "synth_welding.shrinkage:MACRO"}


@hookimpl
def synth_distributions() -> dict[str, str]:
    return {"module": "synth_welding.module:module"}


@hookimpl
def synth_commands() -> dict[str, str]:
    return {"shrinkage": "synth_welding.trials:shrinkage"}


@hookimpl
def synth_findings(judged: "Judged") -> "list[Finding] | None":
    requirement = judged.requirement
    kind = judged.problem.mechanisms.get(requirement.mechanism or requirement.assembles or "", {}).get("kind")
    has_modules = any(dimension.distribution.model == "module" for dimension in judged.dimensions.values())
    if kind not in ("weld", "fit_up") and not has_modules:
        return None
    from synth_welding.findings import findings

    return findings(judged, kind)
