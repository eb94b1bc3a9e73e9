"""From the tables of a dimension, its process and the defaults to a `Dimension`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from synth.errors import InputError, suggest
from synth.problem import iso
from synth.problem.model import Choice, Dimension, Notation, Operation
from synth.problem.schema import RIVAL_KEYS, ZONE_KEYS, ProcessTable
from synth.problem.tolerance import deviations, iso_class
from synth.problem.units import exact
from synth.problem.validation import at, validate

DEFAULT_RANGE_FACTOR = 10
SLACK = 1e-9
CHOICE_KEYS = ("distribution", "lots", "specification", "cost")
COPIED_KEYS = (*CHOICE_KEYS, "description", "weight", "setup_cost", "operation", "nominal_range", "cp_max")

# Where a key is written; the higher wins.
DEFAULTS, PROCESS, MECHANISM, OWN = range(4)


class Written(NamedTuple):
    value: Any
    place: str
    rank: int


Keys = dict[str, Written]


def written_keys(schema: type[ProcessTable], table: Mapping[str, Any], place: str, rank: int) -> Keys:
    """The keys that one table sets, checked."""
    checked = validate(schema, table, place)
    keys = {}
    for key in table:
        if rival := next((rival for rival in RIVAL_KEYS.get(key, ()) if rival in table), None):
            raise InputError(f"has both '{key}' and '{rival}'", place=place, remedy="Keep one of them.")
        value, here = getattr(checked, key), f"{place}.{key}"
        keys[key] = Written(as_choice(value, here) if key in CHOICE_KEYS else value, here, rank)
    return keys


def as_choice(value: float | str | Mapping[str, Any], place: str) -> float | Choice:
    if isinstance(value, int | float):
        return value
    if isinstance(value, str):
        return Choice(value, place=place)
    if not isinstance(value.get("model"), str):
        raise InputError("names no model", place=place, remedy='Write it like { model = "NAME", ... }.')
    return Choice(value["model"], {key: item for key, item in value.items() if key != "model"}, place)


def merged(*tables: Keys) -> Keys:
    """Later tables win, and a zone replaces a zone in any notation."""
    keys: Keys = {}
    for table in tables:
        for key in table.keys() & RIVAL_KEYS.keys():
            for rival in RIVAL_KEYS[key]:
                keys.pop(rival, None)
        keys |= table
    return keys


class _NoWidthLeft(InputError):
    """None of the listed widths lies within the range."""


@dataclass(frozen=True)
class Workshop:
    """What all the dimensions of a problem draw on."""

    units: str
    defaults: Keys
    processes: Mapping[str, Keys]
    operations: Mapping[str, Operation]

    def dimension(self, name: str, own: Keys) -> Dimension:
        keys = merged(self.defaults, own)
        listed, chosen = self._process_names(keys)
        alternatives = self._alternatives(name, own, listed)
        if chosen is not None or not alternatives:
            dimension = self._made_by(chosen, name, own, has_choice=bool(alternatives))
            return replace(dimension, alternatives=alternatives, process_is_written=True) if chosen else dimension
        return replace(min(alternatives.values(), key=_distance_from_range), alternatives=alternatives)

    def _process_names(self, keys: Keys) -> tuple[list[str], str | None]:
        listed, chosen = keys.get("processes"), keys.get("process")
        if listed and chosen and chosen.value not in listed.value:
            if listed.rank == chosen.rank and listed.value:
                remedy = suggest(chosen.value, listed.value)
                raise InputError(f"'{chosen.value}' is not among its processes", place=chosen.place, remedy=remedy)
            listed, chosen = (listed, None) if listed.rank > chosen.rank else (None, chosen)
        if listed:
            for process in listed.value:
                _check_defined(process, self.processes, "process", listed.place)
        if chosen:
            _check_defined(chosen.value, self.processes, "process", chosen.place)
        return listed.value if listed else [], chosen.value if chosen else None

    def _alternatives(self, name: str, own: Keys, listed: list[str]) -> dict[str, Dimension]:
        """A process that can make none of the listed widths is no alternative."""
        alternatives = {}
        for process in listed:
            try:
                alternatives[process] = self._made_by(process, name, own, has_choice=True)
            except _NoWidthLeft:
                if not alternatives and process == listed[-1]:
                    raise
        return alternatives

    def _made_by(self, process: str | None, name: str, own: Keys, *, has_choice: bool) -> Dimension:
        keys = merged(self.defaults, {} if process is None else self.processes[process], own)
        shared_cost = self._operation_cost(keys)
        if "description" in keys and keys["description"].rank == PROCESS:
            del keys["description"]
        cp, cpk = _capability(keys)
        notation, nominal, middle, width = _zone(name, keys, cp, self.units)
        if "weight" in keys and keys["weight"].rank == OWN and notation != "inertia" and "specification" not in keys:
            remedy = "Write the zone as inertia, or remove it. A factor in the stack belongs in the formula."
            raise InputError("only an inertia has a weight", place=keys["weight"].place, remedy=remedy)
        fixed = width == 0 or ("fixed" in keys and keys["fixed"].value)
        widths, width_range = ((), (width, width)) if width == 0 else self._allowed(name, keys, nominal, width, fixed)
        copied = {key: keys[key].value for key in COPIED_KEYS if key in keys}
        own_class = iso_class(keys["tolerance"].value) if notation == "tolerance" else None
        priced = isinstance(copied.get("cost"), Choice) or isinstance(shared_cost, Choice)
        return Dimension(
            name,
            nominal,
            middle,
            width,
            notation,
            iso_class=own_class,
            cp=cp,
            cpk=cpk,
            fixed=fixed,
            free=not fixed and (priced or bool(widths) or (has_choice and "width_range" in keys)),
            width_range=width_range,
            widths=widths,
            classes=self._classes(keys, own_class, nominal, widths) if own_class and "grades" in keys else {},
            process=process,
            **copied,
        )

    def _classes(
        self, keys: Keys, like: str, nominal: float, widths: tuple[float, ...]
    ) -> dict[float, tuple[str, float]]:
        classes = {}
        for grade in keys["grades"].value if widths else ():
            if (width := iso.grade_width(grade, nominal, self.units)) in widths:
                name = iso.with_grade(like, grade)
                with at(keys["grades"].place):
                    lower, upper = deviations(name, nominal, self.units)
                classes[width] = name, float(exact(nominal) + (lower + upper) / 2)
        return classes

    def _operation_cost(self, keys: Keys) -> float | Choice | None:
        """The operation's cost takes the place of the default cost."""
        if "operation" not in keys:
            return None
        operation = keys["operation"]
        _check_defined(operation.value, self.operations, "operation", operation.place)
        if "cost" in keys and keys["cost"].rank == DEFAULTS:
            del keys["cost"]
        return self.operations[operation.value].cost

    def _allowed(
        self, name: str, keys: Keys, nominal: float, width: float, fixed: bool
    ) -> tuple[tuple[float, ...], tuple[float, float]]:
        """The listed widths, and the range."""
        listed, limits = keys.get("widths") or keys.get("grades"), keys.get("width_range")
        if listed is None or fixed:
            return (), limits.value if limits else (width / DEFAULT_RANGE_FACTOR, width * DEFAULT_RANGE_FACTOR)
        widths = listed.value
        if "grades" in keys:
            with at(listed.place if listed.rank == OWN else f"dimensions.{name}"):
                widths = [iso.grade_width(grade, nominal, self.units) for grade in listed.value]
        widths = sorted(set(widths))
        if limits is None or limits.rank == DEFAULTS < listed.rank:
            return tuple(widths), (widths[0], widths[-1])
        low, high = limits.value
        if within := tuple(width for width in widths if low * (1 - SLACK) <= width <= high * (1 + SLACK)):
            return within, (low, high)
        raise _NoWidthLeft(
            f"no width listed for '{name}' lies between {low:g} and {high:g}",
            place=listed.place,
            remedy=f"List others, or widen {limits.place}.",
        )


def _check_defined(name: str, known: Mapping[str, Any], kind: str, place: str) -> None:
    if name not in known:
        raise InputError(f"unknown {kind} '{name}'", place=place, remedy=suggest(name, known))


def _distance_from_range(dimension: Dimension) -> float:
    low, high = dimension.width_range
    if low * (1 - SLACK) <= dimension.width <= high * (1 + SLACK):
        return 0.0
    return min(abs(math.log(dimension.width) - math.log(end)) for end in (low, high))


def _capability(keys: Keys) -> tuple[float, float]:
    """Cp and Cpk. No lot has a Cpk above its Cp, so the one written closer to the dimension moves the other."""
    cp = keys["cp"].value if "cp" in keys else 1.0
    cpk = keys["cpk"].value if "cpk" in keys else cp
    if cpk > cp:
        lead = keys["cpk"].rank - (keys["cp"].rank if "cp" in keys else -1)
        if lead == 0:
            raise InputError(
                f"{cpk:g} is above cp, {cp:g}, and no lot has a Cpk above its Cp",
                place=keys["cpk"].place,
                remedy="Raise cp, or leave it out.",
            )
        cp = cpk = cpk if lead > 0 else cp
    if "cp_max" in keys and keys["cp_max"].value < cp:
        source = f" ({keys['cp'].place})" if "cp" in keys else ""
        raise InputError(
            f"{keys['cp_max'].value:g} is below the required Cp of {cp:g}{source}, so no lot would conform",
            place=keys["cp_max"].place,
            remedy="Raise cp_max or lower cp.",
        )
    return cp, cpk


def _zone(name: str, keys: Keys, cp: float, units: str) -> tuple[Notation, float, float, float]:
    """Notation, nominal, middle and width."""
    notation = next((key for key in ZONE_KEYS if key in keys), None)
    if notation is None:
        remedy = f"Give one of {', '.join(ZONE_KEYS)}."
        raise InputError("has no tolerance zone", place=f"dimensions.{name}", remedy=remedy)
    zone, nominal = keys[notation], keys.get("nominal")
    if notation == "limits":
        lower, upper = map(exact, zone.value)
        middle = float((lower + upper) / 2)
        return (
            notation,
            nominal.value if nominal and nominal.rank >= zone.rank else middle,
            middle,
            float(upper - lower),
        )
    if nominal is None:
        raise InputError("has no nominal", place=f"dimensions.{name}", remedy="Add nominal, or give limits.")
    if notation == "tolerance":
        with at(zone.place):
            lower, upper = deviations(zone.value, nominal.value, units)
        return notation, nominal.value, float(exact(nominal.value) + (lower + upper) / 2), float(upper - lower)
    if notation == "width":
        return notation, nominal.value, nominal.value, zone.value
    factor = 6 * exact(cp) if notation == "sigma" else 6
    return notation, nominal.value, nominal.value, float(factor * exact(zone.value))
