"""Assemblies drawn from the zones as written. They set scales, starts and facets, and never enter a rate."""

from __future__ import annotations

import zlib
from collections.abc import Mapping, Sequence

import numpy as np

from synth.plugin import Array, Dimension, Input

SAMPLES = 128
STRETCH = 2.0
"""The pilot scatters this much more than production, to reach the situations in which assemblies fail."""


class Pilot:
    """`middle` and `samples` are batches of the inputs."""

    def __init__(self, inputs: Sequence[Input], dimensions: Mapping[str, Dimension]) -> None:
        self.inputs = tuple(inputs)
        moments = np.array([centre_and_scatter(one, dimensions) for one in inputs]).reshape(-1, 2)
        self.middle, self.scatter = moments[:, :1], moments[:, 1]
        noise = np.array([_noise(one) for one in inputs]).reshape(-1, SAMPLES)
        self.samples = self.middle + STRETCH * self.scatter[:, None] * noise

    def scaled(self, factor: float) -> Array:
        """The samples, this many times as far from the middle."""
        return self.middle + factor * (self.samples - self.middle)

    def scatter_of(self, values: Array) -> Array:
        """The standard deviation in production of each line of values, taken at `samples`."""
        defined = np.isfinite(values)
        count = np.maximum(defined.sum(axis=-1, keepdims=True), 1)
        mean = np.where(defined, values, 0.0).sum(axis=-1, keepdims=True) / count
        scatter = np.sqrt((np.where(defined, values - mean, 0.0) ** 2 / count).sum(axis=-1)) / STRETCH
        return np.where(scatter > 1e-12 * np.abs(mean[..., 0]), scatter, 0.0)


def centre_and_scatter(one: Input, dimensions: Mapping[str, Dimension]) -> tuple[float, float]:
    if one.kind == "noise":
        return 0.0, 1.0
    dimension = dimensions[one.name]
    if one.kind == "value":
        return dimension.middle, dimension.width / (6 * dimension.cp)
    return (dimension.width if one.kind == "width" else dimension.middle), 0.0


def _noise(one: Input) -> Array:
    """Seeded by the input itself, so that the order of a file's tables changes nothing."""
    return np.random.default_rng([zlib.crc32(one.name.encode()), one.draw]).standard_normal(SAMPLES)
