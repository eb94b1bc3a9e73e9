"""`synth report`"""

from __future__ import annotations

from pathlib import Path

import click

from synth.cli.options import db_option
from synth.errors import InputError
from synth.problem.write import save
from synth.store import Store
from synth.store.outcomes import outcome_of


@click.command("report")
@click.argument("run_ids", metavar="RUN...", type=int, nargs=-1, required=True)
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), help="[default: report-RUN.html]")
@db_option
def command(run_ids: tuple[int, ...], out: Path | None, db: Path) -> None:
    """Write a run's report, one HTML file that works offline. Several runs are set side by side."""
    out = out or Path(f"report-{'-'.join(map(str, run_ids))}.html")
    # A slip of the hand must not replace a problem or a database.
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            "--out writes an HTML file", file=str(out), remedy="End it in .html; a browser prints it to PDF."
        )
    with Store(db, create=False) as store:
        runs = [store.run(run_id) for run_id in run_ids]
        iterations = store.iterations(run_ids[0]) if len(runs) == 1 else []
    outcome = outcome_of(runs)

    from synth.report.html import render_report

    save(out, render_report(outcome, runs=runs, iterations=iterations))
    click.echo(f"Wrote {out}.", err=True)
