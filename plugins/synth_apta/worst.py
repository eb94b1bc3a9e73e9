"""The worst conforming lots of a requirement (Beaucaire, 2012, eq. 2.37)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from synth.plugin import Array, Estimate, Event, Law, OpenLaw, Options, Space
from synth.plugin.lots import ConformityZone
from synth_apta.climb import edge_of
from synth_apta.search import Search
from synth_laws.normal import Inspected

MEMORY = "worst lots"


class WorstLot(OpenLaw):
    """Until a requirement settles it, the centred lot. Inspection scraps as much as it can of any conforming lot."""

    def __init__(self, centred: Law, zone: ConformityZone) -> None:
        self.centred, self.zone = centred, zone
        self.mean, self.sd, self.support = centred.mean, centred.sd, centred.support
        if isinstance(centred, Inspected):
            shifts, sds = edge_of(zone)
            self.rejected = float(np.max(ndtr((shifts - 0.5) / sds) + ndtr((-shifts - 0.5) / sds)))

    def from_normal(self, z: Array) -> Array:
        return self.centred.from_normal(z)

    def slope(self, z: Array) -> Array:
        return self.centred.slope(z)

    def settle(self, event: Event, estimate: Callable[[Event], Estimate], options: Options) -> list[Space]:
        """Between the optimiser's steps, the sets of lots found before take the place of a thorough search."""
        laws = event.space.laws
        search = Search(
            event, {i: (law.centred, law.zone) for i, law in enumerate(laws) if isinstance(law, WorstLot)}, estimate
        )
        remembered = [lots for lots in map(search.adopted, options.memory.get(MEMORY, ())) if lots is not None]
        found = search.starts()
        if not search.is_on_planes:
            found = [search.refined(lots) for lots in [*found, *remembered[:2]]]
            if options.purpose != "steer" or not remembered:
                scouted = search.scouted()
                found += [*map(search.refined, scouted[:2]), *scouted[2:]]
                found.append(search.probed(found))
        options.memory[MEMORY] = ranked = search.ranked([*found, *remembered])
        return [search.space(lots) for lots in ranked]
