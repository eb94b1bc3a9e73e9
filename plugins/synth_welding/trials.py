"""Welding trials from a user's file, and `synth shrinkage`, which fits the law to them."""

from __future__ import annotations

from pathlib import Path

import click
import numpy as np

from synth.plugin import Finding, InputError, Plot, Series
from synth.plugin.tables import DataTable, DecimalMark, read_file, read_table
from synth_welding.shrinkage import Fit, fit

HEADERS = ("gap", "shrinkage")


def fit_table(table: DataTable, unit: str | None = None) -> Fit:
    """In this unit of length, or else in that of the gaps."""
    gap, shrinkage = (table.column(header) for header in HEADERS)
    gaps, shrinkages = (column.numbers(unit=unit or gap.unit) for column in (gap, shrinkage))
    if (gaps < 0).any():
        raise gap.error(int(gaps.argmin()), "the gap is negative", "Write 0 for parts that touch.")
    try:
        return fit(gaps, shrinkages)
    except InputError as error:
        error.file = table.name
        raise


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark, if the file is ambiguous.")
@click.option("--worksheet", help="The sheet of a workbook.")
def shrinkage(*, file: Path, decimal: DecimalMark | None, worksheet: str | None) -> list[Finding]:
    """Fit the shrinkage of a welded joint against its gap.

    FILE is a CSV, text or XLSX file with the columns gap and shrinkage, and one trial on each row.
    """
    table = read_table(read_file(file), str(file), decimal=decimal, worksheet=worksheet, expect=HEADERS)
    found = fit_table(table)
    law, gaps = found.law, np.linspace(*found.law.gaps, 60)
    trials = np.column_stack([found.gaps, found.shrinkages, law(found.gaps), found.residuals])
    note = f"In a formula: shrinkage(gap, {law.scale:.4g}, {law.power:.4g}), for gaps of {gaps[0]:g} to {gaps[-1]:g}."
    series = [
        Series(label="trials", x=found.gaps.tolist(), y=found.shrinkages.tolist(), style="points"),
        Series(label="fit", x=gaps.tolist(), y=law(gaps).tolist()),
    ]
    finding = Finding(
        key="shrinkage",
        title="Shrinkage = exp(scale · gap^power) - 1",
        note=" ".join([note, *table.notes]),
        values={
            "scale": law.scale,
            "scale_standard_error": float(found.standard_errors[0]),
            "power": law.power,
            "power_standard_error": float(found.standard_errors[1]),
            "scatter": found.scatter,
            "r_squared": found.r_squared,
            "sum_of_squares": found.sum_of_squares,
        },
        columns=["gap", "shrinkage", "fitted", "residual"],
        rows=trials.tolist(),
        plot=Plot(x_label="gap", y_label="shrinkage", series=series),
    )
    return [finding]
