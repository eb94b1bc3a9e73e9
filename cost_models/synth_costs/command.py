"""`synth fit`"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click
import numpy as np

from synth.plugin import Finding, Plot, Series
from synth.plugin.tables import DecimalMark, read_file, read_table
from synth_costs.fitting import CURVES, Fitted, fit_curves
from synth_costs.quotes import HEADERS, Quotes, file_quotes

POOR_FIT = 0.1


@click.command("fit")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--curve", type=click.Choice(list(CURVES)), help="Fit only this one. [default: the best]")
@click.option("--column", metavar="HEADER", help="The column of costs. [default: cost, or price]")
@click.option("--units", default="", help="Convert the widths to this unit, if their column states its own.")
@click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark.")
@click.option("--worksheet", metavar="NAME", help="The worksheet to read.")
def command(
    file: Path, curve: str | None, column: str | None, units: str, decimal: DecimalMark | None, worksheet: str | None
) -> list[Finding]:
    """Fit a cost curve to the quotes in a CSV or Excel file, and show its residuals."""
    data = read_table(read_file(file), str(file), decimal=decimal, worksheet=worksheet, expect=HEADERS)
    quotes = file_quotes(data, column, units)
    best, *others = fit_curves(quotes, curve)
    unit = units or data.column("width", "widths").unit
    findings = [_best(quotes, best, [f"Widths are in {unit}." if unit else "", *data.notes])]
    if others:
        rows: list[list[Any]] = [[fitted.curve, _percent(fitted.rms_error), _as_toml(fitted)] for fitted in others]
        findings.append(
            Finding(key="other_curves", title="Other curves", columns=["Curve", "RMS error %", "As a cost"], rows=rows)
        )
    return findings


def _best(quotes: Quotes, fitted: Fitted, notes: list[str]) -> Finding:
    low, high = quotes.width_range
    widths, warnings = np.geomspace(low, high, 100), []
    if fitted.rms_error > POOR_FIT:
        warnings.append("The curve fits poorly. Quotes from several processes are better written as processes.")
    if len(fitted.parameters) == len(set(quotes.widths)):
        warnings.append("There are only as many widths as parameters, so small residuals prove nothing.")
    series = [
        Series(label="quotes", x=quotes.widths.tolist(), y=quotes.costs.tolist(), style="points"),
        Series(label=fitted.curve, x=widths.tolist(), y=fitted(widths).tolist()),
    ]
    return Finding(
        key="fit",
        title=f"Curve '{fitted.curve}' fitted to {len(quotes.widths)} quotes",
        note=" ".join(filter(None, notes)),
        values={
            "cost": _as_toml(fitted),
            "width_range": f"[{low:g}, {high:g}]",
            "rms_error_%": _percent(fitted.rms_error),
        },
        columns=["Width", "Quoted", "Fitted", "Residual %"],
        rows=[
            [float(width), float(cost), float(f"{cost * (1 + error):.4g}"), _percent(error)]
            for width, cost, error in zip(quotes.widths, quotes.costs, fitted.errors, strict=True)
        ],
        plot=Plot(x_label="Width", y_label="Cost", series=series, log_x=True),
        warnings=warnings,
    )


def _as_toml(fitted: Fitted) -> str:
    parameters = ", ".join(f"{name} = {value:.5g}" for name, value in fitted.parameters.items())
    return f'{{ model = "{fitted.curve}", {parameters} }}'


def _percent(share: float) -> float:
    return round(100 * float(share), 2) + 0.0
