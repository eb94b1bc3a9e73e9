"""`synth export-model`"""

from __future__ import annotations

import tempfile
from pathlib import Path

import click

from synth.cli.options import problem_options
from synth.errors import InputError
from synth.problem.problem import Problem

SUFFIXES = (".lp", ".mps", ".nl", ".gms")


@click.command("export-model")
@click.option(
    "--out", required=True, type=click.Path(dir_okay=False, path_type=Path), help=f"A {', '.join(SUFFIXES)} file."
)
@problem_options
def command(problem: Problem, out: Path) -> None:
    """Write the choice of processes and widths as a model for another solver."""
    if out.suffix not in SUFFIXES:
        raise InputError(
            "this is no format of Pyomo's", file=str(out), remedy=f"End it in one of {', '.join(SUFFIXES)}."
        )
    import pyomo.environ  # noqa: F401  (it registers the writers)

    from synth.api.pyomo_model import pyomo_model
    from synth.problem.write import save

    model = pyomo_model(problem)
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / f"model{out.suffix}"
        model.write(str(draft), io_options={"symbolic_solver_labels": True})
        save(out, draft.read_bytes())
    click.echo(f"Wrote {out}. {model.doc}", err=True)
