"""How well a pitch measurement foretells the transmission error, and how much the probe's noise shakes it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from synth.plugin import Array
from synth_gears.contact.characteristics import ERRORS
from synth_gears.contact.deviations import Deviations
from synth_gears.contact.sampler import Sampler
from synth_gears.geometry.gear import Gear
from synth_gears.geometry.pair import Pair
from synth_gears.metrology.pitch import DEFINITIONS, positions
from synth_gears.metrology.points import Survey
from synth_gears.metrology.probing import Readings, probe, read
from synth_gears.model.shapes import rotation


class Regression(NamedTuple):
    """The margins are half the 95 % intervals."""

    slope: float
    slope_margin: float
    bias: float
    bias_margin: float
    r_squared: float


def regress(predicted: Array, true: Array) -> Regression:
    count, spread = len(true), np.sum((predicted - predicted.mean()) ** 2)
    slope = np.sum((predicted - predicted.mean()) * true) / spread
    bias = true.mean() - slope * predicted.mean()
    unexplained = np.sum((true - bias - slope * predicted) ** 2)
    margin = stdtrit(count - 2, 0.975) * np.sqrt(unexplained / (count - 2) / spread)
    r_squared = 1 - unexplained / np.sum((true - true.mean()) ** 2)
    return Regression(*map(float, (slope, margin, bias, margin * np.sqrt(np.mean(predicted**2)), r_squared)))


def errors_of(pair: Pair, deviations: Deviations) -> Array:
    """Fi′ and fi′, of shape (2, samples)."""
    like = Deviations(*(np.abs(field).max(axis=-1, keepdims=True) for field in deviations))
    sampler = Sampler(pair, ERRORS, like)
    starts = range(0, deviations.samples, sampler.chunk)
    return np.hstack([sampler.values(deviations.take(slice(start, start + sampler.chunk))) for start in starts])


def inspected(gear: Gear, pair: Deviations) -> Readings:
    """What a perfect machine reads on one sample's pinion, of shape (points, teeth)."""
    return read(gear, probe(gear, pair.pinion_drive, pair.pinion_runout), np.arange(gear.teeth))


def predictions(pair: Pair, deviations: Deviations) -> dict[str, Array]:
    """By definition, the errors of each pair if its pinion had nothing but the pitch deviations so measured."""
    pinions = (
        inspected(pair.pinion, deviations.take(slice(sample, sample + 1))) for sample in range(deviations.samples)
    )
    arcs = np.stack([positions(pair.pinion, own) for own in pinions], axis=-1)
    return {
        name: errors_of(pair, with_pitches(pair, deviations, own)) for name, own in zip(DEFINITIONS, arcs, strict=True)
    }


def with_pitches(pair: Pair, deviations: Deviations, arcs: Array) -> Deviations:
    """`arcs` has the shape (teeth, samples)."""
    flanks = rotation(pair.pinion)[..., None] * arcs
    return deviations._replace(pinion_drive=flanks, pinion_runout=np.zeros_like(deviations.pinion_runout))


def shaken(
    gear: Gear, teeth: Sequence[Readings], noise: float, repeats: int, rng: np.random.Generator
) -> list[Readings]:
    """Each tooth measured again and again, with normal noise along the flank's normal: shape (points, repeats)."""
    again = []
    for tooth in teeth:
        wide = Readings(*(np.broadcast_to(field[:, None], (len(field), repeats)) for field in tooth))
        again.append(wide._replace(excess=wide.excess + rng.normal(0, noise / gear.base_helix_cosine, wide.u.shape)))
    return again


def scatter_of_definitions(pair: Pair, teeth: Sequence[Readings]) -> dict[str, Array]:
    """From `shaken` readings: the standard deviations of a tooth's position, and of Fi′ and fi′ against a master."""
    masters, scatter = Deviations.none().repeated(teeth[0].u.shape[1]), {}
    for name, arcs in zip(DEFINITIONS, np.stack([positions(pair.pinion, own) for own in teeth], axis=1), strict=True):
        errors = errors_of(pair, with_pitches(pair, masters, arcs))
        scatter[name] = np.array([np.sqrt(arcs.var(axis=1, ddof=1).mean()), *errors.std(axis=1, ddof=1)])
    return scatter


def refitted(survey: Survey, teeth: Sequence[Readings]) -> Deviations:
    """From `shaken` readings: the pinions that their patches describe, each with a master."""
    flanks = np.stack(
        [patch.coefficients(own.excess) for patch, own in zip(survey.patches, teeth, strict=True)], axis=2
    )
    return Deviations.none().repeated(flanks.shape[-1])._replace(pinion_drive=flanks)
