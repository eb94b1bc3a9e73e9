"""What a user can say about a sheet from outside it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

MinusRule = Literal["signed", "unsigned", "subtracted"]


@dataclass(frozen=True)
class SheetOptions:
    """Limits and the cost of failure win over the sheet's own; the others settle what it leaves open."""

    min: float | None = None
    max: float | None = None
    max_ppm: float | None = None
    failure_cost: float | None = None
    part_cost: float | None = None
    """The cost of each part that the sheet does not price, at its written tolerance."""
    minus: MinusRule | None = None
    """Whether the minus column is added to the nominal, lies below it whatever its sign, or is subtracted from it."""
    bare: Literal["plus-minus", "width"] | None = None
    """What a number with no sign means in a tolerance column."""
    decimal: Literal["point", "comma"] | None = None
    general: Literal["f", "m", "c", "v"] | None = None
    """The ISO 2768-1 class of the rows that have no tolerance."""
    worksheet: str | None = None
    columns: tuple[tuple[str, str], ...] = ()
    """Pairs of a role and the header or letter of the column that has it."""
