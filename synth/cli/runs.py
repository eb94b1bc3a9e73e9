"""`synth runs`"""

from __future__ import annotations

import json
from datetime import datetime
from pathlib import Path

import click

from synth.cli.options import db_option, json_option
from synth.cli.output import show
from synth.report.formats import money, ppm
from synth.report.terminal import parts
from synth.store import RunSummary, Store

COLUMNS = (">Run", "Started", "Command", "Problem", "Status", ">Iterations", ">Cost", ">Fails (ppm)")


@click.command("runs")
@click.option("--limit", type=click.IntRange(1, 10**9), help="Only so many of the newest.")
@json_option
@db_option
def command(limit: int | None, as_json: bool, db: Path) -> None:
    """List the stored runs, newest first."""
    runs: list[RunSummary] = []
    if db.exists():
        with Store(db) as store:
            runs = store.runs(limit=limit)
    if as_json:
        click.echo(json.dumps([run.model_dump(mode="json") for run in runs], indent=2))
    elif runs:
        show(parts.table(COLUMNS, [_row(run) for run in runs]))
    else:
        click.echo(f"There are no runs in {db}.")


def _row(run: RunSummary) -> list[str]:
    return [
        str(run.id),
        f"{datetime.fromisoformat(run.started).astimezone():%Y-%m-%d %H:%M}",
        run.command,
        run.name,
        run.status + (", misses a limit" if run.status == "analysed" and run.meets is False else ""),
        str(run.iterations or ""),
        "" if run.total_cost is None else money(run.total_cost),
        "" if run.system_ppm is None else ppm(run.system_ppm),
    ]
