"""The limits of the whole stack, wherever a sheet keeps them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

from synth.errors import InputError
from synth.problem.data.layout import HEADING, fold, label_and_unit
from synth.problem.data.numerals import is_number
from synth.problem.sheets.options import MinusRule
from synth.problem.sheets.roles import HEADERS, ZONE_ROLES
from synth.problem.sheets.sheet import Sheet
from synth.problem.sheets.totals import TOTAL, names_a_result
from synth.problem.sheets.zones import signed_size, written_zone
from synth.problem.tolerance import digits

_FIRM = "(?:required|allowed|allowable|spec|requirement)"
# Below the table, "Min" and "Min gap" are as likely to be results, so only a firm label makes a limit there.
_LABELS = {
    "min": (f"{HEADERS['min'][0]}|{_FIRM}min.*|min.*{_FIRM}.*", f"{HEADERS['min'][1]}|{HEADERS['stack_min'][0]}"),
    "max": (f"{HEADERS['max'][0]}|{_FIRM}max.*|max.*{_FIRM}.*", f"{HEADERS['max'][1]}|{HEADERS['stack_max'][0]}"),
    "max_ppm": (HEADERS["max_ppm"][0], "ppm"),
    "failure_cost": (HEADERS["failure_cost"][0], HEADERS["failure_cost"][0]),
}
_REQUIREMENT = re.compile(
    r"(?:gap|stack|design|functional)?(?:requirements?|spec|specification|limits)(?:gap|limits)?"
    r"|(?:required|target)(?:gap|clearance|play|endplay)|target|anforderung|vorgabe|exigence|cotecondition"
)


def take_limits(sheet: Sheet) -> tuple[list[int], list[int]]:
    """Reads the limits that have labels or columns. Returns the other rows: parts, and those called Requirement."""
    for aside in sheet.table.aside:
        if found := dict(_labelled(sheet, aside.cells, aside.row, above=aside.row < sheet.table.rows[0])):
            _record(sheet, found, f"row {aside.row}")
        else:
            sheet.aside.append(aside)
    parts, requirements = [], []
    for index, row in enumerate(sheet.table.rows):
        beside = dict(_labelled(sheet, _beside_a_part(sheet, index), row, above=False))
        _record(sheet, beside, f"row {row}")
        if not beside and (found := dict(_labelled(sheet, _unnumbered(sheet, index), row, above=False))):
            if found.keys() <= {"min", "max"} and _is_among_results(sheet, index):
                sheet.set_aside(index, TOTAL)
            else:
                _record(sheet, found, f"row {row}")
        elif _REQUIREMENT.fullmatch(fold(sheet.label(index))):
            requirements.append(index)
        else:
            parts.append(index)
    _take_limit_columns(sheet, parts)
    return parts, requirements


def take_requirement_row(sheet: Sheet, index: int, rule: MinusRule) -> None:
    """Limits written like the tolerance of a part, or under Min and Max."""
    ends: Sequence[Decimal | None]
    if sheet.text("nominal", index):
        zone = written_zone(sheet, index, rule)
        sign = -1 if signed_size(sheet, index) < 0 else 1
        ends = [None, None] if zone is None else sorted(sign * (zone.size + end) for end in (zone.lower, zone.upper))
    else:
        ends = [sheet.number("min", index), sheet.number("max", index)]
    if found := {key: end for key, end in zip(("min", "max"), ends, strict=True) if end is not None}:
        _record(sheet, found, f"row {sheet.table.rows[index]}")
    else:
        sheet.set_aside(index, "a requirement with no limits that can be read")


def note_limits(sheet: Sheet) -> None:
    parts = []
    for key, (value, place) in sheet.limits.items():
        flag = getattr(sheet.options, key)
        parts.append(f"{key} {digits(value)} ({place}{'' if flag is None else f', replaced by {flag:.15g}'})")
    if parts:
        sheet.notes.append(f"Read for the whole stack: {', '.join(parts)}.")


def _record(sheet: Sheet, found: dict[str, Decimal], place: str) -> None:
    for key, value in found.items():
        first, first_place = sheet.limits.setdefault(key, (value, place))
        if first == value:
            continue
        cause = f"gives {digits(value)} as the stack's {key}, and {first_place} gives {digits(first)}"
        if getattr(sheet.options, key) is None:
            raise InputError(cause, place=place, remedy=f"Remove one, or say --{key.replace('_', '-')}.")
        sheet.notes.append(f"{place.capitalize()} {cause}.")


def _take_limit_columns(sheet: Sheet, indices: list[int]) -> None:
    roles = sheet.roles
    if _are_stack_limits(sheet, indices):
        roles["stack_min"], roles["stack_max"] = roles.pop("min"), roles.pop("max")
    for role in ("stack_min", "stack_max", "max_ppm", "failure_cost"):
        for value in dict.fromkeys(sheet.number(role, index) for index in indices):
            if value is not None:
                found = {role.removeprefix("stack_"): value * sheet.scale(roles[role].unit)}
                _record(sheet, found, f"column {roles[role].title}")


def _are_stack_limits(sheet: Sheet, indices: list[int]) -> bool:
    """Beside the parts' own tolerances, LSL and USL with one pair of values are the stack's."""
    if not sheet.roles.keys() >= {"min", "max"} or not re.fullmatch(HEADERS["min"][0], fold(sheet.roles["min"].label)):
        return False
    filled = [index for index in indices if sheet.text("min", index) or sheet.text("max", index)]
    pairs = {(sheet.text("min", index), sheet.text("max", index)) for index in filled}
    others = set(ZONE_ROLES) - {"min", "max"}
    have_own = all(any(sheet.text(role, index) for role in others) for index in filled)
    return len(indices) > 1 and len(pairs) == 1 and have_own


def _beside_a_part(sheet: Sheet, index: int) -> list[str]:
    """The cells of a part's row that are not the part's: limits often stand in a box next to the table."""
    if not any(sheet.text(role, index) for role in ZONE_ROLES) or not sheet.text("name", index):
        return []
    own = {column.letter for role, column in sheet.roles.items() if role != "description"}
    return [column.cells[index] for column in sheet.table.columns if column.letter not in own]


def _is_among_results(sheet: Sheet, index: int) -> bool:
    """Under a heading such as "Worst case", a "Lower limit" is what the stack reaches, not what it must meet."""
    row = sheet.table.rows[index]
    headings = [
        aside for aside in sheet.table.aside if sheet.table.rows[0] < aside.row < row and aside.reason == HEADING
    ]
    is_firm = re.search(f"{_FIRM}|[lu]sl", fold("".join(sheet.cells(index))))
    return bool(headings) and not is_firm and names_a_result(headings[-1].cells[0])


def _unnumbered(sheet: Sheet, index: int) -> list[str]:
    """The row's cells, if it starts with a label."""
    cells = [cell for cell in sheet.cells(index) if cell]
    return [] if is_number(cells[0]) else cells


def _labelled(sheet: Sheet, cells: Sequence[str], row: int, above: bool) -> Iterator[tuple[str, Decimal]]:
    """Pairs such as "Lower limit", "0.3", in two cells or in one."""
    parts = [part for cell in cells for part in ([cell] if is_number(cell) else re.split(r"\s*[:=]\s*", cell)) if part]
    parts = [re.sub(r"(?<=\d) ?ppm$", "", part) for part in parts]
    for position, part in enumerate(parts[:-1]):
        label, unit = label_and_unit(part)
        keys = [key for key, patterns in _LABELS.items() if re.fullmatch("|".join(patterns[: 1 + above]), fold(label))]
        if keys and is_number(parts[position + 1]):
            unit = unit or label_and_unit(" ".join(parts[position + 1 : position + 3]))[1]
            try:
                value = sheet.loose_number(parts[position + 1])
            except InputError as error:
                raise InputError(error.cause, place=f"row {row}", remedy=error.remedy) from None
            yield keys[-1], value * sheet.scale(unit)
