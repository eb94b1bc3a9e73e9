"""`synth capability`."""

from __future__ import annotations

import json
import math
import re
from pathlib import Path

import click

from synth.plugin import Finding, InputError
from synth.plugin.tables import DecimalMark, read_file, read_table
from synth_capability.measurements import measurements
from synth_capability.study import Limits, Study
from synth_capability.summary import summary


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "--column",
    "columns",
    multiple=True,
    help="Header or letter of the measurements, if several columns hold numbers. Repeat it if each row is a subgroup.",
)
@click.option("--min", "lower", type=float, help="Lower limit of the size.")
@click.option("--max", "upper", type=float, help="Upper limit of the size.")
@click.option("--target", type=float, help="What production aims at; the middle of the limits by default.")
@click.option("--subgroup", metavar="SIZE|COLUMN", help="Parts made together: so many rows, or a column of labels.")
@click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark, if the file is ambiguous.")
@click.option("--worksheet", help="The sheet of a workbook.")
@click.option("--out", type=click.Path(path_type=Path), help="A new TOML file, for the process to paste in a problem.")
def capability(
    *,
    file: Path,
    columns: tuple[str, ...],
    lower: float | None,
    upper: float | None,
    target: float | None,
    subgroup: str | None,
    decimal: DecimalMark | None,
    worksheet: str | None,
    out: Path | None,
) -> list[Finding]:
    """Mean, sigma, normality and capability indices of measured parts.

    FILE is a CSV, text or XLSX file with one part on each row, in production order.
    """
    limits = _limits(lower, upper, target)
    expect = [name for name in (*columns, subgroup) if name]
    table = read_table(read_file(file), str(file), decimal=decimal, worksheet=worksheet, expect=expect, measured=True)
    measured = measurements(table, columns, subgroup)
    study = Study(measured.values, limits, measured.subgroups)
    finding = summary(study, measured)
    if out:
        _write_new(out, process_table(study, measured.columns[0].label or "measured"))
    return [finding]


def process_table(study: Study, name: str) -> str:
    """Lots with the measured overall sigma and bias, as a `[processes]` table."""
    limits, sigma = study.limits, study.overall.value
    if limits.lower is not None and limits.upper is not None:
        middle, width = (limits.lower + limits.upper) / 2, limits.upper - limits.lower
        spread = f"width = {width:.10g}\ncp = {width / (6 * sigma):.6g}"
    else:
        middle = study.mean if limits.target is None else limits.target
        spread = f"sigma = {sigma:.6g}"
    key = name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else json.dumps(name, ensure_ascii=False)
    return (
        f"# {study.count} parts aimed at {middle:.10g}: mean {study.mean:.10g}, sigma {sigma:.6g}.\n"
        "# Give the dimension this process and a nominal. A zone of its own would rescale the sigma and the bias.\n"
        f"[processes.{key}]\n{spread}\nfixed = true\n"
        'distribution = "normal"\n'
        f'lots = {{ model = "fixed", shift = {(study.mean - middle) / sigma:.6g} }}\n'
    )


def _limits(lower: float | None, upper: float | None, target: float | None) -> Limits:
    for flag, value in (("--min", lower), ("--max", upper), ("--target", target)):
        if value is not None and not math.fabs(value) < 1e100:
            raise InputError(f"{value} is not a size", place=flag, remedy="Give a finite number, or leave it out.")
    if lower is None or upper is None:
        return Limits(lower, upper, target)
    if lower >= upper:
        raise InputError(f"{lower:.15g} is not below --max, {upper:.15g}", place="--min", remedy="Check the limits.")
    return Limits(lower, upper, (lower + upper) / 2 if target is None else target)


def _write_new(path: Path, text: str) -> None:
    try:
        with path.open("x", encoding="utf-8") as stream:
            stream.write(text)
    except OSError as error:
        raise InputError(f"cannot be written ({error.strerror})", file=str(path), remedy="Name a new file.") from None
