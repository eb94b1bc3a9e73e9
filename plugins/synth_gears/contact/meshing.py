"""One pair over its whole cycle, with the 3D solver at every pitch that decides a value."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from synth.plugin import Array, Indices
from synth_gears.contact import characteristics, spatial
from synth_gears.contact.characteristics import Leads
from synth_gears.contact.deviations import Deviations
from synth_gears.contact.sampler import Sampler
from synth_gears.contact.spatial import Contacts
from synth_gears.geometry.gear import DRIVE
from synth_gears.geometry.pair import Pair

ROUNDS = 3
"""Extremes that still move after so many are near ties, which the two models break differently."""


@dataclass(frozen=True)
class Meshing:
    pair: Pair
    shares: Array
    leads: Leads
    """By the 3D solver at `pitches`, and by the plane model at the others."""
    pitches: Indices
    contacts: Contacts
    """Of the drive flanks, at `pitches`."""
    values: dict[str, float]
    """From the 3D solver alone."""


def mesh(sampler: Sampler, deviations: Deviations, pitches: Sequence[int] = ()) -> Meshing:
    """Solves these pitches in 3D, and those that hold an extreme; then those to which the extremes have moved."""
    pair = sampler.pair
    leads = {side: own.astype(float) for side, own in sampler.leads(deviations).items()}
    solved: list[int] = []
    contacts = []
    for _ in range(ROUNDS):
        wanted = sorted({*pitches, *_deciding_pitches(sampler, leads)} - set(solved))
        if not wanted:
            break
        found = {side: spatial.mesh(pair, side, deviations, sampler.shares, np.array(wanted)) for side in leads}
        for side, own in found.items():
            leads[side][:, wanted, 0] = own.lead
        solved += wanted
        contacts.append(found[DRIVE])
    order = np.argsort(solved)
    joined = Contacts(*(np.hstack(field)[:, order] for field in zip(*contacts, strict=True)))
    meshed = np.array(solved)[order]
    followed = meshed[np.isin((meshed + 1) % sampler.cycle, meshed)]
    values = {
        name: float(characteristics.value(name, pair, leads, followed if name == "tooth_error" else meshed)[0])
        for name in sampler.names
    }
    return Meshing(pair, sampler.shares, leads, meshed, joined, values)


def _deciding_pitches(sampler: Sampler, leads: Leads) -> Iterator[int]:
    for name in sampler.names:
        for extreme in characteristics.extremes(name, sampler.pair, leads):
            yield int(extreme.pitch[0])
            if name == "tooth_error":
                yield int(extreme.pitch[0] + 1) % sampler.cycle
