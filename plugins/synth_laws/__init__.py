"""Laws of a centred lot other than the normal one."""

from synth import hookimpl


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
