"""From the bytes of a CSV, text or XLSX file to a `DataTable`."""

from __future__ import annotations

import re
from array import array
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, groupby, islice

from synth.errors import InputError
from synth.problem.data import layout
from synth.problem.data.delimited import split_text
from synth.problem.data.numerals import (
    DecimalMark,
    Stored,
    groups_thousands,
    is_number,
    marks_in,
    read_number,
    unit_symbol,
)
from synth.problem.data.table import Aside, Column, DataTable, Origin
from synth.problem.data.workbook import is_workbook, split_workbook
from synth.problem.text import decode
from synth.problem.validation import shown

TITLE = "a title"
REPEATED_HEADER = "the header again"
HEAD_ROWS = 200
MAX_COLUMNS = 1000
MAX_CELLS = 20_000_000
MAX_ROWS_QUOTED = 12


def read_table(
    data: bytes,
    name: str,
    *,
    decimal: DecimalMark | None = None,
    worksheet: str | None = None,
    expect: Collection[str] | Callable[[str], bool] = (),
    measured: bool = False,
) -> DataTable:
    """The one table of a file. The headers to `expect` (or a test of a folded header) help to tell it from titles.

    If it lists `measured` parts, rows such as "Nominal" and "Upper limit" are set aside too.
    """
    is_known = expect if callable(expect) else set(map(layout.fold, expect)).__contains__
    try:
        return _read(data, name, decimal, worksheet, is_known, measured=measured)
    except InputError as error:
        error.file = error.file or name
        raise


def _read(
    data: bytes,
    name: str,
    decimal: DecimalMark | None,
    worksheet: str | None,
    is_known: Callable[[str], bool],
    *,
    measured: bool,
) -> DataTable:
    notes: list[str] = []
    if is_workbook(data):
        rows, separator = split_workbook(data, worksheet, notes), None
    else:
        rows, separator = split_text(decode(data, name), decimal)
    numbered = enumerate(rows, start=1)
    head = _head(numbered)
    header, above, start = layout.find_header([row for _, row in head], is_known)
    aside = [Aside(number, tuple(row), TITLE) for number, row in head[:above] if any(row)]
    units: list[str] = []
    if header and start < len(head) and layout.is_unit_row(head[start][1]):
        number, units = head[start]
        aside.append(Aside(number, tuple(units), "the units"))
        start += 1
    width = len(header) if header and separator else max(_extent(row) for _, row in head)
    body = _Body(width, header, separator, aside, measured)
    body.take(chain(head[start:], numbered))
    origin = Origin(name, body.rows, *((decimal, True) if decimal else _decimal_mark(body.cells, separator)))
    columns = tuple(body.columns(units, origin))
    return DataTable(name, columns, body.rows, bool(header), tuple(body.aside), (*notes, *aside_notes(body.aside)))


def _head(numbered: Iterator[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    first = next(((number, row) for number, row in numbered if any(row)), None)
    if first is None:
        raise InputError("is empty", remedy="Check that it is the right file.")
    head = [first, *islice(numbered, HEAD_ROWS)]
    if max(_extent(row) for _, row in head) > MAX_COLUMNS:
        raise InputError(f"has more than {MAX_COLUMNS} columns", remedy="Put one record on each row.")
    return head


def _extent(row: list[str]) -> int:
    return next((len(row) - index for index, cell in enumerate(reversed(row)) if cell), 0)


@dataclass
class _Body:
    """The data rows, kept as one flat list of cells."""

    width: int
    header: list[str]
    separator: str | None
    aside: list[Aside]
    measured: bool
    rows: array[int] = field(default_factory=lambda: array("l"))
    cells: list[str] = field(default_factory=list)

    def take(self, numbered: Iterable[tuple[int, list[str]]]) -> None:
        for number, row in numbered:
            first = next(filter(None, row), None)
            if first is None:
                continue
            if not first[0].isdigit() and (reason := self._reason(row, first)):
                self.aside.append(Aside(number, tuple(row), reason))
                continue
            self.rows.append(number)
            self.cells += row if len(row) == self.width else self._fitted(row, number)
            if len(self.cells) > MAX_CELLS:
                raise InputError(f"has more than {MAX_CELLS} cells", remedy="Split it, or remove unused columns.")
        self._set_footer_aside()
        if not self.rows:
            raise InputError("has no rows of data", remedy="Check that it is the right file.")

    def columns(self, units: list[str], origin: Origin) -> Iterator[Column]:
        for index in range(self.width):
            cells = self.cells[index :: self.width]
            header = " ".join(self.header[index].split()) if index < len(self.header) else ""
            label, unit = layout.label_and_unit(header.removeprefix("# "))
            if index < len(units):
                written = units[index].strip(layout.AROUND_UNIT)
                unit = unit or unit_symbol(written) or written or None
            if unit is None and is_number(first := next(filter(None, cells), "")):
                unit = read_number(first, "point", certain=True)[1]
            if header or any(cells):
                yield Column(column_letter(index), header, label, unit, cells, origin)

    def _reason(self, row: list[str], first: str) -> str | None:
        if row == self.header:
            return REPEATED_HEADER
        if self.measured and layout.is_specification(first):
            return "a limit or statistic"
        return layout.reason_to_set_aside(row, first, self.width)

    def _fitted(self, row: list[str], number: int) -> list[str]:
        if any(row[self.width :]):
            comma = "A decimal comma, or a comma in a name, needs quotes round the cell."
            raise InputError(
                f"has {_extent(row)} cells, and the table has {self.width} columns",
                place=f"row {number}",
                remedy=comma if self.separator == "," else "Remove the extra cells, or give them a header.",
            )
        return row[: self.width] + [""] * (self.width - len(row))

    def _set_footer_aside(self) -> None:
        """Text below a blank row, after the last figure."""
        end = len(self.rows)
        while end and not re.search(r"^\W*\d", "\n".join(self._row(end - 1)), re.MULTILINE):
            end -= 1
        after_blank = (index for index in range(end, len(self.rows)) if self.rows[index] > self.rows[index - 1] + 1)
        if end and (start := next(after_blank, None)):
            self.aside += [Aside(self.rows[i], tuple(self._row(i)), "a remark") for i in range(start, len(self.rows))]
            del self.rows[start:], self.cells[start * self.width :]

    def _row(self, index: int) -> list[str]:
        return self.cells[index * self.width : (index + 1) * self.width]


def _decimal_mark(cells: list[str], separator: str | None) -> tuple[DecimalMark | None, bool]:
    """The mark that the cells show, or None if they show both; and whether the other is sure to group thousands."""
    text = "\n".join(cells if separator else (cell for cell in cells if not isinstance(cell, Stored)))
    marks = marks_in(text)
    if marks:
        return (marks.pop(), groups_thousands(text)) if len(marks) == 1 else (None, False)
    has_points = re.search(r"^\W?\d+\.\d+$", text, re.MULTILINE)
    return "comma" if separator == ";" and not has_points else "point", False


def column_letter(index: int) -> str:
    before, last = divmod(index, 26)
    return (column_letter(before - 1) if before else "") + chr(ord("A") + last)


def aside_notes(aside: Iterable[Aside]) -> Iterator[str]:
    """A line for each row set aside, or for each reason if there are many."""
    ordered = sorted(aside, key=lambda item: item.row)
    if len(ordered) <= MAX_ROWS_QUOTED:
        for item in ordered:
            yield f"Row {item.row} set aside as {item.reason}: {shown(', '.join(filter(None, item.cells)))}."
        return
    for reason, group in groupby(sorted(ordered, key=lambda item: item.reason), lambda item: item.reason):
        rows = [str(item.row) for item in group]
        listed = ", ".join(rows[:MAX_ROWS_QUOTED]) + (", ..." if len(rows) > MAX_ROWS_QUOTED else "")
        yield f"{len(rows)} row{'s' * (len(rows) > 1)} set aside as {reason}: {listed}."
