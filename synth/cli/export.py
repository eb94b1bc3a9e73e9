"""`synth export`"""

from __future__ import annotations

from pathlib import Path

import click

from synth.cli.options import db_option
from synth.errors import InputError
from synth.problem.write import save
from synth.report.export import SUFFIXES, cautions, export
from synth.store import Store
from synth.store.outcomes import outcome_of


@click.command("export")
@click.argument("run_ids", metavar="RUN...", type=int, nargs=-1, required=True)
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), help=".xlsx or .csv. [default: run-RUN.xlsx]")
@click.option(
    "--table",
    type=click.Choice(["tolerances", "requirements", "summary", "notes"]),
    default="tolerances",
    show_default=True,
    help="The table that a CSV holds. A workbook holds them all.",
)
@click.option("--decimal", type=click.Choice(["point", "comma"]), help="With comma, a CSV is split by semicolons.")
@db_option
def command(run_ids: tuple[int, ...], out: Path | None, table: str, decimal: str | None, db: Path) -> None:
    """Write a run's tolerances as a spreadsheet. Several runs are listed one after another."""
    out = out or Path(f"run-{'-'.join(map(str, run_ids))}.xlsx")
    if out.suffix.lower() not in SUFFIXES:
        raise InputError("--out writes a spreadsheet", file=str(out), remedy=f"End it in {' or '.join(SUFFIXES)}.")
    with Store(db, create=False) as store:
        runs = [store.run(run_id) for run_id in run_ids]
    inputs = {Path(name).name for run in runs for name in (run.source.name, *run.source.files.contents)}
    if out.exists() and out.name in inputs:
        raise InputError("is one of the run's inputs, and would be lost", file=str(out), remedy="Choose another name.")
    outcome = outcome_of(runs)
    save(out, export(outcome, out.suffix, table=table, decimal_comma=decimal == "comma"))
    click.echo(" ".join([f"Wrote {out}.", *cautions(outcome)]), err=True)
