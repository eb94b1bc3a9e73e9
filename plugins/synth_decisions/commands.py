"""The command line of each decision."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from synth.plugin import Finding, InputError, Problem
from synth.plugin.tables import DecimalMark, read_file, read_table
from synth_decisions.delivery import Delivery, assess_delivery
from synth_decisions.sensitivity import sensitivities
from synth_decisions.waiver import assess_waiver
from synth_laws.measurements import column_of_sizes, sizes_in

POSITIVE = click.FloatRange(0, 1e12, min_open=True)
quantity_option = click.option("--quantity", type=POSITIVE, help="Number of assemblies concerned, for total costs.")


@click.command()
def sensitivity(problem: Problem) -> list[Finding]:
    """How each rate moves with each width, Cp and Cpk, and which dimensions are key characteristics."""
    return sensitivities(problem)


@click.command()
@click.argument("dimension")
@click.option("--width", type=POSITIVE, help="The whole zone asked for, about the same middle.")
@click.option("--tolerance", help='The zone asked for, such as "+0.1/-0.05" or H8.')
@click.option("--inertia", type=POSITIVE, help="The inertia asked for.")
@click.option("--cp", type=POSITIVE, help="The Cp asked for.")
@click.option("--cpk", type=POSITIVE, help="The Cpk asked for.")
@quantity_option
def waiver(problem: Problem, dimension: str, **request: Any) -> list[Finding]:
    """The change in rates and money if the supplier of DIMENSION gets a wider zone or a lower capability."""
    return assess_waiver(problem, dimension, **request)


@click.command()
@click.argument("dimension")
@click.option("--data", type=click.Path(path_type=Path), help="A CSV, text or Excel file of measured sizes.")
@click.option("--data-column", help="The column of the sizes, where the file has several.")
@click.option(
    "--data-decimal", type=click.Choice(["point", "comma"]), help="The file's decimal mark, where it is ambiguous."
)
@click.option("--data-worksheet", help="The worksheet, where the workbook has several.")
@click.option("--mean", type=float, help="The mean size, in place of --data.")
@click.option("--sigma", type=POSITIVE, help="The standard deviation, with --mean.")
@click.option("--count", type=click.IntRange(2, 10**9), help="The number of parts behind --mean and --sigma.")
@quantity_option
def lot(
    problem: Problem,
    dimension: str,
    *,
    mean: float | None,
    sigma: float | None,
    count: int | None,
    quantity: float | None,
    **file: Any,
) -> list[Finding]:
    """Whether a delivered lot of DIMENSION conforms, the rates that follow, and the gain from replacing it."""
    if mean is not None and sigma is not None and not any(file.values()):
        delivery = Delivery(mean, sigma, count)
    elif file["data"] and mean is None and sigma is None and count is None:
        delivery = _read_delivery(dimension, problem.units, **file)
    else:
        raise InputError("the lot needs one description", remedy="Give either --data FILE, or --mean and --sigma.")
    return assess_delivery(problem, dimension, delivery, quantity)


def _read_delivery(
    name: str, units: str, data: Path, data_column: str | None, data_decimal: DecimalMark, data_worksheet: str | None
) -> Delivery:
    table = read_table(
        read_file(data),
        str(data),
        decimal=data_decimal,
        worksheet=data_worksheet,
        expect=[data_column or name],
        measured=True,
    )
    return Delivery.of(sizes_in(column_of_sizes(table, data_column, name), units), table.notes)
