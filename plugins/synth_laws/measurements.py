"""Measurements that a problem names, and the zone that the parts were made to."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from synth.plugin import Array, Dimension, InputError, Scope
from synth.plugin.tables import Column, DataTable, DecimalMark, Schema, read_table

FARTHEST_WIDTHS = 10
SIZE_HEADERS = ("value", "measurement")


class Measurements(Schema):
    """The keys that measured laws and measured lots share."""

    file: str | None = None
    column: str | None = None
    decimal: DecimalMark | None = None
    worksheet: str | None = None
    made_to: tuple[float, float] | None = None

    def table(self, inline: Any, key: str, scope: Scope, expect: Sequence[str] = ()) -> DataTable | None:
        """The file's table; None where `inline`, the value of `key`, stands in for it."""
        if (inline is None) == (self.file is None):
            raise InputError("the measurements need one source", remedy=f'Give either {key} = [...] or file = "...".')
        if self.file is None:
            return None
        headers = [*filter(None, [self.column]), *SIZE_HEADERS, *expect]
        table = read_table(
            scope.read(self.file),
            self.file,
            decimal=self.decimal,
            worksheet=self.worksheet,
            expect=headers,
            measured=True,
        )
        for note in table.notes:
            scope.note(f"{self.file}: {note}")
        return table

    def zone(self, dimension: Dimension) -> tuple[float, float]:
        """The middle and width that the parts were made to. On another zone, their scatter is scaled in proportion."""
        if self.made_to is not None:
            lower, upper = self.made_to
            if lower >= upper:
                raise InputError("made_to is an empty zone", remedy="Give the limits of the parts as [lower, upper].")
            return (lower + upper) / 2, upper - lower
        if dimension.free or dimension.nominal_range:
            raise InputError(
                f"the optimiser may change the zone of {dimension.name}, but its parts were measured on one zone",
                remedy="Set fixed = true, or add made_to = [lower, upper] to scale the scatter with the width.",
            )
        if dimension.width <= 0:
            raise InputError(f"{dimension.name} is measured, but has no width", remedy="Give its tolerance.")
        return dimension.middle, dimension.width


def column_of_sizes(table: DataTable, column: str | None, name: str, besides: Column | None = None) -> Column:
    """The column asked for, or that named like the dimension, or the only one of numbers."""
    if column is not None:
        return table.column(column)
    if found := table.find(name, *SIZE_HEADERS):
        return found
    numeric = [candidate for candidate in table.numeric_columns() if candidate is not besides]
    if len(numeric) != 1:
        listed = ", ".join(candidate.title for candidate in numeric[:8])
        cause = f"has several columns of numbers ({listed})" if numeric else "has no column of numbers"
        raise InputError(cause, file=table.name, remedy="Name the column of the sizes.")
    return numeric[0]


def in_widths(sizes: Array, middle: float, width: float) -> Array:
    """Refuses a size far from the zone: a slip of the pen, another unit, or a deviation in place of a size."""
    shares = (sizes - middle) / width
    if shares.size and np.abs(shares).max() > FARTHEST_WIDTHS:
        zone = f"{middle - width / 2:g} to {middle + width / 2:g}"
        raise InputError(
            f"the size {sizes[np.abs(shares).argmax()]:g} is more than {FARTHEST_WIDTHS} widths from the zone, {zone}",
            remedy="Give sizes, not deviations, in the problem's units, and check for a typing slip.",
        )
    return shares


def sizes_in(column: Column, units: str) -> Array:
    """Without the blank cells, which a column shorter than its neighbours has."""
    sizes = column.numbers(unit=units, blanks=True)
    return sizes[~np.isnan(sizes)]
