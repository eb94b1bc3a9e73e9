"""The keys of a dimension that a row's capability and cost columns give."""

from __future__ import annotations

from decimal import Decimal
from typing import Any

from synth.problem.data.layout import fold
from synth.problem.sheets.sheet import Sheet
from synth.problem.sheets.zones import AGREEMENT, Zone

LAWS = {
    "normal": ("n", "norm", "gauss", "gaussian", "normale", "gaussienne", "normalverteilung", "normalverteilt"),
    "uniform": ("u", "uniforme", "rectangular", "rect", "rechteck", "gleich", "gleichverteilung", "gleichverteilt"),
    "triangular": ("t", "triangle", "triangulaire", "dreieck", "dreieckverteilung", "dreiecksverteilung"),
}


def production_keys(sheet: Sheet, index: int, zone: Zone) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    for role in ("cp", "cpk"):
        if value := _positive(sheet, role, index):
            keys[role] = float(value)
    if "cp" not in keys and (cp := _implied_cp(sheet, index, zone)):
        keys["cp"] = float(f"{cp:.6g}")
    if law := sheet.text("distribution", index):
        known = (name for name, words in LAWS.items() if fold(law) in words)
        keys["distribution"] = next(known, "_".join(law.lower().split()))
    is_fixed = sheet.is_yes("fixed", index)
    if is_fixed:
        keys["fixed"] = True
    if (cost := _cost(sheet, index, zone, is_fixed)) is not None:
        keys["cost"] = cost
    ends = _positive(sheet, "min_width", index), _positive(sheet, "max_width", index)
    if any(ends):
        keys["width_range"] = [float(ends[0] or zone.width / 10), float(ends[1] or zone.width * 10)]
    return keys


def _positive(sheet: Sheet, role: str, index: int) -> Decimal | None:
    value = sheet.number(role, index)
    if value is not None and value <= 0:
        raise sheet.error(role, index, f"must be above 0, not {sheet.text(role, index)}", "Correct it, or clear it.")
    return value


def _implied_cp(sheet: Sheet, index: int, zone: Zone) -> Decimal | None:
    """From a sigma beside a tolerance, or the number of sigmas in half the zone."""
    if zone.role == "sigma" or not zone.width:
        return None
    if level := _positive(sheet, "sigma_level", index):
        return level / 3
    sigma = _positive(sheet, "sigma", index)
    if sigma is None:
        return None
    if sigma >= zone.width:
        letter = sheet.roles["sigma"].letter
        remedy = f"If it is the number of sigmas in half the zone, say --column sigma_level={letter}."
        raise sheet.error("sigma", index, "a standard deviation as large as the whole zone is unlikely", remedy)
    cp = zone.width / (6 * sigma)
    # A third of the tolerance, rounded for display, says nothing new.
    return None if round(zone.width / 6, -int(sigma.as_tuple().exponent)) == sigma and abs(cp - 1) < AGREEMENT else cp


def _cost(sheet: Sheet, index: int, zone: Zone, is_fixed: bool) -> float | dict[str, Any] | None:
    """a + b / width^k. Without b, the curve passes through the cost at the written tolerance."""
    a, b, price = (sheet.number(role, index) for role in ("cost_a", "cost_b", "cost"))
    k = _positive(sheet, "cost_k", index) or Decimal(1)
    if k > 10:
        raise sheet.error("cost_k", index, "an exponent above 10 is not a cost curve", "Correct it.")
    if a is b is price is None and sheet.options.part_cost is not None:
        price = Decimal(repr(sheet.options.part_cost))
    for role, value in (("cost_a", a), ("cost_b", b), ("cost", price and price - (a or 0))):
        if value is not None and value < 0:
            raise sheet.error(role, index, "a cost is negative, or below its fixed part", "Correct it.")
    if b is None and price is not None and not is_fixed:
        b = (price - (a or 0)) * zone.width**k
        sheet.note_once("Costs are taken to be those at the written tolerances, and to fall as 1 / width.")
    if not b or not zone.width:
        constant = a if price is None else price
        return None if constant is None else float(constant)
    curve = {"model": "reciprocal" if k == 1 else "power", "a": float(a or 0), "b": float(f"{b:.12g}"), "k": float(k)}
    return {key: value for key, value in curve.items() if (key, value) not in (("a", 0), ("k", 1))}
