"""What production delivers for a dimension: its distribution, specification and lots, joined into one law."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from synth.errors import InputError
from synth.plugin.lots import ROUNDING, CapabilityZone, ConformityZone, sd_at
from synth.problem.model import Choice, Dimension
from synth.variation.law import Law, Normal

if TYPE_CHECKING:
    from synth.engine.binding import Binder

NORMAL = Choice("normal")
CENTRED = Choice("centred")
LOT_DISTRIBUTIONS = ("normal", "truncated_normal")


def law_of(dimension: Dimension, bind: Binder) -> Law:
    """The long-run law of the dimension's parts."""
    zone = zone_of(dimension, bind)
    lots = _lots(dimension)
    if _specification(dimension):
        dimension = replace(dimension, cp=1 / (6 * zone.greatest_sd))
    law: Law = Normal(0.0, sd_at(dimension.cp))
    if dimension.distribution != NORMAL:
        law = bind("distributions", dimension.distribution)(dimension)
    if lots != CENTRED:
        law = bind("lot_models", lots)(dimension, law, zone)
    return law


def zone_of(dimension: Dimension, bind: Binder) -> ConformityZone:
    """The lots that the dimension's specification accepts. An empty zone is refused."""
    specification = _specification(dimension)
    zone = bind("specifications", specification)(dimension) if specification else CapabilityZone.of(dimension)
    if zone.least_sd > zone.greatest_sd + ROUNDING:
        needed = 1 / (6 * zone.greatest_sd)
        raise InputError(
            f"no lot can conform: that takes a Cp of {needed:.4g}, and cp_max is {1 / (6 * zone.least_sd):.4g}",
            place=f"dimensions.{dimension.name}.cp_max",
            remedy="Raise cp_max, the best Cp that the process can reach, or require less (cp, cpk).",
        )
    return zone


def describe(dimension: Dimension) -> str:
    """The law and the lots, in a few words."""
    lots, specification = _lots(dimension), _specification(dimension)
    words = [dimension.distribution.model]
    if dimension.distribution.model in LOT_DISTRIBUTIONS or lots != CENTRED:
        words.append(f"{lots.model} lots")
    if specification:
        words.append(specification.model)
    return ", ".join(words).replace("_", " ")


def _specification(dimension: Dimension) -> Choice | None:
    if dimension.specification is None and dimension.notation == "inertia":
        return Choice("inertial", place=f"dimensions.{dimension.name}.inertia")
    return dimension.specification


def _lots(dimension: Dimension) -> Choice:
    """The default lots spare an exact size, and a dimension whose own law, such as uniform, covers all its lots."""
    distribution, lots = dimension.distribution, dimension.lots
    own_law = distribution.model not in LOT_DISTRIBUTIONS and not distribution.place.startswith("defaults")
    return CENTRED if (own_law or dimension.width == 0) and lots.place.startswith("defaults") else lots
