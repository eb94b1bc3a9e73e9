"""`synth compare`"""

from __future__ import annotations

from typing import Any

import click

from synth.api.compare import compare
from synth.api.run import RunOptions
from synth.cli.lists import list_option
from synth.cli.options import problem_options, run_options
from synth.cli.output import emit
from synth.problem.problem import Problem


@click.command("compare")
@list_option(
    "--strategies",
    "strategies",
    str,
    "NAME,...",
    """Only these; or one table, as '{model="inflated_rss", factor=1.6}'.""",
)
@list_option("--methods", "methods", str, "NAME,...", "Compare these methods on the design as written.")
@list_option("--lots", "lots", str, "NAME,...", "Compare these lot models; or one table, for parameters.")
@list_option("--runs", "runs", int, "RUN,...", "Compare the designs of these stored runs, judged as FILE says.")
@run_options
@problem_options
def command(problem: Problem, options: RunOptions, as_json: bool, **subjects: Any) -> None:
    """Allocation strategies side by side, all judged by one analysis."""
    emit(compare(problem, **subjects, **options), as_json=as_json)
