"""`synth front`"""

from __future__ import annotations

import click

from synth.api.front import front
from synth.api.run import RunOptions
from synth.cli.lists import list_option
from synth.cli.options import problem_options, run_options
from synth.cli.output import emit
from synth.problem.problem import Problem


@click.command("front")
@click.option("--requirement", metavar="NAME", help="Whose rate to trace. [default: the only one, or system]")
@list_option("--ppm", "ppm", float, "LIMIT,...", "The limits to optimise for. [default: 1,3,10,...,30000]")
@click.option("--budget", type=float, help="Find the lowest rate that this total cost per assembly buys.")
@run_options
@problem_options
def command(
    problem: Problem,
    options: RunOptions,
    requirement: str | None,
    ppm: list[float],
    budget: float | None,
    as_json: bool,
) -> int:
    """Cost against rate, or the best rate for a budget."""
    outcome = front(problem, requirement=requirement, ppm=ppm, budget=budget, **options)
    emit(outcome, as_json=as_json)
    return int(outcome.status == "infeasible")
