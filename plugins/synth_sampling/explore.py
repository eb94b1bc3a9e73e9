"""A first map of the failure regions, from three searches that are misled by different things.

- Design points follow the slopes, from many starts.
- Subset simulation follows the margin's values, and so finds corners and narrow regions.
- Failures met under widened scatter drift in to where they are likeliest. This uses only pass or fail, so it finds
  regions behind a jump or a plateau.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from synth.plugin import Array, Event, Options
from synth_form.regions import all_design_points, scan
from synth_form.search import DesignPoints
from synth_mc.effort import calls_in, calls_per_slope, probing
from synth_mc.failures import Failures
from synth_sampling.chains import Walker, fails
from synth_sampling.mixture import Component, Mixture, best_fit, standard
from synth_sampling.subset import LEVEL_SHARE, descend

COMMON = 0.3
"""From this rate up, plain samples do as well as any."""
DRIFT_STEPS = 32
MANY_REGIONS = 12
MOST_IN_RING = 8


class Chart(NamedTuple):
    proposal: Mixture | None
    """None if no search found a failure."""
    bound: float
    """The upper bound on the rate in that case."""
    seen: Failures | None = None


def explore(event: Event, options: Options, calls: int) -> Chart:
    rng = options.rng(3)
    last_call = event.calls + calls
    population = int(np.clip(min(calls // 8, 200_000 // event.size), 24, 1000 + 20 * event.size))
    descent = descend(event, rng, population, 3 * calls // 4)
    if descent.failures.weights.sum() > COMMON:
        return Chart(standard(event.size), 1.0)
    parts = []
    if (witnesses := options.memory.get("witnesses")) is not None and witnesses.number:
        parts.append((0.4, best_fit(witnesses.u[:, :4000], witnesses.weights[:4000], rng, 0.2, most=16)))
    if descent.failures.number:
        order = np.argsort(descent.ancestors, kind="stable")
        found = descent.failures.take(order)
        worth = 1.0 if descent.levels == 1 else 1.5 * LEVEL_SHARE
        parts.append((0.4, best_fit(found.u, found.weights, rng, worth, most=8)))
    # Where the descent found nothing, the rate may be 0, and that deserves a longer look.
    wanted = max(1024, calls_in(event, 0.003 if parts else 0.05))
    leads = scan(event, rng, max(1, min((last_call - event.calls) // 4, wanted)))
    if (spare := (last_call - event.calls) // 2) > 10 * len(event.states.labels) * (calls_per_slope(event) + 2):
        points = all_design_points(event, options, spare, leads)
        if len(points.rows):
            parts.append((0.4, _around(points)))
            if rings := _rings(event, points, rng):
                parts.append((2.0, rings))
            leads = _unexplained(leads, points, event.states.smooth)
    if (chains := min(leads.number, 96, (last_call - event.calls) // (DRIFT_STEPS + 8))) > 0:
        parts.append((0.2, _drifted(event, leads, chains, rng)))
    return Chart(
        Mixture.blend(parts) if parts else None, descent.bound, descent.failures if descent.failures.number else leads
    )


def at_planes(normals: Array, indices: Array) -> Mixture:
    """Components that match the normal law past each plane."""
    indices = np.maximum(indices, 0.0)
    beyond = (np.sqrt(indices**2 + 2.5) + indices) / 2
    sds = 1 / np.sqrt(indices**2 + 2.7)
    ones = np.ones(normals.shape[1])
    components = [
        Component.shaped(distance * normal, ones, normal[None], np.array([1.5 * sd]))
        for normal, distance, sd in zip(normals, beyond, sds, strict=True)
    ]
    log_rates = log_ndtr(-indices)
    return Mixture.of(components, np.exp(np.maximum(log_rates - log_rates.max(), -30)))


def _around(points: DesignPoints) -> Mixture:
    """Many design points may be a few out of a continuum, so one broad component then takes in all their like."""
    planes = at_planes(*points.axes())
    if len(planes.components) <= MANY_REGIONS:
        return planes
    means = np.array([component.mean for component in planes.components])
    centre = planes.shares @ means
    scales = np.sqrt(1 + planes.shares @ np.square(means - centre))
    envelope = Component.plain(centre, scales)
    return Mixture.blend([(0.6, planes), (0.4, Mixture((envelope,), np.ones(1)))])


def _rings(event: Event, points: DesignPoints, rng: np.random.Generator) -> Mixture | None:
    """For many margins that each fail all round a few inputs, as the holes of a pattern do: one wide law for each."""
    rows, nearest = np.unique(points.rows, return_index=True)
    if len(rows) < 2 or len(points.rows) < max(MANY_REGIONS, 1.5 * len(rows)) or calls_per_slope(event) > 1:
        return None
    with probing(event):
        used = event.slopes(rng.standard_normal((event.size, len(rows))), rows).by_u != 0
    indices, counts = np.maximum(points.axes()[1][nearest], 0), used.sum(axis=0)
    if counts.max() > MOST_IN_RING:
        return None
    scales = np.sqrt(1 + used * indices**2 / np.maximum(counts, 1))
    weights = np.exp(np.maximum((indices.min() ** 2 - indices**2) / 2, -30))
    return Mixture.of([Component.plain(np.zeros(event.size), own) for own in scales.T], weights)


def _unexplained(leads: Failures, points: DesignPoints, smooth: bool) -> Failures:
    """The failures that are not past any design point's plane. A smooth limit may bend some way from its plane."""
    normals, indices = points.axes()
    leeway = 0.1 + smooth * 0.1 * np.linalg.norm(leads.u, axis=0)
    return leads.take(np.flatnonzero((normals @ leads.u + leeway < indices[:, None]).all(axis=0)))


def _drifted(event: Event, leads: Failures, chains: int, rng: np.random.Generator) -> Mixture:
    """Where chains end up that start from the leads. The nearest leads matter most, but some far ones go too."""
    chosen = np.unique(np.round(np.linspace(0, 1, chains) ** 3 * (leads.number - chains)).astype(int) + range(chains))
    with probing(event):
        u, margins = _pulled_in(event, leads.u[:, chosen])
        walk = Walker(event, rng, apart=True).walk(u, margins, fails, DRIFT_STEPS)
        states = np.stack([u for u, _ in walk][DRIFT_STEPS // 2 :], axis=2)
    # A chain that stays far out is in a region too unlikely to matter.
    distances = np.square(states).sum(axis=0).mean(axis=1)
    weights = np.exp(-(distances - distances.min()) / (8 + event.size))
    order = rng.permutation(len(chosen))
    points = states[:, order].reshape(event.size, -1)
    return best_fit(points, np.repeat(weights[order], states.shape[2]), rng, worth=0.2, most=16)


def _pulled_in(event: Event, u: Array) -> tuple[Array, Array]:
    """Each failure, moved towards the origin as far as it still fails."""
    margins = event.margins(u)
    for factor in (0.5, 0.7, 0.7, 0.85, 0.85, 0.93, 0.97):
        found = event.margins(factor * u)
        failed = fails(found)
        u, margins = np.where(failed, factor * u, u), np.where(failed, found, margins)
    return u, margins
