"""A stack-up sheet while it is being read: its cells by role, and the notes on how they were understood."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from decimal import Decimal

from synth.errors import InputError
from synth.problem.data.layout import MISSING, fold
from synth.problem.data.numerals import is_number, read_number
from synth.problem.data.table import Aside, DataTable
from synth.problem.sheets.options import SheetOptions
from synth.problem.sheets.roles import NO, SIZE_ROLES, YES, Roles
from synth.problem.tolerance import PLAIN_SIGNS
from synth.problem.units import MILLIMETRES, exact, length_symbol
from synth.problem.validation import shown

MAX_QUANTITY = 1000

_SIZE_AND_TOLERANCE = re.compile(r"([-+Øø⌀]{0,2} ?[\d.,]+) ?((?:[-+±].|0 ?/|[A-Za-z]{1,2}\d).*)")
_TWO_LIMITS = re.compile(r"[Øø⌀]? ?([\d.,]*\d) ?(?:-|/|\.{2,3}|…|to) ?([\d.,]*\d)")


@dataclass
class Sheet:
    table: DataTable
    roles: Roles
    options: SheetOptions
    units: str = ""
    declared_units: dict[str, str] = field(default_factory=dict)
    """By role, from a title or a remark such as "Tolerances in µm"."""
    limits: dict[str, tuple[Decimal, str]] = field(default_factory=dict)
    """Keys of the requirement, each with the place that gave it."""
    notes: list[str] = field(default_factory=list)
    aside: list[Aside] = field(default_factory=list)

    def text(self, role: str, index: int) -> str:
        """A cell, or nothing if it is blank or there is no such column."""
        cell = self.roles[role].cells[index] if role in self.roles else ""
        return "" if role != "direction" and cell.lower().translate(PLAIN_SIGNS) in MISSING else cell

    def label(self, index: int) -> str:
        """What a row is called: its name, or its description where the name is blank or a mere item number."""
        name = self.text("name", index)
        return (self.text("description", index) if not name or re.fullmatch(r"\d{1,3}", name) else "") or name

    def is_yes(self, role: str, index: int) -> bool:
        cell = self.text(role, index)
        if fold(cell) not in (*YES, *NO) or (cell and not fold(cell)):
            raise self.error(role, index, f"{shown(cell)} is neither yes nor no", "Write yes or no.")
        return fold(cell) in YES

    def number(self, role: str, index: int) -> Decimal | None:
        """A size is converted to the sheet's unit."""
        if not self.text(role, index):
            return None
        if role not in SIZE_ROLES:
            return exact(self.roles[role].number(index))
        column = replace(self.roles[role], unit=self.unit_of(role, index))
        return exact(column.number(index, unit=self.units or "mm"))

    def required(self, role: str, index: int) -> Decimal:
        value = self.number(role, index)
        # The column says whether its cell is empty or holds no number.
        return exact(self.roles[role].number(index)) if value is None else value

    def nominal(self, index: int) -> tuple[Decimal | None, str]:
        """The nominal with its sign, and the tolerance that follows it in a cell such as "25 H7"."""
        cell = self.text("nominal", index)
        if ends := self._two_limits(index):
            low, high = ends
            return (low + high) / 2 * self.scale(self.unit_of("nominal", index)), f"±{(high - low) / 2:f}"
        match = None if is_number(cell) else _SIZE_AND_TOLERANCE.fullmatch(cell.translate(PLAIN_SIGNS))
        if match is None:
            return self.number("nominal", index), ""
        try:
            size = self.loose_number(re.sub("[Øø⌀]", "", match[1]))
        except InputError as error:
            raise self.error("nominal", index, error.cause, error.remedy) from None
        return size * self.scale(self.unit_of("nominal", index)), match[2]

    def _two_limits(self, index: int) -> list[Decimal]:
        """From a cell such as "50.3 - 50.4". Without decimals it might be a fraction, and if far apart, a deviation."""
        match = _TWO_LIMITS.fullmatch(self.text("nominal", index).translate(PLAIN_SIGNS))
        if not match or not all(is_number(end) for end in match.groups()) or (match[1] + match[2]).isdecimal():
            return []
        try:
            low, high = sorted(map(self.loose_number, match.groups()))
        except InputError as error:
            raise self.error("nominal", index, error.cause, error.remedy) from None
        return [low, high] if low > Decimal("0.8") * high else []

    def loose_number(self, text: str) -> Decimal:
        """A number that has no cell of its own in the table."""
        origin = self.table.columns[0].origin
        value, unit = read_number(text, origin.decimal, origin.decimal_is_certain)
        return exact(value) * self.scale(unit)

    def unit_of(self, role: str, index: int) -> str | None:
        own = self.roles[role].unit or length_symbol(self.text("unit", index))
        return own or self.declared_units.get(role) or self.units or None

    def scale(self, unit: str | None) -> Decimal:
        """From this unit to the sheet's, which is the millimetre if it names none."""
        own = self.units or "mm"
        return MILLIMETRES[unit] / MILLIMETRES[own] if unit and {unit, own} <= MILLIMETRES.keys() else Decimal(1)

    def quantity(self, index: int) -> int:
        count = self.number("quantity", index)
        if count is not None and not (1 <= count <= MAX_QUANTITY and count % 1 == 0):
            raise self.error("quantity", index, f"must be a whole number from 1 to {MAX_QUANTITY}", "Correct it.")
        return int(count or 1)

    def note_once(self, note: str) -> None:
        if note and note not in self.notes:
            self.notes.append(note)

    def cells(self, index: int) -> tuple[str, ...]:
        return tuple(column.cells[index] for column in self.table.columns)

    def set_aside(self, index: int, reason: str) -> None:
        self.aside.append(Aside(self.table.rows[index], self.cells(index), reason))

    def error(self, role: str, index: int, cause: str, remedy: str = "") -> InputError:
        if role in self.roles:
            return self.roles[role].error(index, cause, remedy)
        return InputError(cause, place=f"row {self.table.rows[index]}", remedy=remedy)
