"""Statistical specifications: plain and weighted inertia, semi-quadratic, and maximal."""

from typing import TYPE_CHECKING

from synth import hookimpl

if TYPE_CHECKING:
    from synth.plugin import Finding, Judged


@hookimpl
def synth_specifications() -> dict[str, str]:
    return {name: f"synth_inertial.zones:{name}" for name in ("inertial", "semi_quadratic", "maximal")}


@hookimpl
def synth_findings(judged: "Judged") -> "list[Finding] | None":
    if not any(d.notation == "inertia" or d.specification for d in judged.dimensions.values()):
        return None
    from synth_inertial.guarantee import findings

    return findings(judged)
