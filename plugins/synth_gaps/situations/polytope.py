"""The normal probability of being past all of some planes, and how it changes when a plane moves.

On a line the region is one interval, whose probability is exact. So only the offset of parallel lines is sampled.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from synth.plugin import Array, Mask
from synth_mc.intervals import spread_of_mean
from synth_mc.lattice import SHIFTS, Lattice, sums_by_shift

LINES_PER_BLOCK = 4096
FAR = 40.0


class Polytope(NamedTuple):
    """The points where `normals @ u > indices` holds in every row. The normals have length 1."""

    normals: Array
    indices: Array

    def contains(self, u: Array) -> Mask:
        return np.logical_and.reduce(self.normals @ u > self.indices[:, None])


class Faces(NamedTuple):
    flows: Array
    """-d probability / d index, for each plane."""
    centres: Array
    """The mean point of each face; one line per plane."""
    centre: Array
    """The mean point of the region."""


def probability(
    region: Polytope, along: Array, rng: np.random.Generator, precision: float, most: int
) -> tuple[float, float]:
    """The probability, and the relative half-width of its 95 % interval."""
    sums, basis = np.zeros(SHIFTS), _sideways(region, along[None])
    lattice = Lattice(max(1, basis.shape[1]), rng)
    while True:
        for _ in range(max(1, lattice.drawn // LINES_PER_BLOCK)):
            sums += sums_by_shift(_chords(region, along, _offsets(basis, lattice.draw(LINES_PER_BLOCK)))[0])
        spread = spread_of_mean(sums)
        if spread <= precision or 2 * lattice.drawn > most:
            return float(sums.sum()) / lattice.drawn, spread


def heading(region: Polytope) -> Array:
    """Roughly the direction of the region's nearest point, by accelerated ascent of the dual problem."""
    cosines = region.normals @ region.normals.T
    step = 1 / np.linalg.norm(cosines, 2)
    weights = ahead = np.zeros(len(cosines))
    for number in range(200):
        weights, before = np.maximum(ahead + step * (region.indices - cosines @ ahead), 0), weights
        if number % 8 == 7 and np.abs(weights - before).max() <= 1e-4 * weights.max():
            break
        ahead = weights + number / (number + 3) * (weights - before)
    return _unit(weights @ region.normals, fallback=region.normals[region.indices.argmax()])


def faces(region: Polytope, along: Array, draws: Array) -> Faces:
    flows, centres = np.zeros(len(region.indices)), region.normals * region.indices[:, None]
    for face, (normal, index) in enumerate(zip(*region, strict=True)):
        others = Polytope(np.delete(region.normals, face, axis=0), np.delete(region.indices, face))
        within = _unit(along - normal * (normal @ along), fallback=np.zeros_like(along))
        feet = _offsets(_sideways(region, np.array([normal, within])), draws) + index * normal[:, None]
        share, centres[face] = _mean_point(others, within, feet, otherwise=centres[face])
        flows[face] = share * _density(index)
    feet = _offsets(_sideways(region, along[None]), draws)
    return Faces(flows, centres, _mean_point(region, along, feet, otherwise=0 * along)[1])


def _mean_point(region: Polytope, along: Array, feet: Array, otherwise: Array) -> tuple[float, Array]:
    masses, moments = _chords(region, along, feet)
    if (total := masses.sum()) <= 0:
        return 0.0, otherwise
    return total / len(masses), (feet @ masses + along * moments.sum()) / total


def _chords(region: Polytope, along: Array, feet: Array) -> tuple[Array, Array]:
    """The probability and first moment of the part of each line that lies in the region."""
    slopes = region.normals @ along
    slopes = np.where(np.abs(slopes) < 1e-12, 1e-12, slopes)
    crossings = (region.indices[:, None] - region.normals @ feet) / slopes[:, None]
    enter = np.minimum(crossings[slopes > 0].max(axis=0, initial=-FAR), FAR)
    leave = np.maximum(crossings[slopes < 0].min(axis=0, initial=FAR), enter)
    return ndtr(-enter) - ndtr(-leave), _density(enter) - _density(leave)


def _sideways(region: Polytope, directions: Array) -> Array:
    """The directions square to these along which the region changes, one per column.

    The strongest come first, because a lattice is most even in its first coordinates.
    """
    _, sizes, basis = np.linalg.svd(region.normals - region.normals @ directions.T @ directions, full_matrices=False)
    basis = basis[sizes > 1e-7]
    return basis.T * np.where(basis @ np.sqrt(np.arange(basis.shape[1]) + 2.0) < 0, -1, 1)


def _offsets(basis: Array, draws: Array) -> Array:
    return basis @ draws[: basis.shape[1]]


def _unit(vector: Array, fallback: Array) -> Array:
    length = np.linalg.norm(vector)
    return vector / length if length > 1e-9 else fallback


def _density(t: Array) -> Array:
    return np.exp(-0.5 * np.square(t)) / math.sqrt(2 * math.pi)
