"""Picks the measurements, and their subgroups, out of a user's table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from synth.plugin import Array, Indices, InputError
from synth.plugin.tables import Column, DataTable

LEAST_VALUES = 3
MAX_ROWS_NAMED = 8


@dataclass(frozen=True)
class Measurements:
    columns: tuple[Column, ...]
    values: Array
    rows: Indices
    """The row of the file that holds each value."""
    subgroups: Indices | None
    notes: tuple[str, ...]

    @property
    def title(self) -> str:
        return _title(self.columns)


def measurements(table: DataTable, columns: Sequence[str], subgroup: str | None) -> Measurements:
    """`subgroup` is a number of consecutive rows, or the name of a column of labels. Several columns make it a row."""
    labels = None if subgroup is None or subgroup.isdecimal() else table.column(subgroup)
    chosen = tuple(dict.fromkeys(map(table.column, columns))) or (_only_column(table, labels),)
    grid = np.column_stack([column.numbers(blanks=True, unit=chosen[0].unit) for column in chosen])
    rows, filled = np.asarray(table.rows, dtype=np.intp), ~np.isnan(grid)
    notes = list(table.notes)
    if not filled.all():
        left_out = "Left out, having no measurement" if len(chosen) == 1 else "Blank cells are left out in"
        notes.append(f"{left_out}: {name_rows(rows[~filled.all(axis=1)])}.")
    values, places = grid[filled], np.nonzero(filled)[0]
    if len(values) < LEAST_VALUES:
        cause = f"{_title(chosen)} has too few measurements ({len(values)})"
        raise InputError(cause, file=table.name, remedy=f"Give at least {LEAST_VALUES}, and 30 or more if you can.")
    if not 1e-100 < np.ptp(values / 2) < 1e100:
        fault = "are all equal" if np.ptp(values / 2) < 1 else "are too large"
        raise InputError(f"the values in {_title(chosen)} {fault}", file=table.name, remedy="Check the gauge.")
    subgroups = None if subgroup is None and len(chosen) == 1 else _subgroups(subgroup or "1", labels, places)
    return Measurements(chosen, values, rows[places], subgroups, tuple(notes))


def _title(columns: Sequence[Column]) -> str:
    return f"column{'s' * (len(columns) > 1)} {', '.join(column.title for column in columns)}"


def name_rows(rows: Indices) -> str:
    more = f" and {len(rows) - MAX_ROWS_NAMED} more" if len(rows) > MAX_ROWS_NAMED else ""
    return f"{'row' if len(rows) == 1 else 'rows'} {', '.join(map(str, rows[:MAX_ROWS_NAMED]))}{more}"


def _only_column(table: DataTable, labels: Column | None) -> Column:
    numeric = [column for column in table.numeric_columns() if column is not labels]
    candidates = [column for column in numeric if not _counts_rows(column)]
    if len(candidates) == 1:
        return candidates[0]
    if not numeric:
        raise InputError("has no column of numbers", file=table.name, remedy="Put one measurement on each row.")
    titles = ", ".join(column.title for column in (candidates or numeric)[:MAX_ROWS_NAMED])
    cause = f"it is not clear which column holds the measurements ({titles})"
    raise InputError(cause, file=table.name, remedy="Choose one with --column; repeat it if each row is a subgroup.")


def _counts_rows(column: Column) -> bool:
    """Whether it holds whole numbers that only rise, as those of samples do."""
    cells = column.cells[:200]
    return all(cell.isdecimal() and len(cell) < 16 for cell in cells) and bool(
        (np.diff(list(map(int, cells))) > 0).all()
    )


def _subgroups(subgroup: str, labels: Column | None, places: Indices) -> Indices:
    """`places` holds the index of each value's row."""
    if labels is None:
        keys = places // max(1, int(subgroup[:16]))
    else:
        numbers = {"": -1}
        keys = np.array([numbers.setdefault(cell, len(numbers)) for cell in labels.cells])[places]
        if len(blank := places[keys < 0]):
            raise labels.error(int(blank[0]), "the subgroup is missing", "Fill it in on every row.")
    names, subgroups = np.unique(keys, return_inverse=True)
    if len(names) == len(subgroups):
        remedy = "Give a size of 2 or more, or a column whose labels repeat; or leave it out."
        raise InputError("no subgroup has two measurements", place="--subgroup", remedy=remedy)
    return subgroups
