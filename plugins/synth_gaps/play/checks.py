"""Checks that both kinds of mechanism make before any rate is computed."""

from __future__ import annotations

from collections.abc import Sequence
from string import ascii_lowercase
from typing import NamedTuple

import numpy as np

from synth.plugin import Array, Formulas, InputError, Namespace, Requirement
from synth_gaps.play.base import Fixed, Play
from synth_gaps.play.pilot import Pilot

NO_SLACK = 2e-5
MOST_SIDES = 32


class Sides(NamedTuple):
    """One limit. `sign` is that of the values that pass it, and `within` has a margin for each label."""

    labels: list[str]
    bound: float
    sign: float
    within: Formulas


def jammed(play: Play, pilot: Pilot, place: str) -> list[str] | None:
    """The contacts that interfere when every dimension is at the middle of its zone, if some do."""
    middle = play.explain(pilot.middle)
    if np.isnan(middle.slack[0]):
        remedy = "Give the displacements a min, a max or a start, and keep the contacts free of jumps."
        raise InputError("the search for a position of the parts does not settle", place=place, remedy=remedy)
    return None if middle.slack[0] > -NO_SLACK else play.touching(middle.loads[:, 0]) or list(play.contacts)


def varying(pilot: Pilot, place: str) -> Pilot:
    if not pilot.inputs:
        raise InputError("no dimension affects it", place=place, remedy="Write the gaps in terms of [dimensions].")
    return pilot


def always_tight(play: Play, pilot: Pilot, within: float = NO_SLACK) -> Array | None:
    """The loads of a situation that has exactly no slack whatever the dimensions, if there is one."""
    # Where other contacts jam most of the pilot, only assemblies near the middle show it.
    explained = play.explain(np.hstack([pilot.samples, pilot.scaled(0.02)[:, :32]]))
    tight = np.flatnonzero(np.abs(explained.slack) < within)
    return explained.loads[:, tight[0]] if len(tight) > 2 else None


def unless_out_of_reach(beyond: Play, pilot: Pilot) -> Play:
    """A limit that coincides with a stop is never passed. A concave slack that levels off at 0 proves that."""
    is_stopped = beyond.is_concave and always_tight(beyond, pilot, beyond.resolution) is not None
    return Fixed(beyond.contacts, -1.0) if is_stopped else beyond


def moving(names: Sequence[str], direction: Array) -> list[str]:
    """The names of the displacements that take part in a motion."""
    sizes = np.abs(direction)
    return [name for name, size in zip(names, sizes, strict=True) if size > 1e-4 * sizes.max()]


def sides_of(requirement: Requirement, names: Namespace, unknowns: Sequence[str]) -> list[Sides]:
    """A requirement's limits, each split where its formula has abs, min or max."""
    place, sides = f"{requirement.place}.expr", []
    # Alone first, so that a fault in the formula is reported as the user wrote it.
    names.formulas([str(requirement.expr)], place, unknowns)
    for name, bound, sign in (("min", requirement.min, -1.0), ("max", requirement.max, 1.0)):
        if bound is not None:
            within = names.conditions([f"({requirement.expr}) {'<=' if sign > 0 else '>='} {bound!r}"], place, unknowns)
            refuse_past(len(within.labels), MOST_SIDES, "branches of abs, min and max", place)
            sides.append(Sides(lettered(name, len(within.labels)), bound, sign, within))
    return sides


def lettered(name: str, count: int) -> list[str]:
    """Names for the smooth pieces of one formula: 3a and 3b, or 'max a' and 'max b'."""
    if count == 1:
        return [name]
    if count > len(ascii_lowercase):
        return [f"{name}.{row + 1}" for row in range(count)]
    return [f"{name}{'' if name.isdigit() else ' '}{letter}" for letter in ascii_lowercase[:count]]


def refuse_past(count: int, most: int, things: str, place: str) -> None:
    if count > most:
        raise InputError(f"has more than the limit of {most} {things}", place=place, remedy="Simplify the mechanism.")
