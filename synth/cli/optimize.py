"""`synth optimize`"""

from __future__ import annotations

from pathlib import Path

import click

from synth.api.optimize import optimize
from synth.api.run import RunOptions
from synth.cli.options import problem_options, run_options
from synth.cli.output import emit
from synth.errors import InputError
from synth.problem.problem import Problem


@click.command("optimize")
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write the tolerances, rounded to drawing precision, as a problem file.",
)
@run_options
@problem_options
def command(problem: Problem, options: RunOptions, out: Path | None, as_json: bool) -> int:
    """The cheapest tolerances that meet every limit."""
    if out:
        _check_target(out)
    result = optimize(problem, rounded=bool(out), **options)
    emit(result, as_json=as_json)
    if out and result.rounded:
        from synth.problem.write import save, write_design

        save(out, write_design(problem, result.rounded, folder=out.parent))
    if out:
        click.echo(f"Wrote {out}." if result.rounded else f"{out} was not written: a limit is missed.", err=True)
    return int(result.status == "infeasible")


def _check_target(out: Path) -> None:
    """Before the work, and so that a slip of the hand cannot replace a sheet or a database."""
    if out.suffix.lower() != ".toml":
        raise InputError(
            "--out writes a problem file", file=str(out), remedy="End it in .toml; `synth export` writes sheets."
        )
    if not out.parent.is_dir():
        raise InputError("its folder does not exist", file=str(out), remedy="Create the folder first.")
