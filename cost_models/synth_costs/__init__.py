"""The built-in cost models, and the command that fits a curve to quotes."""

from synth import hookimpl


@hookimpl
def synth_cost_models() -> dict[str, str]:
    return {
        "reciprocal": "synth_costs.curves:reciprocal",
        "reciprocal_square": "synth_costs.curves:reciprocal_square",
        "power": "synth_costs.curves:power",
        "exponential": "synth_costs.curves:exponential",
        "power_exponential": "synth_costs.curves:power_exponential",
        "formula": "synth_costs.formula:Formula",
        "table": "synth_costs.table:Table",
        "fit": "synth_costs.fit:Fit",
    }


@hookimpl
def synth_commands() -> dict[str, str]:
    return {"fit": "synth_costs.command:command"}
