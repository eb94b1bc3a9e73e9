"""Mixtures of normal laws from which to draw likely failures, and their fit to a weighted sample.

A component departs from the standard normal law only where the sample clearly says so. Inputs that play no part then
cost nothing, however many they are.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from synth.plugin import Array, Indices
from synth_mc.failures import effective_number, resample
from synth_mc.normals import normals
from synth_sampling.marginals import Marginals

TIERS = np.array([0.7, 0.18, 0.12])
"""Each component is drawn close to its fit, wider, and at least as wide as the standard law: weights stay bounded."""
MOST_INPUTS_FOR_AXES = 150
FEWEST_PER_COMPONENT = 12
FEWEST_FOR_MARGINALS = 5


class Component(NamedTuple):
    """`mean + scales · v`, where v is standard normal but for a stretch along each of `axes`, given per tier."""

    mean: Array
    scales: Array
    axes: Array
    stretches: Array

    @classmethod
    def shaped(cls, mean: Array, scales: Array, axes: Array, sds: Array) -> Component:
        margin = 1 / math.sqrt(max(len(sds), 1))
        widest = np.maximum(1 / scales.min(), sds * (1 + 0.4 * margin))
        close = sds * (1 + 0.12 * margin)
        return cls(mean, scales, axes, np.array([close, np.minimum(sds * (1 + 1.2 * margin), widest), widest]))

    @classmethod
    def plain(cls, mean: Array, scales: Array) -> Component:
        return cls.shaped(mean, scales, np.empty((0, len(mean))), np.empty(0))

    @property
    def reach(self) -> float:
        """By how much a point's mean squared length exceeds that under the normal law, roughly."""
        return float(self.mean @ self.mean + np.sum(self.scales**2 - 1) + np.sum(self.stretches[0] ** 2 - 1))

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        v = normals(rng, len(self.mean), count)
        if len(self.axes):
            stretches = np.repeat(self.stretches.T, rng.multinomial(count, TIERS), axis=1)
            v += self.axes.T @ ((stretches - 1) * (self.axes @ v))
        v *= self.scales[:, None]
        v += self.mean[:, None]
        return v

    def log_density(self, u: Array, squares: Array) -> Array:
        """Up to the constant of the normal law. `squares` is u²."""
        precision = self.scales**-2.0
        base = (precision * self.mean) @ u - precision @ squares / 2
        base -= precision @ self.mean**2 / 2 + np.log(self.scales).sum()
        if not len(self.axes):
            return base
        axes = self.axes / self.scales
        along = np.square(axes @ u - (axes @ self.mean)[:, None])
        constants = np.log(TIERS) - np.log(self.stretches).sum(axis=1)
        return base + _log_sum((1 - self.stretches**-2.0) / 2 @ along + constants[:, None])


class Mixture(NamedTuple):
    components: tuple[Component | Marginals, ...]
    shares: Array

    @classmethod
    def blend(cls, parts: Sequence[tuple[float, Mixture]]) -> Mixture:
        shares = np.concatenate([share * part.shares for share, part in parts])
        return cls(tuple(c for _, part in parts for c in part.components), shares / shares.sum())

    @classmethod
    def of(cls, components: Sequence[Component | Marginals], weights: Array) -> Mixture:
        """Shares that follow the weights, but leave enough to a minor region to measure it."""
        weights = weights / weights.sum()
        return cls(tuple(components), 0.75 * weights + 0.25 * weights**0.25 / (weights**0.25).sum())

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        """The points come component by component."""
        counts = rng.multinomial(count, self.shares)
        return np.hstack([c.draw(rng, n) for c, n in zip(self.components, counts, strict=True) if n])

    def log_parts(self, u: Array) -> Array:
        squares = np.square(u)
        return np.array([c.log_density(u, squares) for c in self.components]) + np.log(self.shares)[:, None]

    def log_weights(self, u: Array) -> Array:
        """The standard normal density over this one."""
        return -np.einsum("ij,ij->j", u, u) / 2 - _log_sum(self.log_parts(u))


def standard(size: int, scale: float = 1.0) -> Mixture:
    """The standard normal law itself, or a wider one."""
    return Mixture((Component.plain(np.zeros(size), np.full(size, scale)),), np.ones(1))


def _log_sum(logs: Array) -> Array:
    top = logs.max(axis=0)
    return top + np.log(np.exp(np.maximum(logs - top, -50.0)).sum(axis=0))


def fit(u: Array, weights: Array, labels: Indices, worth: float = 1.0) -> Mixture:
    """One component per label. `worth` is what one point counts for, below 1 where points are correlated."""
    groups = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    totals = np.array([weights[group].sum() for group in groups])
    sound = np.array([len(group) >= FEWEST_PER_COMPONENT for group in groups]) | (totals > 0.02 * totals.sum())
    kept = np.flatnonzero(sound & (totals > 1e-5 * totals.sum()) | (totals == totals.max()))
    return Mixture.of([_component(u[:, groups[k]], tempered(weights[groups[k]]), worth) for k in kept], totals[kept])


def refit(mixture: Mixture, u: Array, weights: Array, rng: np.random.Generator) -> Mixture:
    """One step of expectation-maximisation. A component with too few points to improve on it stays as it is."""
    parts = mixture.log_parts(u)
    labels = (parts + rng.gumbel(size=parts.shape)).argmax(axis=0)
    totals = np.bincount(labels, weights, len(parts)).astype(float)
    kept = np.flatnonzero(totals > 1e-4 * totals.max())
    components: list[Component | Marginals] = []
    for k in kept:
        own = np.flatnonzero(labels == k)
        even = tempered(weights[own])
        enough = effective_number(even) >= min(5 * len(u) + 20, 0.05 * len(weights))
        if not enough:
            components.append(mixture.components[k])
        elif isinstance(mixture.components[k], Marginals):
            components.append(Marginals.best(u[:, own], even))
        else:
            components.append(_component(u[:, own], even, 1.0))
    return Mixture.of(components, totals[kept])


def best_fit(u: Array, weights: Array, rng: np.random.Generator, worth: float = 1.0, most: int = 64) -> Mixture:
    """The mixture with as many components as help it to predict the last third of the points from the others."""
    even = tempered(weights)
    cut = 2 * len(weights) // 3
    number = worth * effective_number(even)
    features = _features(u, even, number)
    enough = min(most, number / max(FEWEST_PER_COMPONENT, len(features)) / 2)
    if enough < 2 or not (even[:cut].any() and even[cut:].any()):
        return fit(u, weights, np.zeros(len(weights), dtype=np.intp), worth)
    best, best_count, best_loss = np.zeros(len(weights), dtype=np.intp), 1, math.inf
    for count in (2**power for power in range(int(math.log2(enough)) + 1)):
        labels = _nearest(features, _centres(features[:, resample(even[:cut], min(cut, 3000))], count, rng))
        trial = fit(u[:, :cut], even[:cut], labels[:cut], worth)
        loss = float(even[cut:] @ trial.log_weights(u[:, cut:]) / even[cut:].sum())
        if loss < best_loss - 0.05:
            best, best_count, best_loss = labels, count, loss
        elif loss > best_loss + 0.3 or count >= 8 * best_count:
            break
    return fit(u, weights, best, worth)


def by_marginals(rival: Mixture, u: Array, weights: Array) -> Mixture | None:
    """Independent histograms, if they predict the last third of the points about as well as `rival` fits them."""
    even, cut = tempered(weights), 2 * len(weights) // 3
    if len(u) < FEWEST_FOR_MARGINALS or not (even[:cut].any() and even[cut:].any()):
        return None
    trial = Mixture((Marginals.best(u[:, :cut], even[:cut]),), np.ones(1))
    if np.average(trial.log_weights(u[:, cut:]) - rival.log_weights(u[:, cut:]), weights=even[cut:]) > 0.3:
        return None
    return Mixture((Marginals.best(u, even),), np.ones(1))


def _features(u: Array, weights: Array, number: float) -> Array:
    """The points along those axes where they are clearly not standard normal. Clusters are sought there alone."""
    if len(u) <= 6:
        return u
    weights = weights / weights.sum()
    if not _can_fit_axes(len(u), number):
        squares = np.square(u) @ weights
        return u[squares >= min(squares.max(), 1 + 2.8 * math.sqrt(2 / number))]
    squares, axes = np.linalg.eigh((u * weights) @ u.T)
    clear = np.abs(np.sqrt(np.abs(squares)) - 1) > _noise(len(u), number)
    clear[-1] = True
    return axes[:, clear].T @ u


def _can_fit_axes(size: int, number: float) -> bool:
    return size <= MOST_INPUTS_FOR_AXES and number >= 5 * size + 5


def _noise(size: int, number: float) -> float:
    """How far from 1 the scatter along an axis strays by chance alone (Marchenko and Pastur 1967)."""
    return max(0.05, 1.1 * math.sqrt(size / number) + 0.5 / math.sqrt(number))


def tempered(weights: Array) -> Array:
    """The weights, flattened until a fair part of the sample counts. A fit to a few heavy points would collapse."""
    weights = weights / weights.max()
    while effective_number(weights) < min(0.3 * np.count_nonzero(weights), 20 + 0.03 * np.count_nonzero(weights)):
        weights = weights**0.7
    return weights


def _component(u: Array, weights: Array, worth: float) -> Component:
    size = len(u)
    number = max(1.0, worth * effective_number(weights))
    weights = weights / weights.sum()
    mean = u @ weights
    centred = u - mean[:, None]
    if _can_fit_axes(size, number):
        variances, axes = np.linalg.eigh((centred * weights) @ centred.T)
        scale = max(0.85, math.sqrt(np.sort(variances)[2:-2].mean())) if size >= 12 else 1.0
        sds = np.sqrt(np.maximum(variances, 1e-14)) / scale
        clear = np.abs(sds - 1) > _noise(size, number)
        return Component.shaped(mean, np.full(size, scale), axes[:, clear].T, sds[clear])
    variances = np.square(centred) @ weights
    scales = np.sqrt(np.maximum(1.0, _denoised(variances, 2 / number)))
    direction = scales * _shrunk(mean / scales * math.sqrt(number))
    if not direction.any():
        return Component.plain(direction, scales)
    direction /= np.linalg.norm(direction)
    axis = direction / scales / np.linalg.norm(direction / scales)
    variance = np.square(axis / scales @ centred) @ weights
    sd = math.sqrt((number * variance + 4) / (number + 3))
    return Component.shaped(direction * (direction @ mean), scales, axis[None], np.array([sd]))


def _shrunk(scores: Array) -> Array:
    """Means in units of their noise, under the garrotte whose threshold has the least risk by Stein's estimate."""
    squares = np.maximum(np.square(scores), 1e-12)
    thresholds = np.array([0.0, 1.0, 2.0, 4.0, 6.0, 9.0, 13.0])[:, None]
    risks = np.where(squares > thresholds, 1 + (thresholds**2 + 2 * thresholds) / squares, squares - 1).sum(axis=1)
    # The estimate is itself noisy, and keeping noise costs more than losing a little signal.
    threshold = thresholds[np.flatnonzero(risks <= risks.min() + math.sqrt(len(scores)))[-1]]
    return scores * np.maximum(0, 1 - threshold / squares)


def _denoised(variances: Array, noise: float) -> Array:
    """The common variance, except for inputs that stand clear of it."""
    common = max(1.0, float(np.median(variances)))
    return np.where(variances > common * (1 + 2.8 * math.sqrt(noise)), variances, common)


def _centres(u: Array, count: int, rng: np.random.Generator) -> Array:
    """k-means, from the seeding of Arthur and Vassilvitskii (2007)."""
    centres = u[:, [rng.integers(u.shape[1])]]
    gaps = np.full(u.shape[1], np.inf)
    while centres.shape[1] < count:
        gaps = np.minimum(gaps, np.square(u - centres[:, -1:]).sum(axis=0))
        if not gaps.any():
            break
        centres = np.hstack([centres, u[:, [np.searchsorted(np.cumsum(gaps), rng.random() * gaps.sum())]]])
    for _ in range(6 if count > 1 else 0):
        labels = _nearest(u, centres)
        members = (labels == np.unique(labels)[:, None]).astype(float)
        centres = u @ members.T / members.sum(axis=1)
    return centres


def _nearest(u: Array, centres: Array) -> Indices:
    return (u.T @ centres - np.square(centres).sum(axis=0) / 2).argmax(axis=1)
