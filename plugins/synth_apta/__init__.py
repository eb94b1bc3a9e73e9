"""Lots that differ from one delivery to the next (APTA), and the exact rate of a linear chain."""

from typing import TYPE_CHECKING

from synth import hookimpl

if TYPE_CHECKING:
    from synth.plugin import Finding, Judged


@hookimpl
def synth_lot_models() -> dict[str, str]:
    names = ("centred", "fixed", "worst", "uniform", "drift", "normal_drift", "normal")
    return {name: f"synth_apta.models:{name}" for name in names} | {
        "suppliers": "synth_apta.suppliers:suppliers",
        "measured": "synth_apta.measured:measured",
    }


@hookimpl
def synth_methods() -> dict[str, str]:
    return {"apta": "synth_apta.method:apta", "convolution": "synth_apta.convolution:convolution"}


@hookimpl
def synth_findings(judged: "Judged") -> "list[Finding] | None":
    if all(dimension.lots.model == "centred" for dimension in judged.dimensions.values()):
        return None
    from synth_apta.findings import findings

    return findings(judged)
