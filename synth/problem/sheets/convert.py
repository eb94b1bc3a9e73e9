"""A stack-up sheet as the text of a problem file."""

from __future__ import annotations

import unicodedata
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby
from pathlib import PurePath
from typing import Any

from synth.errors import InputError
from synth.problem.build import MAX_DIMENSIONS
from synth.problem.data.numerals import CURRENCIES
from synth.problem.data.reader import REPEATED_HEADER, TITLE, aside_notes, read_table
from synth.problem.document import Document, plain
from synth.problem.render import comment, render
from synth.problem.sheets import columns, directions
from synth.problem.sheets.limits import note_limits, take_limits, take_requirement_row
from synth.problem.sheets.options import MinusRule, SheetOptions
from synth.problem.sheets.production import production_keys
from synth.problem.sheets.roles import assign_roles, is_known_header
from synth.problem.sheets.sheet import Sheet
from synth.problem.sheets.totals import parts_only
from synth.problem.sheets.zones import general_zone, written_zone
from synth.problem.tolerance import digits

REQUIREMENT = "stack"
LIMIT_KEYS = ("min", "max", "max_ppm", "failure_cost")
MAX_NAME_LENGTH = 60
MAX_FORMULA_SHOWN = 300


def sheet_to_toml(
    data: bytes, name: str, options: SheetOptions | None = None, *, need_limits: bool = True
) -> tuple[str, tuple[str, ...]]:
    """The problem, and notes on how each column and each row that is no dimension was read."""
    options = options or SheetOptions()
    try:
        plain(vars(options))
        table = read_table(data, name, decimal=options.decimal, worksheet=options.worksheet, expect=is_known_header)
        _check_count(len(table.rows))
        sheet = Sheet(table, assign_roles(table, options.columns), options)
        document = plain(_document(sheet))
        has_limits = bool(document["requirements"][REQUIREMENT].keys() & {"min", "max"})
        if need_limits and not has_limits:
            remedy = "Say --min, --max or both, or add rows 'Lower limit' and 'Upper limit' to the sheet."
            raise InputError("gives no limits for the stack", remedy=remedy)
    except InputError as error:
        error.file = error.file or name
        raise
    worksheet = [note for note in table.notes if note not in set(aside_notes(table.aside))]
    notes = (*worksheet, _columns_note(sheet), *sheet.notes, *aside_notes(sheet.aside))
    heading = "".join(map(comment, (f"Converted from {PurePath(name).name}.", *notes)))
    reminder = "" if has_limits else comment("Add min, max or both, and max_ppm.")
    return f"{heading}\n{render(document)}{reminder}", notes


def _check_count(count: int) -> None:
    if count > MAX_DIMENSIONS:
        raise InputError(f"has more than {MAX_DIMENSIONS} dimensions", remedy="Check that it is a stack-up.")


def _check_one_stack(sheet: Sheet) -> None:
    """A header that is repeated after a blank row, a total or a heading begins another table."""
    rows = sheet.table.rows
    for aside in sheet.table.aside:
        if aside.reason == REPEATED_HEADER and rows[0] < aside.row < rows[-1] and aside.row - 1 not in rows:
            remedy = "Keep one stack in each file or worksheet; if it is the same stack, remove this row."
            raise InputError("a second table begins here", place=f"row {aside.row}", remedy=remedy)


def _check_no_variant(sheet: Sheet, parts: list[int]) -> None:
    """The same parts again, after a heading or a total, are another design for the stack."""
    rows = sheet.table.rows
    blocks = [[index for _, index in run] for _, run in groupby(enumerate(parts), lambda own: rows[own[1]] - own[0])]
    first = [sheet.label(index) for index in blocks[0]]
    for block in blocks[1:]:
        if len(set(first)) > 1 and [sheet.label(index) for index in block] == first:
            remedy = "Keep one stack in each file or worksheet; if it is the same stack, give these parts other names."
            raise InputError("the same parts are listed again from here", place=f"row {rows[block[0]]}", remedy=remedy)


def _document(sheet: Sheet) -> Document:
    _check_one_stack(sheet)
    directions.join_signed_columns(sheet)
    columns.check_roles(sheet)
    columns.choose_units(sheet)
    rows, requirement_rows = take_limits(sheet)
    parts = parts_only(sheet, rows)
    if not parts:
        raise InputError("has no row with a dimension", remedy="Check that it is a stack-up.")
    _check_count(sum(map(sheet.quantity, parts)))
    _check_no_variant(sheet, parts)
    columns.settle_min_and_max(sheet, parts)
    rule = columns.minus_rule(sheet, [*parts, *requirement_rows])
    for index in requirement_rows:
        take_requirement_row(sheet, index, rule)
    note_limits(sheet)
    dimensions, formula = _stack(sheet, parts, rule)
    limits = {key: float(value) for key, (value, _) in sheet.limits.items()}
    limits |= {key: getattr(sheet.options, key) for key in LIMIT_KEYS if getattr(sheet.options, key) is not None}
    currencies = (column.unit for column in sheet.roles.values() if column.unit in CURRENCIES.values())
    return {
        "name": _title(sheet),
        "units": sheet.units or None,
        "currency": next(currencies, None),
        "dimensions": dimensions,
        "requirements": {REQUIREMENT: {"expr": formula} | {key: limits.get(key) for key in LIMIT_KEYS}},
    }


def _stack(sheet: Sheet, parts: list[int], rule: MinusRule) -> tuple[dict[str, Any], str]:
    """The dimensions' tables, and the formula that adds them."""
    factors, note = directions.coefficients(sheet, parts)
    sheet.note_once(note)
    directions.check_directions_given(sheet, factors)
    names = _Names()
    dimensions, terms, nominal = {}, [], Decimal(0)
    for index, factor in factors.items():
        zone = written_zone(sheet, index, rule) or general_zone(sheet, index)
        keys = zone.keys() | production_keys(sheet, index, zone)
        label = " ".join(sheet.label(index).split())
        for name in names.take(label or f"row {sheet.table.rows[index]}", sheet.quantity(index)):
            description = sheet.text("description", index) or label
            dimensions[name] = keys | {
                "description": None if name == description.replace(" ", "_") else description or None
            }
            terms.append(
                f"{'-' if factor < 0 else '+'} {'' if abs(factor) == 1 else f'{digits(abs(factor))} * '}{name}"
            )
            nominal += factor * zone.size
        if sheet.quantity(index) > 1:
            sheet.note_once("A quantity above 1 stands for that many parts, which vary independently.")
    formula = " ".join(terms).removeprefix("+ ")
    formula = f"-{formula[2:]}" if formula.startswith("- ") else formula
    short = formula if len(formula) <= MAX_FORMULA_SHOWN else f"a sum of {len(terms)} dimensions"
    sheet.notes.append(f"The stack is {short}, nominally {float(nominal):.10g}.")
    return dimensions, formula


class _Names:
    """Names that a formula can use, each given once."""

    def __init__(self) -> None:
        self.taken: set[str] = set()
        self.counts: Counter[str] = Counter()

    def take(self, label: str, count: int) -> Iterator[str]:
        text = unicodedata.normalize("NFKC", label)[:MAX_NAME_LENGTH]
        stem = "_".join("".join(letter if f"_{letter}".isidentifier() else " " for letter in text).split())
        stem = stem if stem.isidentifier() else f"d_{stem}".rstrip("_")
        for _ in range(count):
            name = stem if count == 1 and not self.counts[stem] else None
            while name is None or name in self.taken:
                self.counts[stem] += 1
                name = f"{stem}_{self.counts[stem]}"
            self.counts[stem] = self.counts[stem] or 1
            self.taken.add(name)
            yield name


def _title(sheet: Sheet) -> str:
    """A lone cell in the first row above the header, or else the file's name."""
    titles = [aside for aside in sheet.aside if aside.reason == TITLE]
    cells = [cell for cell in titles[0].cells if cell] if titles else []
    return " ".join(cells[0].lstrip("# ").split())[:200] if len(cells) == 1 else PurePath(sheet.table.name).stem


def _columns_note(sheet: Sheet) -> str:
    roles = {column.letter: role.replace("_", " ") for role, column in sheet.roles.items()}
    read = [f"{column.title} as {roles[column.letter]}" for column in sheet.table.columns if column.letter in roles]
    ignored = [column.title for column in sheet.table.columns if column.letter not in roles]
    return f"Columns read: {', '.join(read)}." + (f" Ignored: {', '.join(ignored)}." if ignored else "")
