"""Tells a stack's parts from the rows that sum them up."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal

from synth.problem.data.layout import OTHER_SEPARATOR, fold, is_summary, label_and_unit
from synth.problem.sheets.columns import coefficients
from synth.problem.sheets.roles import HEADERS, ZONE_ROLES
from synth.problem.sheets.sheet import Sheet
from synth.problem.sheets.zones import signed_size

TOTAL = "a total or statistic"
ROUNDING = Decimal("0.005")

_GAP = "(?:gap|clearance|(?:end|axial)?play|jeu|spiel|spalt|schliessmass|closingdimension|stack(?:up)?)"
_COMPUTED = re.compile(
    "(?:total)?(?:worstcase|wc|rss|rootsumsquares?|statistical|piredescas)(?:tol.*|total|min|max|±)?"
    f"|results?|resultat|ergebnis|{HEADERS['stack_min'][0]}|{HEADERS['stack_max'][0]}"
)
_MAY_CLOSE = re.compile(f"{_GAP}|total|sum|result|gesamt")


def parts_only(sheet: Sheet, indices: Sequence[int]) -> list[int]:
    """A part may be called "Total length" or "Gap" too, so such a row is a total only if the others add up to it."""
    rows = []
    for index in indices:
        if reason := _plain_reason(sheet, index):
            sheet.set_aside(index, reason)
        else:
            rows.append(index)
    doubtful = {index for index in rows if _may_close(sheet, index, is_last=index == rows[-1])}
    parts = [index for index in rows if index not in doubtful]
    if not doubtful or len(parts) < 2:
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


def _plain_reason(sheet: Sheet, index: int) -> str | None:
    name = sheet.text("name", index)
    if not any(sheet.text(role, index) for role in ("nominal", *ZONE_ROLES)):
        is_unfinished = name and (sheet.text("direction", index) or OTHER_SEPARATOR.search(name))
        return None if is_unfinished and not is_summary(name) else "a row with no size"
    return TOTAL if is_summary(name) or _COMPUTED.fullmatch(fold(label_and_unit(name)[0])) else None


def _may_close(sheet: Sheet, index: int, is_last: bool) -> bool:
    name = sheet.text("name", index)
    if name:
        return bool(_MAY_CLOSE.search(fold(name)))
    return is_last and ("name" in sheet.roles or not any(sheet.text(role, index) for role in ZONE_ROLES))


def _closes(sheet: Sheet, index: int, total: Decimal, unsigned_total: Decimal) -> bool:
    name = fold(sheet.text("name", index))
    signs = [sheet.text(role, index) for role in ("direction", "sensitivity") if role in sheet.roles]
    has_size = sheet.text("nominal", index) or (sheet.text("min", index) and "nominal" not in sheet.roles)
    if not has_size or (signs and not any(signs) and name):
        return True
    size = abs(signed_size(sheet, index))
    adds_up = abs(size - abs(total)) <= ROUNDING * size or size == unsigned_total
    if adds_up and (size or not name or name.startswith(("total", "sum"))):
        return True
    is_near = abs(size - abs(total)) < max(size, abs(total)) / 2
    if (adds_up or is_near) and not signs and re.fullmatch(_GAP, name):
        remedy = "Call it 'Requirement' if it holds the stack's limits, 'Total' if it is a sum, or else after its part."
        raise sheet.error("name", index, "this row could be a part of the stack or its result", remedy)
    return False
