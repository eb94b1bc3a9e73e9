"""Standard normal numbers by Box and Muller's transform.

NumPy vectorises its single-precision logarithm and sine, which makes this about three times as fast as its own
generator. Seven digits are ample for a random dimension, and the tail is not cut off.
"""

from __future__ import annotations

import math

import numpy as np

from synth.plugin import Array

STEP = np.float32(2.0**-32)
COARSE = 2**12
"""Integers under this make the far tail, where 32 bits are too few: they get a random fraction."""


def normals(rng: np.random.Generator, size: int, count: int) -> Array:
    """Shape (size, count)."""
    pairs = (size * count + 1) // 2
    bits = rng.bit_generator.random_raw(pairs).view(np.uint32)
    radii, angles = bits[:pairs].astype(np.float32), bits[pairs:].view(np.int32).astype(np.float32)
    if pairs and radii.min() < COARSE:
        far = radii < COARSE
        radii[far] += 1 - rng.random(np.count_nonzero(far))
    radii *= STEP
    np.log(radii, out=radii)
    radii *= -2
    np.sqrt(radii, out=radii)
    angles *= STEP * np.float32(2 * math.pi)
    values = np.empty(2 * pairs)
    values[:pairs] = np.cos(angles) * radii
    values[pairs:] = np.sin(angles) * radii
    return values[: size * count].reshape(size, count)
