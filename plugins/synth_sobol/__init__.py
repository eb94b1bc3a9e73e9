"""Sobol indices: each dimension's share of the variance, over its whole law and with its interactions."""

from typing import TYPE_CHECKING

from synth import hookimpl

if TYPE_CHECKING:
    from synth.plugin import Finding, Judged


@hookimpl
def synth_findings(judged: "Judged") -> "list[Finding] | None":
    if not judged.problem.settings.sobol:
        return None
    from synth_sobol.finding import sobol_finding

    return [sobol_finding(judged)]
