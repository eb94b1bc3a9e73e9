"""Whether each row of a stack-up adds to the stack or takes from it."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from synth.errors import InputError
from synth.problem.data.layout import fold
from synth.problem.data.numerals import is_number
from synth.problem.sheets.roles import HEADERS, SIGNS, sign_of
from synth.problem.sheets.sheet import Sheet
from synth.problem.sheets.zones import signed_size
from synth.problem.tolerance import PLAIN_SIGNS
from synth.problem.validation import shown


def join_signed_columns(sheet: Sheet) -> None:
    """Many forms have a column of the sizes that add, and another of those that subtract."""
    roles = sheet.roles
    if roles.keys() & {"nominal", "direction", "min", "max"} or not roles.keys() & {"tolerance", "plus_minus", "width"}:
        return
    by_sign = {
        SIGNS.get(re.sub("dim(?:ension)?s?|sizes?|direction", "", fold(c.label))): c for c in sheet.table.columns
    }
    if 1 not in by_sign or -1 not in by_sign or by_sign[1].unit != by_sign[-1].unit:
        return
    adding, taking = by_sign[1], by_sign[-1]
    # A row with both is a total, or else an error.
    rows = [
        ("", "") if bool(plus) == bool(minus) else (plus or minus, "+" if plus else "-")
        for plus, minus in zip(adding.cells, taking.cells, strict=True)
    ]
    for role in [role for role, column in roles.items() if column in (adding, taking)]:
        del roles[role]
    roles["nominal"] = replace(adding, cells=[size for size, _ in rows])
    roles["direction"] = replace(taking, cells=[sign for _, sign in rows])
    sheet.notes.append(f"Sizes under {adding.title} add, and those under {taking.title} subtract.")


def coefficients(sheet: Sheet, indices: Sequence[int]) -> tuple[dict[int, Decimal], str]:
    """Each row's factor in the stack, and a note. Size, direction and sensitivity may each hold the sign."""
    values = {
        "nominal": {index: signed_size(sheet, index) for index in indices},
        "direction": {index: _factor(sheet, "direction", index) for index in indices},
        "sensitivity": {index: _factor(sheet, "sensitivity", index) for index in indices},
    }
    signed = [role for role, column in values.items() if any(value < 0 for value in column.values())]
    factors = {}
    for index in indices:
        negative = {values[role][index] < 0 for role in signed if values[role][index]}
        if len(negative) > 1:
            cause = f"the signs of the {' and the '.join(signed)} differ, so the direction is ambiguous"
            raise sheet.error(signed[-1], index, cause, "Keep the signs in one column only.")
        size = abs(values["direction"][index] * values["sensitivity"][index])
        factors[index] = -size if True in negative else size
    if len(signed) > 1:
        return factors, f"The {' and the '.join(signed)} have the same signs, which count once."
    if signed == ["nominal"]:
        return factors, "A negative size gives the direction; its deviations apply to the size without its sign."
    return factors, "" if signed or len(factors) < 2 else "No row has a negative direction, so all the sizes add up."


def check_directions_given(sheet: Sheet, factors: Mapping[int, Decimal]) -> None:
    """A column of directions that was never filled in, or was not recognised, does not mean that all sizes add up."""
    if any(factor < 0 for factor in factors.values()):
        return
    for index in factors:
        if not _factor(sheet, "direction", index):
            raise sheet.error("direction", index, "0 could mean subtract, or leave out", "Write -, or remove the row.")
    settled = {sheet.table.column(header).letter for _, header in sheet.options.columns}
    settled |= {column.letter for role, column in sheet.roles.items() if role != "plus_minus"}
    for column in sheet.table.columns:
        if not any(column.cells) and re.fullmatch(HEADERS["direction"][0], fold(column.label)):
            raise InputError(f"column {column.title} is empty", remedy="Write + or - in each row, or remove it.")
        is_open = column.letter not in settled and not sheet.roles.keys() & {"direction", "sensitivity"}
        if is_open and _may_be_directions([column.cells[index] for index in factors]):
            role = "sensitivity" if column.is_numeric else "direction"
            raise InputError(
                f"no row subtracts from the stack, but column {column.title} may hold the directions",
                remedy=f"Say --column {role}={column.letter} or --column ignore={column.letter}.",
            )


def _may_be_directions(cells: Sequence[str]) -> bool:
    """Some cells point the negative way, and the others point the positive way or are blank."""
    if all(map(is_number, cells)):
        return len({cell.translate(PLAIN_SIGNS).startswith("-") for cell in cells}) > 1
    return {sign_of(cell) if cell else 1 for cell in cells} == {1, -1}


def _factor(sheet: Sheet, role: str, index: int) -> Decimal:
    cell = sheet.text(role, index)
    if role not in sheet.roles:
        return Decimal(1)
    if is_number(cell):
        return sheet.number(role, index) or Decimal(0)
    if sign := sign_of(cell):
        return Decimal(sign)
    cause = f"{shown(cell)} is not a {role}" if cell else "the cell is empty"
    raise sheet.error(role, index, cause, "Write +, - or a factor.")
