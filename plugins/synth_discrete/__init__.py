"""Solvers of the master problem that chooses among processes and listed widths."""

from synth import hookimpl


@hookimpl
def synth_selectors() -> dict[str, str]:
    return {"highs": "synth_discrete.highs:Highs", "pyomo": "synth_discrete.other:PyomoSolver"}
