"""A law for drawing assemblies around the failure domain that the planes outline."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp

from synth.plugin import Array, Indices
from synth_gaps.situations.regions import Region

SCOUTS = 0.1


class Mixture:
    """Unit normal laws on the regions' centres, and one on the origin that keeps every weight bounded."""

    def __init__(self, regions: Sequence[Region]) -> None:
        rows, points, weights = zip(*(centre for region in regions for centre in region.centres), strict=True)
        shares = np.sqrt(np.array(weights) / max(weights))
        self._rows = np.array([*rows, rows[int(shares.argmax())]])
        self._points = np.array([*points, 0 * points[0]])
        self._shares = np.append((1 - SCOUTS) * shares / shares.sum(), SCOUTS)

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Array, Indices]:
        chosen = np.searchsorted(np.cumsum(self._shares)[:-1], rng.random(count))
        return self._points[chosen].T + rng.standard_normal((self._points.shape[1], count)), self._rows[chosen]

    def weights(self, u: Array) -> Array:
        exponents = self._points @ u - 0.5 * np.square(self._points).sum(axis=1)[:, None]
        return np.exp(-logsumexp(exponents, axis=0, b=self._shares[:, None]))
