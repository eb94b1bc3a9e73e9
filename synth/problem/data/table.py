"""A table of a user's file, and its columns as text or numbers."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from synth.arrays import Array
from synth.errors import InputError, suggest
from synth.problem.data.layout import MISSING, fold
from synth.problem.data.numerals import DecimalMark, is_number, read_number
from synth.problem.units import MILLIMETRES, exact, length_symbol

SAMPLE_CELLS = 200


@dataclass(frozen=True)
class Aside:
    """A row that is not data."""

    row: int
    cells: tuple[str, ...]
    reason: str


@dataclass(frozen=True)
class Origin:
    """What the columns of a table share."""

    file: str
    rows: Sequence[int]
    decimal: DecimalMark | None
    decimal_is_certain: bool


@dataclass(frozen=True, eq=False)
class Column:
    letter: str
    header: str
    """As written; empty if there is none."""
    label: str
    """The header without its unit."""
    unit: str | None
    """From the header, a row of units, or the first cell."""
    cells: Sequence[str] = field(repr=False)
    origin: Origin = field(repr=False)

    @property
    def title(self) -> str:
        return f"'{self.header}'" if self.header else self.letter

    @property
    def is_numeric(self) -> bool:
        """Whether most of its first cells are numbers."""
        filled = [cell for cell in self.cells[:SAMPLE_CELLS] if not _is_blank(cell)]
        return 2 * sum(map(is_number, filled)) > len(filled)

    def numbers(self, *, unit: str | None = None, blanks: bool = False) -> Array:
        """One number a row; lengths are converted if both units are known. With `blanks`, a blank or n/a is NaN."""
        values = self._plain_numbers(blanks)
        if values is not None:
            return values * float(_factor(self.unit, unit))
        return np.array(
            [
                np.nan if blanks and _is_blank(cell) else self.number(index, unit=unit)
                for index, cell in enumerate(self.cells)
            ]
        )

    def number(self, index: int, *, unit: str | None = None) -> float:
        if not self.cells[index]:
            raise self.error(index, "the cell is empty", "Fill it in, or remove the row.")
        try:
            value, own_unit = read_number(self.cells[index], self.origin.decimal, self.origin.decimal_is_certain)
        except InputError as error:
            raise self.error(index, error.cause, error.remedy) from None
        if own_unit and own_unit != self.unit and not (own_unit in MILLIMETRES and (unit or self.unit) in MILLIMETRES):
            cause = f"this cell is in {own_unit}, and the column in {self.unit or 'no stated unit'}"
            raise self.error(index, cause, "Use one unit, and name it in the header.")
        factor = _factor(own_unit or self.unit, unit or self.unit)
        return value if factor == 1 else float(exact(value) * factor)

    def error(self, index: int, cause: str, remedy: str = "") -> InputError:
        """An error at one cell, to be raised."""
        place = f"row {self.origin.rows[index]}, column {self.title}"
        return InputError(cause, file=self.origin.file, place=place, remedy=remedy)

    def _plain_numbers(self, blanks: bool) -> Array | None:
        """The quick way, for a column of bare numbers with the table's decimal mark."""
        text = "\n".join(self.cells)
        own, other = (",", ".") if self.origin.decimal == "comma" else (".", ",")
        if other in text or "_" in text or (self.origin.decimal is None and own in text):
            return None
        cells = self.cells if own == "." else [cell.replace(",", ".") for cell in self.cells]
        if blanks:
            cells = ["nan" if _is_blank(cell) else cell for cell in cells]
        with suppress(ValueError):
            values = np.fromiter(map(float, cells), float, len(cells))
            if not np.isinf(values).any() and (blanks or not np.isnan(values).any()):
                return values
        return None


@dataclass(frozen=True, eq=False)
class DataTable:
    """The data rows of a file. Show its `notes`: they name every row that was set aside."""

    name: str
    columns: tuple[Column, ...]
    rows: Sequence[int] = field(repr=False)
    """The number that a spreadsheet shows beside each data row."""
    has_header: bool
    aside: tuple[Aside, ...]
    notes: tuple[str, ...]

    def find(self, *names: str) -> Column | None:
        """The column with the first of these names that any has, whatever its case, accents, spacing and unit."""
        for name in filter(None, map(fold, names)):
            found = [column for column in self.columns if name in (fold(column.label), fold(column.header))]
            if len(found) > 1:
                cause = f"columns {found[0].letter} and {found[1].letter} are both called {found[0].title}"
                raise InputError(cause, file=self.name, remedy="Rename one of them.")
            if found:
                return found[0]
        return None

    def column(self, *names: str) -> Column:
        """As `find`, but it must exist. A single name may also be a column's letter."""
        lettered = (column for column in self.columns if names == (column.letter,))
        if found := self.find(*names) or next(lettered, None):
            return found
        headers = [column.header for column in self.columns if column.header]
        remedy = suggest(names[0], headers) if headers else "Add a header row."
        raise InputError(f"has no column '{names[0]}'", file=self.name, remedy=remedy)

    def numeric_columns(self) -> list[Column]:
        return [column for column in self.columns if column.is_numeric]


def _is_blank(cell: str) -> bool:
    return not cell or cell.lower() in MISSING


def _factor(source: str | None, target: str | None) -> Decimal:
    source, target = length_symbol(source or ""), length_symbol(target or "")
    return MILLIMETRES[source] / MILLIMETRES[target] if source and target else Decimal(1)
