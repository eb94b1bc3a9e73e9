"""Results as XLSX and CSV, for a drawing office."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from synth.errors import InputError, suggest
from synth.findings import Cell
from synth.problem.tolerance import digits, zone_deviations
from synth.problem.units import exact
from synth.results import Comparison, DimensionResult, Front, Outcome, RequirementResult, Result

Row = dict[str, Cell]

SUFFIXES = (".xlsx", ".csv")
FORMULA_STARTS = ("=", "+", "-", "@")
SIGNED = "+0.0###########;-0.0###########;0"
MAX_COLUMN_WIDTH = 60
MAX_CELL_LENGTH = 32_767
NOT_ROUNDED = "These tolerances are not rounded to drawing precision: `synth optimize --out` rounds and checks them."


def export(outcome: Outcome, suffix: str, *, table: str = "tolerances", decimal_comma: bool = False) -> bytes:
    """A workbook of all the tables, or one of them as CSV. A design at drawing precision stands for its optimum."""
    tables = _tables(outcome)
    if suffix.lower() == ".xlsx":
        return _workbook(tables)
    if suffix.lower() != ".csv":
        raise InputError(f"cannot export to '{suffix}'", remedy=f"Use {' or '.join(SUFFIXES)}.")
    if table not in tables:
        raise InputError(f"there is no table '{table}'", remedy=suggest(table, tables))
    return _csv(tables[table], decimal_comma)


def cautions(outcome: Outcome) -> list[str]:
    """What to know before these tolerances go on a drawing."""
    if not isinstance(outcome, Result):
        return []
    design = outcome.rounded or outcome
    missed = [] if design.meets else ["This design misses a limit."]
    return missed + ([NOT_ROUNDED] if outcome.status != "analysed" and outcome.rounded is None else [])


def _designs(outcome: Outcome) -> list[tuple[Row, Result]]:
    """Each design, with the cells that tell it from the others."""
    if isinstance(outcome, Comparison):
        return [({"Design": name}, result) for name, result in outcome.strategies.items()]
    if isinstance(outcome, Front):
        return [({"Target (ppm)": point.ppm}, point.result) for point in outcome.points]
    return [({}, outcome)]


def _tables(outcome: Outcome) -> dict[str, list[Row]]:
    tables: dict[str, list[Row]] = {"tolerances": [], "requirements": [], "summary": []}
    notes = [*cautions(outcome), *outcome.warnings]
    for label, result in _designs(outcome):
        design, before = result.rounded or result, result.before.dimensions if result.before else {}
        tables["tolerances"] += [
            label | _dimension_row(name, dimension, before.get(name), design)
            for name, dimension in design.dimensions.items()
        ]
        tables["requirements"] += [
            label | _requirement_row(name, requirement) for name, requirement in design.requirements.items()
        ]
        tables["summary"].append(label | _summary_row(outcome, result))
        notes += [*result.warnings, *design.warnings, *result.notes]
    if isinstance(outcome, Comparison):
        notes += [f"{name} does not apply: {reason}" for name, reason in outcome.skipped.items()]
    tables["notes"] = [{"Note": note} for note in dict.fromkeys(notes)]
    return {name: _without_empty_columns(rows) for name, rows in tables.items()}


def _dimension_row(name: str, dimension: DimensionResult, before: DimensionResult | None, design: Result) -> Row:
    lower, upper = zone_deviations(dimension.nominal, dimension.lower, dimension.upper, dimension.width)
    nominal = exact(dimension.nominal)
    return {
        "Dimension": name,
        "Callout": dimension.callout,
        "Nominal": dimension.nominal,
        "Upper deviation": float(upper),
        "Lower deviation": float(lower),
        "Lower limit": float(nominal + lower),
        "Upper limit": float(nominal + upper),
        "Zone width": float(upper - lower),
        "Inertia": _short(dimension.inertia),
        "Unit": design.units or None,
        "Process": dimension.process,
        "Production": dimension.production,
        _priced("Cost", design): _short(dimension.cost),
        "Was": before.callout if before else None,
        "Design meets limits": design.meets,
    }


def _requirement_row(name: str, requirement: RequirementResult) -> Row:
    return {
        "Requirement": name,
        "Min": requirement.min,
        "Max": requirement.max,
        "Rate (ppm)": _short(requirement.ppm),
        "95 % from (ppm)": _short(requirement.ppm_interval[0]),
        "95 % to (ppm)": _short(requirement.ppm_interval[1]),
        "Limit (ppm)": requirement.max_ppm,
        "Cpk": _short(requirement.cpk),
        "Min Cpk": requirement.min_cpk,
        "Met": requirement.meets,
        "Method": requirement.method,
        "Checked by": requirement.check.method if requirement.check else None,
        "Check (ppm)": _short(requirement.check.ppm) if requirement.check else None,
    }


def _summary_row(outcome: Outcome, result: Result) -> Row:
    design = result.rounded or result
    return {
        "Problem": outcome.name,
        "Run": outcome.run_id,
        "Status": result.status,
        "Meets limits": design.meets,
        "Any failure (ppm)": _short(design.system_ppm),
        _priced("Production", design): _short(design.cost.production),
        _priced("Scrap", design): _short(design.cost.scrap),
        _priced("Quality loss", design): _short(design.cost.loss) or None,
        _priced("Total", design): _short(design.cost.total),
        _priced("Total before", design): _short(result.before.cost.total) if result.before else None,
        "Seed": str(design.seed),
    }


def _priced(header: str, design: Result) -> str:
    return f"{header} ({design.currency})" if design.currency else header


def _short(value: float | None) -> float | None:
    return float(f"{value:.6g}") if value is not None and math.isfinite(value) else None


def _without_empty_columns(rows: list[Row]) -> list[Row]:
    headers = dict.fromkeys(header for row in rows for header in row)
    filled = [header for header in headers if any(row.get(header) is not None for row in rows)]
    return [{header: row.get(header) for header in filled} for row in rows]


def _lines(rows: list[Row]) -> list[list[Cell]]:
    """The header and the rows, with text that no file format will choke on."""
    lines: list[list[Cell]] = [list(rows[0]), *(list(row.values()) for row in rows)] if rows else []
    return [[_printable(cell) for cell in line] for line in lines]


def _printable(cell: Cell) -> Cell:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, str):
        return "".join(letter if letter.isprintable() else " " for letter in cell[:MAX_CELL_LENGTH]).strip()
    return cell


def _csv(rows: list[Row], decimal_comma: bool) -> bytes:
    def text(cell: Cell) -> str:
        if isinstance(cell, int | float):
            return digits(Decimal(repr(cell))).replace(".", "," if decimal_comma else ".")
        # A spreadsheet runs a CSV cell that starts like a formula, unless an apostrophe comes first.
        return f"'{cell}" if cell and cell.startswith(FORMULA_STARTS) else cell or ""

    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=";" if decimal_comma else ",")
    writer.writerows(map(text, line) for line in _lines(rows))
    # Excel reads a CSV as UTF-8 only if it has the byte-order mark.
    return stream.getvalue().encode("utf-8-sig")


def _workbook(tables: Mapping[str, list[Row]]) -> bytes:
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    book.properties.creator = "tolsynth"
    for name, rows in tables.items():
        if rows or not book.worksheets:
            _fill(book.create_sheet(name.capitalize()), _lines(rows))
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _fill(sheet: Any, lines: list[list[Cell]]) -> None:
    from openpyxl.styles import Alignment, Font, PatternFill

    for column, values in enumerate(zip(*lines, strict=True), start=1):
        for row, value in enumerate(values, start=1):
            cell = sheet.cell(row, column, value)
            if isinstance(value, str):
                cell.data_type = "s"  # openpyxl would store "=A1" as a formula
                cell.quotePrefix = value.startswith(FORMULA_STARTS)
            elif str(values[0]).endswith("deviation"):
                cell.number_format = SIGNED
        header = sheet.cell(1, column)
        header.font, header.fill = Font(bold=True), PatternFill("solid", fgColor="DDE3EA")
        header.alignment = Alignment(horizontal="right" if isinstance(values[1], int | float) else "left")
        longest = max(len(str(value)) for value in values)
        sheet.column_dimensions[header.column_letter].width = min(longest, MAX_COLUMN_WIDTH) + 3
    sheet.freeze_panes = "B2"
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
