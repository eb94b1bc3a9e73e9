"""The solvers of the optimiser's smooth programmes."""

from synth import hookimpl


@hookimpl
def synth_solvers() -> dict[str, str]:
    return {"ipopt": "synth_solvers.ipopt:solve", "slsqp": "synth_solvers.slsqp:solve"}
