"""What worker processes make of stored runs: the report, its sections and the workbook."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from synth.store import Store
from synth.store.outcomes import outcome_of

Kind = Literal["report.html", "sections.html", "result.xlsx"]


def render(db: Path, run_ids: Sequence[int], kind: Kind) -> bytes:
    # The server imports this module too, and has no use for these libraries.
    from synth.report.export import export
    from synth.report.html import render_report, render_sections

    with Store(db, create=False) as store:
        runs = [store.run(run_id) for run_id in run_ids]
        iterations = store.iterations(run_ids[0]) if len(runs) == 1 else []
    outcome = outcome_of(runs)
    if kind == "result.xlsx":
        return export(outcome, ".xlsx")
    if kind == "sections.html":
        return render_sections(outcome, iterations=iterations).encode()
    return render_report(outcome, runs=runs, iterations=iterations).encode()
