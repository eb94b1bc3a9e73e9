"""`synth analyze`"""

from __future__ import annotations

import click

from synth.api.analyze import analyze
from synth.api.run import RunOptions
from synth.cli.options import problem_options, run_options
from synth.cli.output import emit
from synth.problem.problem import Problem


@click.command("analyze")
@click.option("--check", is_flag=True, help="Exit with status 1 if a limit is missed.")
@run_options
@problem_options
def command(problem: Problem, options: RunOptions, check: bool, as_json: bool) -> int:
    """Rates, contributors and cost of the tolerances as written."""
    result = analyze(problem, **options)
    emit(result, as_json=as_json)
    return int(check and not result.meets)
