"""What the columns of a stack-up mean where their headers leave it open."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal

from synth.errors import InputError
from synth.problem.data.layout import fold
from synth.problem.data.numerals import is_number
from synth.problem.sheets.options import MinusRule
from synth.problem.sheets.roles import HEADERS, PAIRS, SIZE_ROLES, ZONE_ROLES
from synth.problem.sheets.sheet import Sheet
from synth.problem.units import length_symbol

# A value within this share of the nominal is a limit of size; one within it of zero is a deviation.
NEAR = Decimal("0.3")
MEANINGS = {
    "signed": "signed",
    "unsigned": "unsigned: each value lies below the nominal",
    "subtracted": "subtracted from the nominal, with its sign",
}
_IN_UNIT = r"(?: are)?(?:[:=]? (?:in|en)|[:=]) ?(\w+)"
_DECLARED_UNITS = {
    (
        "nominal",
    ): rf"\b(?:(?:units?|einheit|unités?)(?:[:=]? (?:in|en) |[:= ]+)(\w+)|(?:dimensions|sizes|maße|cotes){_IN_UNIT})",
    tuple(set(ZONE_ROLES) - {"min", "max"}): rf"\b(?:tol[eé]rances?|toleranzen|deviations|abmaße|écarts){_IN_UNIT}",
}


def check_roles(sheet: Sheet) -> None:
    roles = sheet.roles
    if "nominal" not in roles and not roles.keys() >= {"min", "max"}:
        headers = ", ".join(column.title for column in sheet.table.columns[:12])
        raise InputError(
            f"has no column of nominal sizes, nor of min and max (its columns are {headers})",
            remedy="Head one 'Nominal', or name it with --column nominal=HEADER.",
        )
    for column in sheet.table.columns:
        is_tolerance = any(re.fullmatch(HEADERS[role][0], fold(column.label)) for role in ZONE_ROLES)
        if is_tolerance and "%" in column.label and not roles.keys() & ZONE_ROLES:
            raise InputError(f"column {column.title} is in per cent", remedy="Give the tolerances in the sizes' unit.")
    # "Plus" and "Min" are a pair of deviations, and so are "Max" and "Minus".
    for lone, other, meant in (("plus", "min", "minus"), ("minus", "max", "plus")):
        if lone in roles and meant not in roles and other in roles and not roles.keys() >= {"min", "max"}:
            roles[meant] = roles.pop(other)
    for pair in PAIRS:
        for present, absent in (pair, pair[::-1]):
            if present in roles and absent not in roles:
                column = roles[present]
                raise InputError(
                    f"column {column.title} is the {present}, and none holds the {absent}",
                    remedy=f"Name it with --column {absent}=HEADER, or say --column ignore={column.letter}.",
                )


def choose_units(sheet: Sheet) -> None:
    """The unit of the nominals. Other columns are converted to it."""
    main = sheet.roles.get("nominal") or sheet.roles["min"]
    listed = [sheet.text("unit", index) for index in range(len(sheet.table.rows))]
    others = {sheet.roles[role].unit for role in SIZE_ROLES if role in sheet.roles} - {None}
    kinds = {"length" if length_symbol(unit) else unit.casefold() for unit in listed if unit}
    if len(kinds) > 1 and "sensitivity" not in sheet.roles:
        cause = f"the rows are of different kinds ({', '.join(sorted(kinds))}), and cannot be added"
        raise InputError(cause, place=f"column {sheet.roles['unit'].title}", remedy="Add a sensitivity column.")
    for column in (sheet.roles[role] for role in SIZE_ROLES if role in sheet.roles):
        if column.unit not in (None, main.unit) and not (
            length_symbol(column.unit or "") and length_symbol(main.unit or "mm")
        ):
            cause = f"column {column.title} is in {column.unit}, which cannot be converted to the unit of {main.title}"
            raise InputError(cause, remedy="Use one unit for sizes and tolerances.")
    first = next(filter(None, map(length_symbol, listed)), None)
    _take_declared_units(sheet)
    others |= set(sheet.declared_units.values())
    if (known := main.unit or first or sheet.declared_units.get("nominal")) or not others:
        sheet.units = known or ""
        return
    # Deviations in microns or mils go with sizes in millimetres or inches.
    stated = min(map(str, others))
    sheet.units = {"µm": "mm", "mil": "in"}.get(stated, stated)
    sheet.notes.append(f"Column {main.title} names no unit, and is taken to be in {sheet.units}.")


def _take_declared_units(sheet: Sheet) -> None:
    """From rows such as "Units: inch" and "All tolerances in µm"."""
    for aside in sheet.table.aside:
        text = " ".join(" ".join(aside.cells).split())
        for roles, pattern in _DECLARED_UNITS.items():
            match = re.search(pattern, text, re.IGNORECASE)
            if match and (unit := length_symbol(match[match.lastindex or 0])):
                sheet.declared_units |= dict.fromkeys(roles, unit)
                what = "sizes" if "nominal" in roles else "tolerances"
                sheet.notes.append(f"Row {aside.row} gives the unit of {what} that name none: {unit}.")


def settle_min_and_max(sheet: Sheet, indices: Sequence[int]) -> None:
    """Columns such as Upper and Lower hold limits in some sheets and deviations in others."""
    roles = sheet.roles
    stated = {role for role, _ in sheet.options.columns}
    if "min" not in roles or "plus" in roles or stated & {"min", "max"}:
        return
    if "nominal" not in roles:
        _check_no_nominal_ignored(sheet, indices)
        return
    kinds = {_kind(sheet, index) for index in indices} - {None}
    if kinds == {"deviations"}:
        roles["minus"], roles["plus"] = roles.pop("min"), roles.pop("max")
    elif kinds != {"limits"} and (kinds or not re.fullmatch(HEADERS["min"][0], fold(roles["min"].label))):
        low, high = roles["min"], roles["max"]
        raise InputError(
            f"columns {low.title} and {high.title} could hold limits of size, or deviations from the nominal",
            remedy=f"Say --column min={low.letter} --column max={high.letter} for limits, "
            f"or --column minus={low.letter} --column plus={high.letter} for deviations.",
        )


def _check_no_nominal_ignored(sheet: Sheet, indices: Sequence[int]) -> None:
    """Beside nominals under a header that is not known, deviations would pass for limits."""
    zones = [(sheet.required("min", index), sheet.required("max", index)) for index in indices]
    if 2 * sum(low * high <= 0 or abs(high - low) > NEAR * abs(high) or low == high for low, high in zones) < len(
        zones
    ):
        return
    ignored = {header for role, header in sheet.options.columns if role == "ignore"}
    for column in sheet.table.numeric_columns():
        if column not in (*sheet.roles.values(), *map(sheet.table.column, ignored)):
            raise InputError(
                f"{sheet.roles['min'].title} and {sheet.roles['max'].title} look like deviations, "
                f"and column {column.title} may be their nominal",
                remedy=f"Say --column nominal={column.letter} or --column ignore={column.letter}.",
            )


def _kind(sheet: Sheet, index: int) -> str | None:
    nominal, low, high = sheet.nominal(index)[0], sheet.number("min", index), sheet.number("max", index)
    if nominal is None or low is None or high is None:
        return None
    size = abs(nominal)
    if all(abs(abs(end) - size) < NEAR * size for end in (low, high)) and low * high > 0:
        return "limits"
    return "deviations" if max(abs(low), abs(high)) < NEAR * size or (size == 0 and low < 0) else None


def minus_rule(sheet: Sheet, indices: Sequence[int]) -> MinusRule:
    """How the minus column gives the lower deviation: as the user says, or as its cells leave no doubt."""
    signed: list[int] = []
    unsigned: list[int] = []
    either: list[int] = []
    for index in indices:
        if not all(is_number(sheet.text(role, index)) for role in ("plus", "minus")):
            continue
        plus, minus = sheet.number("plus", index) or 0, sheet.number("minus", index) or 0
        if minus < 0 or (minus > 0 and sheet.text("minus", index).startswith("+")):
            signed.append(index)
        elif minus > 0:
            (unsigned if minus >= plus else either).append(index)
    rule = sheet.options.minus or _evident_rule(sheet, signed, unsigned, either)
    if signed or unsigned or either:
        rows = ", ".join(str(sheet.table.rows[index]) for index in either[:12])
        above = f" Both deviations are above the nominal in row {rows}." if rule == "signed" and either else ""
        sheet.notes.append(f"Column {sheet.roles['minus'].title} is {MEANINGS[rule]}.{above}")
    return rule


def _evident_rule(sheet: Sheet, signed: list[int], unsigned: list[int], either: list[int]) -> MinusRule:
    if signed and unsigned:
        raise sheet.error(
            "minus",
            signed[0],
            f"this is ambiguous: it has a sign, and row {sheet.table.rows[unsigned[0]]} has none",
            "Say --minus unsigned if all lie below the nominal, or --minus subtracted if a negative one lies above.",
        )
    if either and not signed and not unsigned:
        plus, minus = (sheet.text(role, either[0]).lstrip("+") for role in ("plus", "minus"))
        raise sheet.error(
            "minus",
            either[0],
            f"this is ambiguous: it could mean +{plus}/-{minus} or +{plus}/+{minus}",
            "Say --minus unsigned for the first, or --minus signed for the second.",
        )
    return "unsigned" if unsigned else "signed"
