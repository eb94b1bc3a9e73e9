"""Distances and angles between parts, which requirements use by name."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from synth.plugin import Array, InputError
from synth_gaps.play.terms import Linear
from synth_gaps.spatial.geometry import across, travel, turn
from synth_gaps.spatial.reader import Reader
from synth_gaps.spatial.schema import MeasureTable

KINDS = ("along", "across", "about", "tilt_from")


class Body(NamedTuple):
    """A feature, or a whole part, which has no centre."""

    part: str
    motion: Linear
    centre: Array | None


class Measure(NamedTuple):
    components: Linear
    """The value; or two components, whose resultant it is."""
    parts: tuple[str, str]


def read_measure(table: MeasureTable, body: Body, reference: Body, place: str, reader: Reader) -> Measure:
    kinds = [kind for kind in KINDS if getattr(table, kind) is not None]
    if len(kinds) != 1:
        raise InputError(f"needs exactly one of {', '.join(KINDS)}", place=place, remedy='Write, say, along = "z".')
    kind = kinds[0]
    direction = reader.direction(getattr(table, kind), f"{place}.{kind}")
    directions = direction[None] if kind in ("along", "about") else across(direction)
    motion, parts = body.motion - reference.motion, (body.part, reference.part)
    if kind in ("about", "tilt_from"):
        return Measure(motion.through(turn(directions)), parts)
    point = body.centre if table.at is None else reader.nominal(table.at, f"{place}.at")
    if point is None:
        raise InputError("a whole part has no centre to measure", place=place, remedy="Add 'at', or name a feature.")
    drawn = np.zeros(3) if body.centre is None or reference.centre is None else body.centre - reference.centre
    return Measure(motion.through(travel(point, directions)) + Linear.fixed(directions @ drawn), parts)
