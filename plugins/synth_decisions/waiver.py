"""What a waiver costs: the problem is analysed as drawn, and again as the supplier asks."""

from __future__ import annotations

from typing import Any

import synth
from synth.plugin import Cell, Dimension, Finding, InputError, Problem, Result
from synth_decisions.variants import affected, dimension_named, has_capability_rule, money, with_keys

SHIFTED_NOTE = (
    "A lower Cpk lets a lot shift, so in both columns the lot has the required Cp "
    "and is shifted as far as its Cpk allows, the worse way."
)


def assess_waiver(
    problem: Problem,
    name: str,
    *,
    width: float | None = None,
    tolerance: str | None = None,
    inertia: float | None = None,
    cp: float | None = None,
    cpk: float | None = None,
    quantity: float | None = None,
) -> list[Finding]:
    """The rates and the costs before and after. `quantity` is the number of assemblies concerned."""
    dimension = dimension_named(problem, name)
    if all(asked is None for asked in (width, tolerance, inertia, cp, cpk)):
        raise InputError("the waiver asks for nothing", remedy="Give --width, --tolerance, --inertia, --cp or --cpk.")
    keys = _zone_keys(dimension, width, tolerance, inertia) | _capability_keys(dimension, cp, cpk)
    note = ""
    normal = dimension.distribution.model in ("normal", "truncated_normal")
    if cpk is not None and normal and dimension.lots.model == "centred":
        problem = with_keys(problem, dimension, {"lots": "worst", "cp_max": dimension.cp})
        keys["cp_max"], note = keys["cp"], SHIFTED_NOTE
    before, after = synth.analyze(problem), synth.analyze(with_keys(problem, dimension, keys))
    return [_rates(name, before, after, note), _costs(before, after, quantity)]


def _zone_keys(
    dimension: Dimension, width: float | None, tolerance: str | None, inertia: float | None
) -> dict[str, Any]:
    """A written sigma becomes a zone, so that a lower Cp means more scatter."""
    if sum(asked is not None for asked in (width, tolerance, inertia)) > 1:
        raise InputError("the waiver asks for several zones", remedy="Give one of --width, --tolerance and --inertia.")
    if dimension.notation == "inertia":
        if width is not None or tolerance is not None:
            raise InputError(f"{dimension.name} has an inertia, not a zone", remedy="Give --inertia.")
        return {} if inertia is None else {"inertia": inertia}
    if inertia is not None:
        raise InputError(f"{dimension.name} has a zone, not an inertia", remedy="Give --width or --tolerance.")
    if tolerance is not None:
        return {"nominal": dimension.nominal, "tolerance": tolerance}
    if width is None and dimension.notation != "sigma":
        return {}
    half = (width or dimension.width) / 2
    return {"nominal": dimension.nominal, "limits": [dimension.middle - half, dimension.middle + half]}


def _capability_keys(dimension: Dimension, cp: float | None, cpk: float | None) -> dict[str, Any]:
    if cp is None and cpk is None:
        return {}
    if not has_capability_rule(dimension):
        raise InputError(f"the lots of {dimension.name} are not judged by Cp and Cpk", remedy="Waive its zone.")
    cp = max(dimension.cp, cpk or 0) if cp is None else cp
    return {"cp": cp, "cpk": min(cp, dimension.cpk) if cpk is None else cpk}


def _rates(name: str, before: Result, after: Result, note: str) -> Finding:
    rows: list[list[Cell]] = []
    for requirement in affected(before, name):
        old, new = before.requirements[requirement], after.requirements[requirement]
        rows.append([requirement, old.ppm, new.ppm, new.ppm - old.ppm, new.max_ppm, new.meets])
    change = after.system_ppm - before.system_ppm
    if len(after.requirements) > 1 or after.system_max_ppm is not None:
        meets = after.system_max_ppm is None or after.system_ppm <= after.system_max_ppm
        rows.append(["any requirement", before.system_ppm, after.system_ppm, change, after.system_max_ppm, meets])
    was, becomes = (float(f"{result.system_ppm:.4g}") for result in (before, after))
    verdict = f"The waiver takes failed assemblies from {was:.9g} to {becomes:.9g} ppm."
    if not after.meets:
        verdict += " It breaks a limit." if before.meets else " A limit is missed with or without it."
    return Finding(
        key="waiver",
        title=f"Waiver on {name}",
        note=f"{verdict} {note}".strip(),
        values={"ppm_change": change, "meets": after.meets},
        columns=["requirement", "ppm as drawn", "ppm if waived", "change", "max ppm", "meets"],
        rows=rows,
        warnings=[*dict.fromkeys([*before.warnings, *after.warnings]), *_doubts(name, before, after)],
    )


def _doubts(name: str, before: Result, after: Result) -> list[str]:
    pairs = [(before.requirements[own], after.requirements[own]) for own in affected(before, name)]
    old, new = before.dimensions[name], after.dimensions[name]
    if all(a.ppm == b.ppm for a, b in pairs) and abs(new.sigma - old.sigma) <= 1e-9 * old.sigma:
        return [f"nothing changes, because the law of {name} ({old.production}) does not depend on what is waived"]
    blurred = [
        a
        for a, b in pairs
        if a.ppm != b.ppm and a.ppm_interval[1] > b.ppm_interval[0] and b.ppm_interval[1] > a.ppm_interval[0]
    ]
    return ["a change is within the uncertainty of the rates; a smaller --precision would show it"] if blurred else []


def _costs(before: Result, after: Result, quantity: float | None) -> Finding:
    rows: list[list[Cell]] = []
    for item in ("production", "scrap", "loss", "total"):
        old, new = getattr(before.cost, item), getattr(after.cost, item)
        if old or new or item == "total":
            rows.append([item, old, new, new - old])
    change = after.cost.total - before.cost.total
    values: dict[str, Cell] = {"cost_change": change}
    note = f"The waiver {'costs' if change >= 0 else 'saves'} {money(abs(change), after.currency)} per assembly"
    if quantity:
        values["total_change"] = change * quantity
        note += f", or {money(abs(change) * quantity, after.currency)} on {quantity:,.0f}"
    note += "."
    if not after.cost.scrap:
        note += " Failures count for nothing until a requirement has a failure_cost."
    columns = ["per assembly", "as drawn", "if waived", "change"]
    return Finding(key="waiver_cost", title="Cost of the waiver", note=note, values=values, columns=columns, rows=rows)
