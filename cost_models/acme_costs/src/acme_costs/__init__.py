"""The cost models of Acme, an invented machine shop."""

from synth import hookimpl


@hookimpl
def synth_cost_models() -> dict[str, str]:
    # Every command loads this file, so the models are only named here, and imported on first use.
    return {"acme_lathe": "acme_costs.machining:lathe", "acme_grinder": "acme_costs.machining:Grinder"}
