"""`synth show`"""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path

import click
from rich.text import Text

from synth.cli.options import db_option, json_option
from synth.cli.output import emit, show
from synth.report.formats import money, ppm
from synth.report.terminal import parts
from synth.results import Iteration
from synth.store import RunSummary, Store
from synth.store.outcomes import outcome_of

COLUMNS = (">Iteration", ">Production", ">Total cost", ">Highest rate (ppm)", "Limits")


@click.command("show")
@click.argument("run_ids", metavar="RUN...", type=int, nargs=-1, required=True)
@click.option("--iterations", "as_history", is_flag=True, help="Show the run's iterations in place of its result.")
@json_option
@db_option
def command(run_ids: tuple[int, ...], as_history: bool, as_json: bool, db: Path) -> None:
    """Show a stored run: its result, or how far it got. Several runs are set side by side."""
    if as_history and len(run_ids) > 1:
        raise click.UsageError("--iterations takes one run.")
    with Store(db, create=False) as store:
        runs = [store.run(run_id) for run_id in run_ids]
        if as_history or (len(runs) == 1 and runs[0].outcome is None):
            _history(runs[0].summary, store.iterations(run_ids[0]), as_json)
        else:
            emit(outcome_of(runs), as_json=as_json)


def _history(run: RunSummary, iterations: Sequence[Iteration], as_json: bool) -> None:
    if as_json:
        steps = [json.loads(step.model_dump_json()) for step in iterations]
        click.echo(
            json.dumps({"run_id": run.id, "status": run.status, "message": run.message, "iterations": steps}, indent=2)
        )
        return
    note = "It is still working, or was killed." if run.status == "unfinished" else run.message
    heading = parts.plain(f"Run {run.id}, {run.command} of {run.name}: {run.status}. {note}", "bold")
    table = parts.table(COLUMNS, [_row(step) for step in iterations]) if iterations else parts.plain("No iterations.")
    show(parts.stacked(heading, table))


def _row(step: Iteration) -> list[str | Text]:
    rate = ppm(max(step.ppm.values(), default=0))
    return [str(step.number), money(step.cost.production), money(step.cost.total), rate, parts.verdict(step.meets)]
