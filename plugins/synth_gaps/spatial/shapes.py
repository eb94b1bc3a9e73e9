"""Form defects as sums of twelve modes, each 1 from its lowest point to its highest. Positive heights add material.

A mode's random amplitude is a draw of the form tolerance times a weight. The weights fall with the mode's order. Their
scale makes the whole surface miss its zone as often as a normal dimension with a Cp of 1 misses its own.
"""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from synth.plugin import Array
from synth_gaps.lp.facets import Circle
from synth_gaps.spatial.geometry import Outline, unit_mesh

HARMONICS = 4
SHARE_WITHIN_ZONE = 0.9973
CALIBRATION_SHAPES = 20_000
REFERENCE_MESH = 24

# Zernike's polynomials: the degree, and the harmonic, which is negative for a sine.
PLANE_MODES = {
    "dish": (2, 0),
    "saddle": (2, 2),
    "twist": (2, -2),
    "wave_1": (3, 1),
    "wave_2": (3, -1),
    "three_lobes_1": (3, 3),
    "three_lobes_2": (3, -3),
    "ripple": (4, 0),
    "rippled_saddle": (4, 2),
    "rippled_twist": (4, -2),
    "four_lobes_1": (4, 4),
    "four_lobes_2": (4, -4),
}
# The degree of a Legendre polynomial along the axis, and the harmonic around it.
CYLINDER_MODES = {
    "taper": (1, 0),
    "barrel": (2, 0),
    "bend_1": (2, 1),
    "bend_2": (2, -1),
    "oval_1": (0, 2),
    "oval_2": (0, -2),
    "twist_1": (1, 2),
    "twist_2": (1, -2),
    "three_lobes_1": (0, 3),
    "three_lobes_2": (0, -3),
    "four_lobes_1": (0, 4),
    "four_lobes_2": (0, -4),
}


def plane_heights(face: Outline, points: Array) -> Array:
    """Each mode's height above the face's mean plane; shape (points, modes)."""
    return _plane_heights(face.is_round, face.hole, face.local(points))


def cylinder_series(station: float) -> Array:
    """Each mode's Fourier series around the circle at `station`, from -1 to 1 along the axis; shape (terms, modes)."""
    series = np.zeros((1 + 2 * HARMONICS, len(CYLINDER_MODES)))
    for column, (degree, harmonic) in enumerate(CYLINDER_MODES.values()):
        height = (1.0, station, 1.5 * station**2 - 0.5)[degree]
        span = 1.5 if (degree, harmonic) == (2, 0) else 2.0
        series[2 * abs(harmonic) - (harmonic > 0), column] = height / span
    return series


@cache
def plane_weights(is_round: bool, hole: float) -> Array:
    orders = np.array([degree for degree, _ in PLANE_MODES.values()])
    return _calibrated(_plane_heights(is_round, hole, unit_mesh(is_round, hole, 16)), orders)


@cache
def cylinder_weights() -> Array:
    around = Circle(48, HARMONICS).weights(np.arange(48)).T
    heights = np.vstack([around @ cylinder_series(station) for station in np.linspace(-1, 1, 5)])
    orders = np.array([max(2, degree + abs(harmonic)) for degree, harmonic in CYLINDER_MODES.values()])
    return _calibrated(heights, orders)


def _calibrated(heights: Array, orders: Array) -> Array:
    decay = 1.0 / orders**2
    draws = np.random.default_rng(0).standard_normal((CALIBRATION_SHAPES, len(orders))) / 6
    spans = np.concatenate([np.ptp((heights * decay) @ block.T, axis=0) for block in np.split(draws, 50)])
    return decay / np.quantile(spans, SHARE_WITHIN_ZONE)


def _plane_heights(is_round: bool, hole: float, local: Array) -> Array:
    means, spans = _plane_reference(is_round, hole)
    return (_zernike(is_round, local) - np.column_stack([np.ones(len(local)), local]) @ means) / spans


@cache
def _plane_reference(is_round: bool, hole: float) -> tuple[Array, Array]:
    """Each polynomial's least-squares plane over the face, and its span about that plane."""
    nodes, weights = np.polynomial.legendre.leggauss(6)
    if is_round:
        radii = np.sqrt(hole**2 + (1 - hole**2) * (nodes + 1) / 2)
        turns = (radii[:, None] * np.exp(2j * math.pi * np.arange(12) / 12)).ravel()
        local, areas = np.column_stack([turns.real, turns.imag]), np.repeat(weights, 12)
    else:
        local, areas = np.array(np.meshgrid(nodes, nodes)).reshape(2, -1).T, np.outer(weights, weights).ravel()
    roots = np.sqrt(areas)[:, None]
    means = np.linalg.lstsq(roots * np.column_stack([np.ones(len(local)), local]), roots * _zernike(is_round, local))[0]
    mesh = unit_mesh(is_round, hole, REFERENCE_MESH)
    mesh = mesh if hole else np.vstack([mesh, np.zeros(2)])
    return means, np.ptp(_zernike(is_round, mesh) - np.column_stack([np.ones(len(mesh)), mesh]) @ means, axis=0)


def _zernike(is_round: bool, local: Array) -> Array:
    """On a rectangle, those of the circle through its corners."""
    z = (local[:, 0] + 1j * local[:, 1]) / (1 if is_round else math.sqrt(2))
    square = np.abs(z) ** 2
    radial = {
        (2, 0): 2 * square - 1,
        (3, 1): 3 * square - 2,
        (4, 0): 6 * square**2 - 6 * square,
        (4, 2): 4 * square - 3,
    }
    columns = []
    for degree, harmonic in PLANE_MODES.values():
        wave = radial.get((degree, abs(harmonic)), 1.0) * z ** abs(harmonic)
        columns.append(wave.imag if harmonic < 0 else wave.real)
    return np.column_stack(columns)
