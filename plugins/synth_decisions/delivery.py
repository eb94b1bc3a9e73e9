"""A delivered lot: its verdict, the rates that follow, and the gain from replacing it (Beaucaire, 2012, eq. 4.15)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, ndtr

import synth
from synth.plugin import Array, Cell, Dimension, Finding, InputError, Judged, Plot, Problem, Result, Series
from synth.plugin.lots import ConformityZone, centred_sd
from synth_decisions.variants import affected, dimension_named, found, has_capability_rule, money, observed, with_keys
from synth_laws.measurements import in_widths

KEY = "lot"
CONFIDENCE = 0.95
NOT_NORMAL = 13.8
"""Jarque and Bera's statistic at a level of 0.1 %."""
LEAST_SD = 1e-9


@dataclass(frozen=True)
class Delivery:
    mean: float
    sigma: float
    count: int | None = None
    """The number of parts measured; without it, the mean and sigma are taken as exact."""
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, sizes: Array, notes: Sequence[str] = ()) -> Delivery:
        if len(sizes) < 2 or np.ptp(sizes) == 0:
            raise InputError("the sizes show no scatter", remedy="Measure more parts, or use a finer gauge.")
        scores = (sizes - sizes.mean()) / sizes.std()
        departure = len(sizes) / 6 * (np.mean(scores**3) ** 2 + (np.mean(scores**4) - 3) ** 2 / 4)
        doubt = 'the sizes do not look normal, as these rates assume: check for a slip, or use the "measured" law'
        warnings = (*notes, doubt) if departure > NOT_NORMAL else tuple(notes)
        return cls(float(sizes.mean()), float(sizes.std(ddof=1)), len(sizes), warnings)


def assess_delivery(problem: Problem, name: str, delivery: Delivery, quantity: float | None = None) -> list[Finding]:
    """The other dimensions keep their lot models. `quantity` is the number of assemblies that the lot will go into."""
    dimension = dimension_named(problem, name)
    if not math.isfinite(delivery.mean) or not LEAST_SD <= delivery.sigma / dimension.width <= 1 / LEAST_SD**0.5:
        raise InputError("this mean and sigma cannot be those of a lot", remedy="Check them, and their unit.")
    shift = float(in_widths(np.array([delivery.mean]), dimension.middle, dimension.width)[0])
    sd = delivery.sigma / dimension.width
    law = "truncated_normal" if dimension.distribution.model == "truncated_normal" else "normal"
    lots = {"model": "fixed", "cp": 1 / (6 * sd), "shift": shift / sd}
    delivered = observed(
        with_keys(problem, dimension, {"distribution": law, "lots": lots}),
        lambda judged: [_verdict(dimension, delivery, judged)],
    )
    requirements = affected(delivered, name)
    replacements = {"usual": synth.analyze(problem)}
    has_worst = dimension.cp_max is not None or not has_capability_rule(dimension)
    for model in ("centred", "worst") if has_worst else ("centred",):
        if model != dimension.lots.model:
            replacements[model] = synth.analyze(with_keys(problem, dimension, {"distribution": law, "lots": model}))
    return [found(delivered, KEY)[0], _consequences(requirements, delivered, replacements, quantity)]


def _verdict(dimension: Dimension, delivery: Delivery, judged: Judged) -> Finding:
    zone = judged.zone_of(dimension)
    shift, sd = (delivery.mean - dimension.middle) / dimension.width, delivery.sigma / dimension.width
    conforms = zone.accepts(shift, sd)
    values: dict[str, Cell] = {"conforms": conforms}
    note = f"The lot {'conforms' if conforms else 'does not conform'}."
    if delivery.count:
        values["chance_of_conforming"] = chance = _chance_of_conforming(zone, shift, sd, delivery.count)
        if (chance if conforms else 1 - chance) < CONFIDENCE:
            note += f" With {delivery.count} parts measured that is not sure: its chance of conforming is {chance:.0%}."
    return Finding(
        key=KEY,
        title=f"Lot of {dimension.name}",
        note=note,
        values=values,
        columns=["figure", "this lot", "required"],
        rows=_figures(dimension, delivery, zone),
        plot=_plot(zone, dimension.width, shift, sd),
        warnings=list(delivery.warnings),
    )


def _figures(dimension: Dimension, delivery: Delivery, zone: ConformityZone) -> list[list[Cell]]:
    width, shift, sigma = dimension.width, delivery.mean - dimension.middle, delivery.sigma
    room = width * float(zone.greatest_shift(np.array(min(sigma / width, zone.greatest_sd))))
    rows: list[list[Cell]] = [
        ["shift", shift, f"within ±{room:.4g}"],
        ["sigma", sigma, f"≤ {width * zone.greatest_sd:.4g}"],
    ]
    if has_capability_rule(dimension):
        outside = ndtr((shift - width / 2) / sigma) + ndtr((-shift - width / 2) / sigma)
        rows.append(["Cp", width / (6 * sigma), f"≥ {dimension.cp:g}"])
        rows.append(["Cpk", (width / 2 - abs(shift)) / (3 * sigma), f"≥ {dimension.cpk:g}"])
        rows.append(["ppm of parts out of tolerance", 1e6 * float(outside), None])
    elif dimension.specification is None or dimension.specification.model == "inertial":
        inertia = math.sqrt(sigma**2 + dimension.weight * shift**2)
        rows.append(["inertia", inertia, f"≤ {width * centred_sd(dimension):.4g}"])
    return rows


def _chance_of_conforming(zone: ConformityZone, shift: float, sd: float, count: int) -> float:
    """Given a normal sample and nothing else (Jeffreys' prior): a chi-square law for sigma, then a normal mean."""
    sds = sd * np.sqrt((count - 1) / chdtri(count - 1, (np.arange(4000) + 0.5) / 4000))
    room, errors = zone.greatest_shift(np.minimum(sds, zone.greatest_sd)), sds / math.sqrt(count)
    within = ndtr((room - shift) / errors) - ndtr((-room - shift) / errors)
    return float(np.mean(within * (sds <= zone.greatest_sd)))


def _plot(zone: ConformityZone, width: float, shift: float, sd: float) -> Plot:
    shifts, sds = width * np.array(zone.outline(49))
    x, y = [*shifts, *-shifts[::-1], shifts[0]], [*sds, *sds[::-1], sds[0]]
    series = [
        Series(label="conforming lots", x=x, y=y),
        Series(label="this lot", x=[width * shift], y=[width * sd], style="points"),
    ]
    return Plot(x_label="Shift of the mean", y_label="Standard deviation", series=series)


def _consequences(
    requirements: list[str], delivered: Result, replacements: dict[str, Result], quantity: float | None
) -> Finding:
    results = [delivered, *replacements.values()]
    rows: list[list[Cell]] = []
    for name in requirements:
        own = delivered.requirements[name]
        rows.append([name, *(result.requirements[name].ppm for result in results), own.max_ppm, own.meets])
    usual = replacements["usual"]
    gain, saving = delivered.system_ppm - usual.system_ppm, delivered.cost.total - usual.cost.total
    values: dict[str, Cell] = {"ppm": delivered.system_ppm, "meets": delivered.meets, "ppm_gained": gain}
    note = f"A usual lot in its place would give {abs(gain):.4g} ppm {'fewer' if gain >= 0 else 'more'} failures"
    if saving:
        values["saving"] = saving * (quantity or 1)
        basis = f"on {quantity:,.0f} assemblies" if quantity else "per assembly"
        amount = money(abs(saving) * (quantity or 1), delivered.currency)
        note += f", and {'save' if saving > 0 else 'cost'} {amount} {basis}"
    return Finding(
        key="replacement",
        title="Rates in ppm, with this lot or another",
        note=note + ".",
        values=values,
        columns=["requirement", "this lot", *(f"{kind} lot" for kind in replacements), "max ppm", "meets"],
        rows=rows,
        warnings=delivered.warnings,
    )
