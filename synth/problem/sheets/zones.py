"""The size and tolerance of one row of a stack-up."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from synth.errors import InputError
from synth.problem import iso
from synth.problem.data.numerals import is_number
from synth.problem.sheets.options import MinusRule
from synth.problem.sheets.sheet import Sheet
from synth.problem.tolerance import callout, deviations, digits, iso_class
from synth.problem.units import exact, length_symbol

EXACT = ("ref", "basic", "bsc", "exact")
# Columns that repeat a zone are often rounded.
AGREEMENT = Decimal("0.05")


@dataclass(frozen=True)
class Zone:
    """Deviations from a size, which is never negative, and the column that gave them."""

    size: Decimal
    lower: Decimal
    upper: Decimal
    role: str
    iso_class: str | None = None

    @property
    def width(self) -> Decimal:
        return self.upper - self.lower

    @property
    def middle(self) -> Decimal:
        return self.size + (self.lower + self.upper) / 2

    def keys(self) -> dict[str, Any]:
        """As in a problem file."""
        nominal = {"nominal": float(self.size)}
        if self.role == "min":
            limits = {"limits": [float(self.size + self.lower), float(self.size + self.upper)]}
            return limits if self.size == self.middle else nominal | limits
        if self.role == "sigma":
            return nominal | {"sigma": float(self.width / 6)}
        return nominal | {"tolerance": self.iso_class or callout(self.lower, self.upper)}


def signed_size(sheet: Sheet, index: int) -> Decimal:
    """The nominal, or else the middle of the limits."""
    nominal = sheet.nominal(index)[0]
    if nominal is not None:
        return nominal
    if "nominal" in sheet.roles and not (sheet.text("min", index) and sheet.text("max", index)):
        return sheet.required("nominal", index)
    return (sheet.required("min", index) + sheet.required("max", index)) / 2


def written_zone(sheet: Sheet, index: int, rule: MinusRule) -> Zone | None:
    """The row's zone, if it has one. Columns that say it twice must agree."""
    zones = _zones(sheet, index, abs(signed_size(sheet, index)), rule)
    zone = next(zones, None)
    if zone is None:
        sigma = sheet.text("sigma", index)
        return _from_text(sheet, "sigma", index, abs(signed_size(sheet, index)), sigma) if sigma else None
    for other in zones:
        shift = 0 if other.role in ("plus_minus", "width") else abs(other.middle - zone.middle)
        if max(abs(other.width - zone.width), shift) > AGREEMENT * zone.width:
            column = sheet.roles[other.role]
            raise column.error(
                index,
                f"this gives {callout(other.lower, other.upper)}, "
                f"but column {sheet.roles[zone.role].title} gives {callout(zone.lower, zone.upper)}",
                f"Correct one, or say --column ignore={column.letter}.",
            )
    return zone


def general_zone(sheet: Sheet, index: int) -> Zone:
    """For a row with no tolerance."""
    role = next((role for role in ("tolerance", "plus", "plus_minus", "width") if role in sheet.roles), "")
    if sheet.options.general is None:
        remedy = "Write one (0 if the size is exact), or fill blanks from ISO 2768 with --general f, m, c or v."
        raise sheet.error(role, index, "has no tolerance", remedy)
    size = abs(signed_size(sheet, index))
    try:
        half = exact(iso.general_tolerance(sheet.options.general, float(size), sheet.units))
    except InputError as error:
        raise sheet.error(role, index, error.cause, error.remedy) from None
    sheet.notes.append(f"Row {sheet.table.rows[index]} takes ±{digits(half)} from ISO 2768-{sheet.options.general}.")
    return Zone(size, -half, half, "general")


def _zones(sheet: Sheet, index: int, size: Decimal, rule: MinusRule) -> Iterator[Zone]:
    if attached := sheet.nominal(index)[1]:
        yield _from_text(sheet, "nominal", index, size, attached)
    if sheet.text("plus", index) or sheet.text("minus", index):
        yield _from_deviations(sheet, index, size, rule)
    if text := sheet.text("tolerance", index):
        yield _from_text(sheet, "tolerance", index, size, text)
    if sheet.text("min", index) or sheet.text("max", index):
        yield _from_limits(sheet, index, size)
    for role in ("plus_minus", "width"):
        if text := sheet.text(role, index):
            yield _from_text(sheet, role, index, size, text)


def _from_deviations(sheet: Sheet, index: int, size: Decimal, rule: MinusRule) -> Zone:
    plus = sheet.text("plus", index)
    if not is_number(plus) and sheet.text("minus", index) in ("", plus) and plus:
        return _from_text(sheet, "plus", index, size, plus)
    for role in ("plus", "minus"):
        if not sheet.text(role, index):
            raise sheet.error(role, index, "this deviation is missing", "Write it, as 0 if there is none.")
    upper, minus = sheet.required("plus", index), sheet.required("minus", index)
    lower = {"signed": minus, "unsigned": -abs(minus), "subtracted": -minus}[rule]
    if lower > upper:
        cause = f"the lower deviation, {digits(lower)}, is above the upper one, {digits(upper)}"
        raise sheet.error("minus", index, cause, "Check their signs and their order.")
    return Zone(size, lower, upper, "plus")


def _from_limits(sheet: Sheet, index: int, size: Decimal) -> Zone:
    low, high = sheet.required("min", index), sheet.required("max", index)
    if low + high < 0 and size > 0:
        low, high = sorted((-low, -high))
    if low > high:
        raise sheet.error("min", index, f"{digits(low)} is above the max, {digits(high)}", "Put the smaller in min.")
    return Zone(size, low - size, high - size, "min")


def _from_text(sheet: Sheet, role: str, index: int, size: Decimal, text: str) -> Zone:
    # An apostrophe, or ="...", keeps a spreadsheet from taking +0.1/0 for a formula.
    text = re.sub(r'^="(.+)"$|^\'(.+)', r"\1\2", text)
    if text.lower().strip("(). ") in EXACT:
        return Zone(size, Decimal(0), Decimal(0), role)
    if is_number(text) and role != "nominal" and (text[0] not in "+-−" or role != "tolerance"):
        half = _half_width(sheet, role, index)
        return Zone(size, -half, half, role)
    suffix = re.search(r"(?<=[\d\s])(?:[^\W\d]{1,12}|\")$", text)
    unit = length_symbol(suffix[0]) if suffix else None
    if suffix and unit:
        text = text.removesuffix(suffix[0])
    try:
        lower, upper = deviations(text, float(size), sheet.units)
    except InputError as error:
        raise sheet.error(role, index, error.cause, error.remedy) from None
    if name := iso_class(text):
        return Zone(size, lower, upper, role, name)
    scale = sheet.scale(unit or sheet.unit_of(role, index))
    return Zone(size, lower * scale, upper * scale, role)


def _half_width(sheet: Sheet, role: str, index: int) -> Decimal:
    value = sheet.number(role, index) or Decimal(0)
    if value < 0:
        raise sheet.error(role, index, "a tolerance cannot be negative", "Remove its sign.")
    if role == "tolerance" and value:
        if sheet.options.bare is None:
            raise sheet.error(
                role,
                index,
                f"the bare number {digits(value)} is ambiguous: it could mean ±{digits(value)} or the whole zone",
                "Say --bare plus-minus or --bare width.",
            )
        role = sheet.options.bare
    return value * exact({"width": 0.5, "sigma": 3}.get(role, 1))
