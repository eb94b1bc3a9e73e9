"""Prices quoted at a few widths, written in the problem or kept in a file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from synth.plugin import Array, InputError, Scope

MAX_QUOTES = 10_000


@dataclass(frozen=True)
class Quotes:
    """Ascending widths, each with a cost."""

    widths: Array
    costs: Array

    @property
    def width_range(self) -> tuple[float, float]:
        return float(self.widths[0]), float(self.widths[-1])


def checked_quotes(widths: Sequence[float], costs: Sequence[float], place: str) -> Quotes:
    if len(widths) != len(costs):
        cause = f"there are {len(widths)} widths and {len(costs)} costs"
        raise InputError(cause, place=place, remedy="Give one cost for each width.")
    if len(widths) > MAX_QUOTES:
        raise InputError(f"there are more than {MAX_QUOTES} quotes", place=place, remedy="Keep fewer.")
    if len(set(widths)) < 2:
        remedy = "Quote two widths at least, or write a single price as `cost = PRICE`."
        raise InputError("a curve needs more than one width", place=place, remedy=remedy)
    if min(widths) <= 0:
        remedy = "A width is the whole zone, so it is above 0."
        raise InputError(f"the quoted width {min(widths):g} is not positive", place=place, remedy=remedy)
    if min(costs) < 0:
        raise InputError(f"the quoted cost {min(costs):g} is negative", place=place, remedy="Check the quotes.")
    order = np.argsort(widths, kind="stable")
    return Quotes(np.array(widths, dtype=float)[order], np.array(costs, dtype=float)[order])


def written_quotes(widths: Sequence[float] | None, costs: Sequence[float] | None, scope: Scope) -> Quotes:
    if widths is None or costs is None:
        raise InputError("the quotes are missing", place=scope.place, remedy="Give `widths` and `costs`.")
    return checked_quotes(widths, costs, scope.place)
