"""The values of a batch of pairs by the plane-of-action model, and their derivatives."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from synth.plugin import Array
from synth_gears.contact import characteristics
from synth_gears.contact.characteristics import Leads
from synth_gears.contact.deviations import Deviations
from synth_gears.contact.grid import SECTIONS, STEPS, positions, section_count
from synth_gears.contact.plane import PlaneModel
from synth_gears.geometry.pair import Pair

ROUGH_STEPS, ROUGH_SECTIONS = 4, 3
LEADS_PER_CHUNK = 30_000
"""At one position: so many keep the sums of one line of contact in the processor's cache."""


class Sampler:
    """Computes the values `names`, for deviations like `like`. Batches of `chunk` samples are the quickest."""

    def __init__(
        self, pair: Pair, names: Sequence[str], like: Deviations, steps: int = STEPS, sections: int = SECTIONS
    ) -> None:
        self.pair, self.names = pair, tuple(names)
        self._like, self._steps, self._sections = like, steps, sections
        sides = characteristics.sides_of(names)
        self.shares = positions(pair, sides, steps)
        self.models = {side: PlaneModel(pair, side, self.shares, section_count(pair, sections), like) for side in sides}
        self.cycle = like.cycle(pair)
        self.chunk = max(1, LEADS_PER_CHUNK // self.cycle)
        self.seconds_per_sample = sum(model.seconds_per_sample for model in self.models.values())

    def finer(self) -> Sampler:
        """With half the step."""
        return Sampler(self.pair, self.names, self._like, 2 * self._steps, self._sections)

    def rough(self) -> Sampler:
        """Some twenty times as quick, and good only for ranking samples."""
        return Sampler(self.pair, self.names, self._like, ROUGH_STEPS, ROUGH_SECTIONS)

    def leads(self, deviations: Deviations) -> Leads:
        return {side: model.leads(deviations) for side, model in self.models.items()}

    def values(self, deviations: Deviations, leads: Leads | None = None) -> Array:
        """Shape (names, samples). NaN where the mounting leaves a contact ratio below 1, or interference."""
        leads = leads or self.leads(deviations)
        values = np.array([characteristics.value(name, self.pair, leads) for name in self.names], dtype=float)
        loss, (least, most) = self.pair.path_loss(deviations.mounting[:, 0]), self.pair.path_losses_allowed
        return np.where((least <= loss) & (loss <= most), values, np.nan)

    def gradient(self, deviations: Deviations, leads: Leads, weights: Array) -> Deviations:
        """Of the sum of the values with these weights, which have the values' shape."""
        total = Deviations(*(np.zeros_like(field) for field in deviations))
        for name, weight in zip(self.names, weights, strict=True):
            for side, factor, position, pitch in characteristics.extremes(name, self.pair, leads):
                self.models[side].add_gradient(deviations, position, pitch, factor * weight, total)
        return total
