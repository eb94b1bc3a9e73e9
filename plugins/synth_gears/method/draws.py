"""Random pairs, each with all its teeth from one lot."""

from __future__ import annotations

import numpy as np

from synth.plugin import Array, Event
from synth_apta.planes import copies_of
from synth_apta.population import Mixed, as_made

SCORES = np.linspace(-8, 8, 801)


class Draws:
    """Points of the event's standard normal space, in which the copies of a dimension depend on their common lot.

    Taken as independent, a drift of the machine would pass for scatter between the teeth of one gear.
    """

    def __init__(self, event: Event) -> None:
        self._size = event.size
        laws = [as_made(law) for law in event.space.laws]
        self._copies = [
            (rows, law.sample, law.from_normal(SCORES))
            for rows in copies_of(event, [i for i, law in enumerate(laws) if law.between_lots]).values()
            if len(rows) > 1 and isinstance(law := laws[rows[0]], Mixed)
        ]

    @property
    def share_lots(self) -> bool:
        return bool(self._copies)

    def __call__(self, rng: np.random.Generator, count: int) -> Array:
        u = rng.standard_normal((self._size, count))
        for rows, (shifts, sds), quantiles in self._copies:
            lots = rng.integers(len(shifts), size=count)
            u[rows] = np.interp(shifts[lots] + sds[lots] * u[rows], quantiles, SCORES)
        return u
