"""The flank tolerances of ISO 1328-1:2013, and the dimensions that a class stands for."""

from __future__ import annotations

import math
import re
from itertools import pairwise
from typing import Any

from synth.plugin import InputError
from synth_gears.model.schema import GearTable, PairTable

CLASSES = range(1, 12)
SCOPE = {"reference diameter": (5, 15_000), "normal module": (0.5, 70), "face width": (4, 1200)}
RAYLEIGH_LIMIT = math.sqrt(-2 * math.log(0.0027))
"""In standard deviations of a component: a radius passes it as often as a normal value passes three."""
DESCRIPTIONS = {
    "pitch": "Position of a tooth",
    "eccentricity": "Eccentricity, each component",
    "profile_slope": "Profile slope",
    "profile_form": "Profile form",
    "helix_slope": "Helix slope",
    "helix_form": "Helix form",
}


def tolerances(iso_class: int, diameter: float, module: float, face_width: float) -> dict[str, float]:
    """In µm, from sizes in mm, rounded as the standard says."""
    root_d, root_b = math.sqrt(diameter), math.sqrt(face_width)
    class_five = {
        "single_pitch": 0.001 * diameter + 0.4 * module + 5,
        "cumulative_pitch": 0.002 * diameter + 0.55 * root_d + 0.7 * module + 12,
        "profile_slope": 0.4 * module + 0.001 * diameter + 4,
        "profile_form": 0.55 * module + 5,
        "helix_slope": 0.05 * root_d + 0.35 * root_b + 4,
        "helix_form": 0.07 * root_d + 0.45 * root_b + 4,
    }
    return {name: _rounded(value * 2 ** ((iso_class - 5) / 2)) for name, value in class_five.items()}


def _rounded(microns: float) -> float:
    per_micron = 1 if microns > 10 else 2 if microns >= 5 else 10
    return math.floor(microns * per_micron + 0.5 + 1e-9) / per_micron


def dimension_names(mechanism: str, name: str, gear: GearTable) -> dict[str, str]:
    """By key, for the deviations that the gear's class sets because its table does not."""
    if gear.iso_class is None:
        return {}
    written = gear.model_fields_set | ({"eccentricity"} if gear.runout is not None else set())
    prefix = re.sub(r"\W|^(?=\d)", "_", mechanism)
    return {key: f"{prefix}_{name}_{key}" for key in DESCRIPTIONS if key not in written}


def class_dimensions(mechanism: str, table: PairTable, unit: float) -> dict[str, dict[str, Any]]:
    """The dimension tables of both gears, for a unit of `unit` millimetres."""
    dimensions: dict[str, dict[str, Any]] = {}
    for name, gear in table.gears.items():
        if gear.iso_class is None:
            continue
        place = f"mechanisms.{mechanism}.{name}"
        names, prices = dimension_names(mechanism, name, gear), class_prices(gear, f"{place}.class_costs")
        widths = {own: _widths(own, table, gear, unit, f"{place}.iso_class") for own in {gear.iso_class, *prices}}
        for key, dimension in names.items():
            own = {"nominal": 0, "width": widths[gear.iso_class][key], "description": f"{DESCRIPTIONS[key]}, {name}"}
            if prices:
                listed = [widths[priced][key] for priced in prices]
                shares = [price / len(names) for price in prices.values()]
                own |= {"widths": listed, "cost": {"model": "table", "widths": listed, "costs": shares}}
            dimensions[dimension] = own
    return dimensions


def class_prices(gear: GearTable, place: str) -> dict[int, float]:
    """From the finest class to the coarsest; empty if the gear has none."""
    if gear.class_costs is None:
        return {}
    remedy = "Price two classes or more, like { 6 = 14.0, 7 = 11.5, 8 = 10.0 }."
    if strange := [key for key in gear.class_costs if key not in map(str, CLASSES)]:
        raise InputError(f"'{strange[0]}' is not a class from 1 to 11", place=place, remedy=remedy)
    prices = dict(sorted((int(key), price) for key, price in gear.class_costs.items()))
    if len(prices) < 2 or gear.iso_class not in prices:
        raise InputError(f"must price class {gear.iso_class}, the gear's own, and another", place=place, remedy=remedy)
    for finer, coarser in pairwise(prices):
        if prices[coarser] > prices[finer]:
            cause = f"class {coarser} costs more than class {finer}, which is finer"
            raise InputError(cause, place=place, remedy="Check the prices: class 1 is the most accurate.")
    return prices


def _widths(iso_class: int, table: PairTable, gear: GearTable, unit: float, place: str) -> dict[str, float]:
    """Zones that put each tolerance at three standard deviations, when cp is 1."""
    module, helix_cosine = table.mean_module * unit, math.cos(math.radians(table.helix_angle))
    sizes = module * gear.teeth / helix_cosine, module, table.face_width * unit
    for size, (name, (least, most)) in zip(sizes, SCOPE.items(), strict=True):
        if not least * (1 - 1e-9) <= size <= most * (1 + 1e-9):
            cause = f"ISO 1328-1 covers a {name} of {least:g} to {most:g} mm, and this gear's is {size:.4g} mm"
            raise InputError(cause, place=place, remedy="Check the units, or give the deviations one by one.")
    limits = tolerances(iso_class, *sizes)
    single, cumulative = limits.pop("single_pitch"), limits.pop("cumulative_pitch")
    # A pitch is the difference of two teeth's positions. Eccentricity takes the rest of the cumulative tolerance.
    pressure_cosine = math.cos(math.atan(math.tan(math.radians(table.pressure_angle)) / helix_cosine))
    limits["pitch"] = round(single / math.sqrt(2), 2)
    limits["eccentricity"] = round((cumulative - single) * pressure_cosine / 2 * 3 / RAYLEIGH_LIMIT, 2)
    return {key: float(f"{2 * limit / 1000 / unit:.12g}") for key, limit in limits.items()}
