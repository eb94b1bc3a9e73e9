"""Laws of a centred lot other than the normal one."""

from typing import TYPE_CHECKING

from synth import hookimpl

if TYPE_CHECKING:
    from synth.plugin import Finding, Judged


@hookimpl
def synth_distributions() -> dict[str, str]:
    return {
        "normal": "synth_laws.normal:normal",
        "truncated_normal": "synth_laws.normal:truncated_normal",
        "uniform": "synth_laws.bounded:uniform",
        "triangular": "synth_laws.bounded:triangular",
        "beta": "synth_laws.bounded:beta",
        "lognormal": "synth_laws.skewed:lognormal",
        "weibull": "synth_laws.skewed:weibull",
        "gumbel": "synth_laws.skewed:gumbel",
        "exponential": "synth_laws.skewed:exponential",
        "measured": "synth_laws.measured:measured",
    }


@hookimpl
def synth_findings(judged: "Judged") -> "list[Finding] | None":
    if all(dimension.distribution.model != "measured" for dimension in judged.dimensions.values()):
        return None
    from synth_laws.measured import findings

    return findings(judged)
