"""Tells a stack's parts from the rows that sum them up."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal

from synth.problem.data.layout import OTHER_SEPARATOR, fold, is_summary, label_and_unit
from synth.problem.data.numerals import is_number
from synth.problem.sheets.directions import coefficients
from synth.problem.sheets.roles import HEADERS, ZONE_ROLES
from synth.problem.sheets.sheet import Sheet
from synth.problem.sheets.zones import signed_size

TOTAL = "a total or statistic"
ROUNDING = Decimal("0.005")
REMEDY = "Call it 'Requirement' if it holds the stack's limits, 'Total' if it is a sum, or else after its part."

_PLAY = "(?:gap|clearance|(?:end|axial)?(?:play|float)|interference|jeu|spiel|spalt|schliessmass|closingdimension)"
_GAP = f"(?:{_PLAY}|stack(?:up)?)"
_COMPUTED = re.compile(
    "(?:total)?(?:worstcase|wc|rss|rootsumsquares?|statistical|piredescas)(?:tol.*|total|min|max|±)?"
    f"|results?|resultat|ergebnis|{HEADERS['stack_min'][0]}|{HEADERS['stack_max'][0]}"
)
_MAY_CLOSE = re.compile(f"{_GAP}|total|sum|result|gesamt|overall|rss|worstcase")
_PLAY_OF_A_PART = re.compile(f"(?!{_PLAY}$|.*(?:total|result|gesamt|overall|rss|worstcase|stack)).+{_PLAY}")
_CLOSES_LOOP = re.compile(f"{_GAP}|.*(?:(?<!dis){_PLAY}|result).*|")


def parts_only(sheet: Sheet, indices: Sequence[int]) -> list[int]:
    """A part may be called "Total length" or "Gap" too, so such a row is a total only if the others add up to it."""
    rows = []
    # Where some rows say no, a blank means yes; where some are ticked, it means no.
    says_no = any(sheet.text("include", index) and not sheet.is_yes("include", index) for index in indices)
    for index in indices:
        is_marked = sheet.text("include", index) or ("include" in sheet.roles and not says_no)
        if reason := _plain_reason(sheet, index):
            sheet.set_aside(index, reason)
        elif is_marked and not sheet.is_yes("include", index):
            sheet.set_aside(index, f"not included, by column {sheet.roles['include'].title}")
        else:
            rows.append(index)
    doubtful = {index for index in rows if _may_close(sheet, index, is_last=index == rows[-1])}
    parts = [index for index in rows if index not in doubtful]
    if len(parts) < 2:
        return rows
    _check_last_is_no_sum(sheet, parts)
    if not doubtful:
        return rows
    factors = coefficients(sheet, parts)[0]
    sizes = {index: abs(signed_size(sheet, index)) for index in parts}
    total = sum((factors[index] * size * sheet.quantity(index) for index, size in sizes.items()), Decimal(0))
    for index in sorted(doubtful):
        if _closes(sheet, index, total, sum(sizes.values(), Decimal(0))):
            sheet.set_aside(index, "the result of the stack")
        else:
            parts.append(index)
            total += coefficients(sheet, [index])[0][index] * abs(signed_size(sheet, index))
    return sorted(parts)


def _check_last_is_no_sum(sheet: Sheet, parts: list[int]) -> None:
    """Whatever its name, an unsigned last row may be a result if both its size and its tolerance sum up the others."""
    *others, last = parts
    role = next((role for role in ("plus_minus", "tolerance", "width", "plus") if role in sheet.roles), "")
    cells = [sheet.text(role, index).lstrip("±") for index in parts]
    if len(others) < 3 or sheet.text("direction", last) or not all(map(is_number, cells)):
        return
    *halves, own = map(sheet.loose_number, cells)
    sums = sum(halves, Decimal(0)), sum((half**2 for half in halves), Decimal(0)).sqrt()
    if not own or all(abs(own - each) > 4 * ROUNDING * own for each in sums):
        return
    factors = coefficients(sheet, others)[0]
    total = sum(factor * abs(signed_size(sheet, index)) for index, factor in factors.items())
    if total and total == signed_size(sheet, last):
        remedy = "Call it 'Total' if it is a sum, or else move it up."
        raise sheet.error("name", last, "this row's size and tolerance are the sums of those above it", remedy)


def _plain_reason(sheet: Sheet, index: int) -> str | None:
    name = sheet.label(index)
    if not any(sheet.text(role, index) for role in ("nominal", *ZONE_ROLES)):
        is_unfinished = name and (sheet.text("direction", index) or OTHER_SEPARATOR.search(name))
        return None if is_unfinished and not is_summary(name) else "a row with no size"
    return TOTAL if is_summary(name) or names_a_result(name) else None


def names_a_result(label: str) -> bool:
    return bool(_COMPUTED.fullmatch(fold(label_and_unit(label)[0])))


def _may_close(sheet: Sheet, index: int, is_last: bool) -> bool:
    name = sheet.label(index)
    if name:
        return bool(_MAY_CLOSE.search(fold(name)))
    return is_last and ("name" in sheet.roles or not any(sheet.text(role, index) for role in ZONE_ROLES))


def _closes(sheet: Sheet, index: int, total: Decimal, unsigned_total: Decimal) -> bool:
    name = fold(sheet.label(index))
    signs = [sheet.text(role, index) for role in ("direction", "sensitivity") if role in sheet.roles]
    has_size = sheet.text("nominal", index) or (sheet.text("min", index) and "nominal" not in sheet.roles)
    size = abs(signed_size(sheet, index)) if has_size else Decimal(0)
    # The play of a bearing or a bolt has a tolerance, and often neither size nor direction.
    if not size and _PLAY_OF_A_PART.fullmatch(name) and any(sheet.text(role, index) for role in ZONE_ROLES):
        return False
    if not has_size or (signs and not any(signs) and name):
        return True
    # A "Total length" or a "Rotor stack" that opposes the other parts nearly equals them whenever the gap is small.
    is_signed = not signs or all(signs)
    opposes = is_signed and coefficients(sheet, [index])[0][index] * total < 0 and size < 2 * abs(total)
    if opposes and not _CLOSES_LOOP.fullmatch(name):
        return False
    adds_up = abs(size - abs(total)) <= ROUNDING * size or size == unsigned_total
    if adds_up and (size or not name or name.startswith(("total", "sum"))):
        return True
    is_near = abs(size - abs(total)) < max(size, abs(total)) / 2
    if (adds_up or is_near) and not signs and re.fullmatch(_GAP, name):
        raise sheet.error("name", index, "this row could be a part of the stack or its result", REMEDY)
    return False
