"""The upper tail of a sum of independent terms, by convolution under an exponential tilt.

The tilt moves the bulk of the sum onto the limit, so that a rate of 1e-12 is computed as precisely as one of 0.5.
A term is a row of `values`: its quantiles at the probabilities Φ(z), on an even grid z that all terms share.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from synth.plugin import Array, Indices

FEWEST_CELLS = 1024
MOST_CELLS = 2**17
MOST_CELLS_IN_ALL = 2**23
NEGLIGIBLE = 1e-13
LOW_SCORE = -5.5
"""A term falls below its quantile at this z too seldom to save a sum that another term has taken past the limit."""
SIGMAS_AROUND = 10
TILT_STEPS = 200


class Tail(NamedTuple):
    log_rate: float
    error: float
    """Relative, from halving the number of cells."""
    hazard: float
    """The density of the sum at the limit, over the rate."""
    weights: Array
    """The law of each term's z, given that the sum is on the limit."""


def upper_tail(z: Array, values: Array, limit: float, tolerance: float) -> Tail:
    """For a limit between the mean of the sum and its largest value."""
    tilted = _Tilted(z, values, limit)
    cells = FEWEST_CELLS
    lattice = _Lattice(tilted, cells // 2)
    while True:
        coarse_rate = lattice.rate
        lattice = _Lattice(tilted, cells)
        error = abs(lattice.rate - coarse_rate) / lattice.rate
        cells *= 2
        if error <= tolerance or cells > MOST_CELLS or cells * len(values) > MOST_CELLS_IN_ALL:
            break
    log_rate = tilted.log_bound + math.log(lattice.rate)
    return Tail(log_rate, error, lattice.density / lattice.rate, lattice.weights_on_limit())


class _Tilted:
    """The terms with their densities multiplied by exp(tilt · value), each measured from its tilted mean."""

    def __init__(self, z: Array, values: Array, limit: float) -> None:
        self.z = z
        log_weights = _log_simpson_weights(z)
        plain = np.exp(log_weights)
        means = values @ plain
        sd = math.sqrt((np.square(values - means[:, None]) @ plain).sum())
        values = _capped(z, values, limit + 2 * sd)
        least_tilt = 1 / (sd + limit - means.sum())
        self.tilt = _saddle(-0.5 * np.square(z[::4]), values[:, ::4], limit, least_tilt)
        self.weights, log_sums = _reweighted(log_weights, values, self.tilt)
        means = np.einsum("ij,ij->i", self.weights, values)
        self.values = values - means[:, None]
        self.limit = limit - means.sum()
        self.sd = math.sqrt(np.einsum("ij,ij,ij->", self.weights, self.values, self.values))
        self.log_bound = float(log_sums.sum() + self.tilt * (values[:, -1].sum() - limit))
        self.lows, self.highs = self._extents()

    def _extents(self) -> tuple[Array, Array]:
        matters = self.weights > NEGLIGIBLE
        rows = np.arange(len(matters))
        first, last = matters.argmax(axis=1), -1 - matters[:, ::-1].argmax(axis=1)
        return self.values[rows, first], self.values[rows, last]


class _Lattice:
    """The tilted terms on a circle of cells, and their sum. Rate and density are in units of the Chernoff bound."""

    def __init__(self, tilted: _Tilted, cells: int) -> None:
        self._tilted = tilted
        extents = np.maximum(-tilted.lows, tilted.highs)
        radius = min(extents.sum(), extents.max() + SIGMAS_AROUND * tilted.sd) + abs(tilted.limit)
        step = 2.1 * radius / cells
        masses = np.zeros((len(extents), cells))
        self._means, variances = np.empty((2, len(extents)))
        for i in range(len(extents)):
            indices, mass = self._term(i, step)
            masses[i, indices] = mass
            self._means[i] = mass @ indices
            variances[i] = mass @ np.square(indices - self._means[i])
        self._spectra = np.fft.rfft(masses)
        # Rounding to cells adds variance with every term; a slightly shorter step takes it out again.
        self._step = tilted.sd / math.sqrt(variances.sum())
        self.rate, self.density = self._beyond_limit(*self._law(self._spectra.prod(axis=0), self._means.sum()))

    def weights_on_limit(self) -> Array:
        tilted, ones = self._tilted, np.ones_like(self._spectra[:1])
        before = np.cumprod(np.concatenate([ones, self._spectra[:-1]]), axis=0)
        after = np.cumprod(np.concatenate([ones, self._spectra[:0:-1]]), axis=0)[::-1]
        weights = tilted.weights.copy()
        for i, others in enumerate(before * after):
            sums, density = self._law(others, self._means.sum() - self._means[i])
            weights[i] *= np.interp(tilted.limit - tilted.values[i], sums, density, left=0, right=0)
            if not weights[i].any():
                weights[i, np.abs(tilted.values[i] - tilted.limit).argmin()] = 1
        return weights / weights.sum(axis=1, keepdims=True)

    def _term(self, i: int, step: float) -> tuple[Indices, Array]:
        """Cell numbers and masses. The highest value is at the centre of a cell, as a cap leaves an atom there."""
        tilted, high = self._tilted, self._tilted.highs[i]
        below_high = np.arange(-math.ceil((high - tilted.lows[i]) / step), 1)
        edges = high + step * (np.append(below_high, 1) - 0.5)
        log_beyond = log_ndtr(-np.interp(edges, tilted.values[i], tilted.z))
        with np.errstate(divide="ignore"):
            log_mass = log_beyond[:-1] + np.log(-np.expm1(np.minimum(np.diff(log_beyond), 0)))
        log_mass += tilted.tilt * step * below_high
        mass = np.exp(log_mass - log_mass.max())
        return below_high + round(high / step), mass / mass.sum()

    def _law(self, spectrum: Array, mean: float) -> tuple[Array, Array]:
        """Values and density of a sum whose mean is `mean` cells."""
        masses = np.fft.irfft(spectrum)
        first = round(mean) - len(masses) // 2
        masses = np.roll(np.where(masses > NEGLIGIBLE * masses.max(), masses, 0), -first)
        return (np.arange(len(masses)) + first - mean) * self._step, masses / self._step

    def _beyond_limit(self, sums: Array, density: Array) -> tuple[float, float]:
        """Simpson's rule on the density, with the tilt undone."""
        limit, tilt = self._tilted.limit, self._tilted.tilt
        nodes = np.append(limit, sums[sums > limit])

        def untilted(at: Array) -> Array:
            return np.interp(at, sums, density) * np.exp(-tilt * (at - limit))

        ends, middles = untilted(nodes), untilted((nodes[1:] + nodes[:-1]) / 2)
        return max(float(np.diff(nodes) @ (ends[1:] + 4 * middles + ends[:-1]) / 6), 1e-300), float(ends[0])


def _log_simpson_weights(z: Array) -> Array:
    rule = np.where(np.arange(len(z)) % 2, 4.0, 2.0)
    rule[[0, -1]] = 1
    return np.log(rule * (z[1] - z[0]) / 3 / math.sqrt(2 * math.pi)) - 0.5 * np.square(z)


def _capped(z: Array, values: Array, limit: float) -> Array:
    """Long tails, cut where one term alone takes the sum past the limit. The kink falls between Simpson's panels."""
    lows = values[:, np.searchsorted(z, LOW_SCORE)]
    ends = values[:, ::2]
    caps = np.where(ends >= (limit - lows.sum() + lows)[:, None], ends, np.inf).min(axis=1)
    return np.minimum(values, caps[:, None])


def _reweighted(log_weights: Array, values: Array, tilt: float) -> tuple[Array, Array]:
    """Each term's tilted weights, and the logarithm of what they added up to, counted from its largest value."""
    logs = log_weights + tilt * (values - values[:, -1:])
    peaks = logs.max(axis=1)
    weights = np.exp(np.maximum(logs - peaks[:, None], -500))
    sums = weights.sum(axis=1)
    return weights / sums[:, None], peaks + np.log(sums)


def _saddle(log_weights: Array, values: Array, limit: float, least: float) -> float:
    """The tilt that brings the mean of the sum near the limit: Newton's method, within a bracket."""
    tilt, low, high = least, least, math.inf
    for _ in range(TILT_STEPS):
        weights, _ = _reweighted(log_weights, values, tilt)
        means = np.einsum("ij,ij->i", weights, values)
        variance = float((weights * np.square(values - means[:, None])).sum())
        short = limit - float(means.sum())
        low, high = (tilt, high) if short > 0 else (low, tilt)
        if short**2 <= 0.04 * variance or high <= 1.001 * low:
            break
        tilt += short / max(variance, 1e-3 * abs(short) / tilt)
        if not low < tilt < high:
            tilt = math.sqrt(low * high)
    return tilt
