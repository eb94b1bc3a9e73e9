"""`synth gear-class`: the cheapest single ISO 1328-1 class."""

from __future__ import annotations

import click

import synth
from synth.plugin import Finding, InputError, Problem
from synth_gears.commands.shared import Rows, gears_of, mechanism_option, pair_names
from synth_gears.model.accuracy import CLASSES, class_prices


@click.command()
@mechanism_option
def gear_class(problem: Problem, mechanism: str | None) -> list[Finding]:
    """Find the cheapest ISO 1328-1 class, one for all the gears that have a class, that meets every requirement."""
    prices = _prices_by_gear(problem, [mechanism] if mechanism else pair_names(problem))
    classes = [own for own in reversed(CLASSES) if all(own in priced for priced in prices.values() if priced)]
    results, best = {}, None
    for own in classes:
        result = results[own] = synth.analyze(problem.changed({f"{gear}.iso_class": own for gear in prices}))
        if result.meets and (best is None or result.cost.total < results[best].cost.total):
            best = own
        # No finer class can win once production alone costs as much; without prices, the coarsest is the cheapest.
        if best is not None and (not any(prices.values()) or result.cost.production >= results[best].cost.total):
            break
    rows: Rows = [
        [own, result.cost.production, result.cost.total, *(r.ppm for r in result.requirements.values()), result.meets]
        for own, result in results.items()
    ]
    failure = ["No class meets every requirement. Relax a limit, or tighten the mounting."]
    return [
        Finding(
            key="gear_class",
            title="Cheapest ISO 1328-1 class",
            note="From the coarsest class down, until no finer one can be cheaper. Other tolerances are as written.",
            values={"iso_class": best},
            columns=["Class", "Production", "Total", *(f"{name} (ppm)" for name in problem.requirements), "Meets"],
            rows=rows,
            warnings=failure if best is None else results[best].warnings,
        )
    ]


def _prices_by_gear(problem: Problem, names: list[str]) -> dict[str, dict[int, float]]:
    """By the dotted key of each gear that has a class."""
    prices = {
        f"mechanisms.{name}.{member}": class_prices(gear, f"mechanisms.{name}.{member}.class_costs")
        for name in names
        for member, gear in gears_of(problem, name).table.gears.items()
        if gear.iso_class is not None
    }
    if not prices:
        remedy = "Add iso_class = 7 to a pinion or a wheel, in place of its deviations."
        raise InputError("no gear has an iso_class", file=problem.source.name, remedy=remedy)
    return prices
