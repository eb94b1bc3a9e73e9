"""The lots that were delivered in the past, each taken as normal."""

from __future__ import annotations

from typing import Any

import numpy as np
from pydantic import PositiveFloat

from synth.plugin import Array, Dimension, InputError, Law, Normal, Scope
from synth.plugin.lots import ConformityZone
from synth.plugin.tables import Column, DataTable, validate
from synth_apta.models import check_normal
from synth_apta.population import Lots, Mixed, inspected_like
from synth_laws.measurements import Measurements, column_of_sizes, in_widths

LOT_HEADERS = ("lot", "batch", "delivery", "lot no", "lot number", "batch no", "batch number", "charge", "los")
MEAN_HEADERS = ("mean", "average", "avg", "x-bar", "mittelwert", "moyenne")
SIGMA_HEADERS = (
    "sigma",
    "sd",
    "stdev",
    "std",
    "std dev",
    "standard deviation",
    "σ",
    "standardabweichung",
    "écart type",
)
QUANTITY_HEADERS = ("quantity", "qty", "parts", "pieces", "pcs", "lot size", "batch size", "menge", "stück", "quantité")
MOST_LOTS = 10_000
FEWEST_LOTS = 20
SD_RANGE = (1e-6, 10)
"""In widths."""


class Keys(Measurements):
    lot: str | None = None
    means: list[float] | None = None
    sigmas: list[PositiveFloat] | None = None
    quantities: list[PositiveFloat] | None = None


def measured(dimension: Dimension, law: Law, zone: ConformityZone, *, scope: Scope, **keys: Any) -> Law:
    """Past lots: their `means` and `sigmas`, or a `file` of those, or of single sizes with their lot."""
    check_normal(dimension, law)
    given = validate(Keys, keys, scope.place)
    middle, width = given.zone(dimension)
    table = given.table(given.means, "means", scope, [dimension.name, *LOT_HEADERS, *MEAN_HEADERS, *SIGMA_HEADERS])
    means, sigmas, quantities = _read(table, given, dimension.name, scope.problem.units) if table else _listed(given)
    if table and table.find(*MEAN_HEADERS) and not table.find(*QUANTITY_HEADERS):
        scope.note(f"{given.file}: no column is headed quantity, so every lot counts alike.")
    if not 1 <= len(means) <= MOST_LOTS:
        raise InputError(f"there are {len(means)} lots", remedy=f"Give from 1 to {MOST_LOTS}.")
    lots = Lots(in_widths(means, middle, width), sigmas / width, quantities / quantities.sum())
    if (odd := sigmas[(lots.sds < SD_RANGE[0]) | (lots.sds > SD_RANGE[1])]).size:
        raise InputError(f"a lot has a sigma of {odd[0]:g}, on a width of {width:g}", remedy="Check its unit.")
    if len(means) == 1:
        return inspected_like(law, Normal(float(lots.shifts[0]), float(lots.sds[0])))
    outside = sum(not zone.accepts(shift, sd) for shift, sd in zip(lots.shifts, lots.sds, strict=True))
    few = " So few may not show the worst that production delivers." if len(means) < FEWEST_LOTS else ""
    scope.note(
        f"{dimension.name} follows {len(means)} measured lots, of which {outside or 'none'} failed to conform.{few}"
    )
    return inspected_like(law, Mixed(lots))


def _listed(given: Keys) -> tuple[Array, Array, Array]:
    means = np.array(given.means)
    sigmas, quantities = np.array(given.sigmas or []), np.array(given.quantities or np.ones_like(means))
    if not len(means) == len(sigmas) == len(quantities):
        raise InputError("the lists differ in length", remedy="Give means, sigmas and any quantities for every lot.")
    return means, sigmas, quantities


def _read(table: DataTable, given: Keys, name: str, units: str) -> tuple[Array, Array, Array]:
    if given.sigmas or given.quantities:
        raise InputError("sigmas and quantities go with means, not with a file", remedy="Put them in its columns.")
    means = table.find(*MEAN_HEADERS)
    if means is None or given.column is not None:
        lots = table.column(given.lot) if given.lot else table.column(*LOT_HEADERS)
        return _grouped(lots, column_of_sizes(table, given.column, name, besides=lots), units)
    quantities = table.find(*QUANTITY_HEADERS)
    return (
        means.numbers(unit=units),
        _positive(table.column(*SIGMA_HEADERS), units),
        _positive(quantities, None) if quantities else np.ones(len(table.rows)),
    )


def _positive(column: Column, units: str | None) -> Array:
    numbers = column.numbers(unit=units)
    if (numbers <= 0).any():
        raise column.error(int(np.argmax(numbers <= 0)), "must be above 0", "Correct it, or remove the row.")
    return numbers


def _grouped(lots: Column, column: Column, units: str) -> tuple[Array, Array, Array]:
    """Every lot counts alike, since the size of a sample says nothing of the size of its lot."""
    if "" in lots.cells:
        raise lots.error(lots.cells.index(""), "the cell is empty", "Give every size its lot.")
    sizes = column.numbers(unit=units)
    names, first_rows, members, counts = np.unique(lots.cells, True, True, True)
    offsets = sizes - sizes[first_rows][members]
    means = np.bincount(members, offsets) / counts
    squares = np.bincount(members, np.square(offsets - means[members]))
    if (squares == 0).any():
        flat = int(np.argmax(squares == 0))
        cause = f"the lot '{names[flat]}' shows no scatter in its {counts[flat]} value(s)"
        raise lots.error(int(first_rows[flat]), cause, "Measure more of its parts, or leave it out.")
    return sizes[first_rows] + means, np.sqrt(squares / (counts - 1)), np.ones(len(names))
