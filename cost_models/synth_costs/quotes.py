"""Prices quoted at a few widths, written in the problem or kept in a file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from synth.plugin import Array, InputError, Scope
from synth.plugin.tables import DataTable, DecimalMark, Schema, read_table, validate

MAX_QUOTES = 10_000
WIDTH_HEADERS = ("width", "widths")
COST_HEADERS = ("cost", "costs", "price", "prices")
HEADERS = (*WIDTH_HEADERS, *COST_HEADERS, "tolerance")


class QuoteKeys(Schema):
    widths: list[float] | None = None
    costs: list[float] | None = None
    file: str | None = None
    column: str | None = None
    decimal: DecimalMark | None = None
    worksheet: str | None = None


@dataclass(frozen=True)
class Quotes:
    """Ascending widths, each with a cost."""

    widths: Array
    costs: Array

    @property
    def width_range(self) -> tuple[float, float]:
        return float(self.widths[0]), float(self.widths[-1])


def checked_quotes(widths: Sequence[float], costs: Sequence[float], place: str) -> Quotes:
    if len(widths) != len(costs):
        cause = f"there are {len(widths)} widths and {len(costs)} costs"
        raise InputError(cause, place=place, remedy="Give one cost for each width.")
    if len(widths) > MAX_QUOTES:
        raise InputError(f"there are more than {MAX_QUOTES} quotes", place=place, remedy="Keep fewer.")
    if len(set(widths)) < 2:
        remedy = "Quote two widths at least, or write a single price as `cost = PRICE`."
        raise InputError("a curve needs more than one width", place=place, remedy=remedy)
    if min(widths) <= 0:
        remedy = "A width is the whole zone, so it is above 0."
        raise InputError(f"the quoted width {min(widths):g} is not positive", place=place, remedy=remedy)
    if min(costs) < 0:
        raise InputError(f"the quoted cost {min(costs):g} is negative", place=place, remedy="Check the quotes.")
    order = np.argsort(widths, kind="stable")
    return Quotes(np.array(widths, dtype=float)[order], np.array(costs, dtype=float)[order])


@dataclass(kw_only=True, eq=False)
class Quoted:
    """The keys of a cost model that is made from quotes: `widths` and `costs`, or a `file`."""

    scope: Scope
    widths: list[float] | None = None
    costs: list[float] | None = None
    file: str | None = None
    column: str | None = None
    decimal: DecimalMark | None = None
    worksheet: str | None = None

    def quotes(self) -> Quotes:
        scope = self.scope
        keys = validate(QuoteKeys, {key: getattr(self, key) for key in QuoteKeys.model_fields}, scope.place)
        if keys.file is not None and keys.widths is None and keys.costs is None:
            data = scope.read(keys.file)
            table = read_table(data, keys.file, decimal=keys.decimal, worksheet=keys.worksheet, expect=HEADERS)
            for note in table.notes:
                scope.note(f"{keys.file}: {note}")
            return file_quotes(table, keys.column, scope.problem.units)
        if keys.widths is None or keys.costs is None or any((keys.file, keys.column, keys.decimal, keys.worksheet)):
            remedy = "Give either widths and costs, or a file."
            raise InputError("the quotes are missing, or given in two ways", place=scope.place, remedy=remedy)
        return checked_quotes(keys.widths, keys.costs, scope.place)


def file_quotes(data: DataTable, column: str | None, units: str) -> Quotes:
    """From the columns `width` and `cost`, or another named `column`. A row with no cost is no quote."""
    if not data.find(*WIDTH_HEADERS) and (vague := data.find("tolerance")):
        remedy = "Head it 'width' if it holds the whole zone; double a ± value first."
        raise InputError(f"the column {vague.title} may hold ± values or whole widths", file=data.name, remedy=remedy)
    costs = data.column(*([column] if column else COST_HEADERS)).numbers(blanks=True)
    widths, quoted = data.column(*WIDTH_HEADERS), np.flatnonzero(~np.isnan(costs)).tolist()
    try:
        return checked_quotes([widths.number(row, unit=units) for row in quoted], costs[quoted].tolist(), "")
    except InputError as error:
        error.file = data.name
        raise
