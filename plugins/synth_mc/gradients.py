"""Every derivative of a rate from one sample of failures.

A change of design carries assemblies across the limit. Three estimators measure that flow:

- pathwise: the model's slopes at the failures nearest the limit. It is the least noisy, but blind to jumps.
- score (Rubinstein 1986): the failures reweighted by the change in their density. It makes no call to the model, and
  holds for any margin, but only for laws without bounds.
- crossings: a count of the failures that pass after a small change. It always holds, and costs the most.
"""

from __future__ import annotations

import math

import numpy as np

from synth.plugin import Array, Event, Indices, Mode, Space
from synth_mc.effort import calls_in, calls_per_slope, probing
from synth_mc.failures import Failures, effective_number, resample

BAND = 0.2
"""The share of a margin's failures that count as lying on the limit."""
FEWEST_POINTS, MOST_POINTS = 100, 4000
FEWEST_IN_MODE = 40
CERTAIN = -8.3
"""The index of a rate that rounds to 1."""


def certain_failure(size: int) -> Mode:
    return Mode(CERTAIN, np.zeros(size), np.zeros(size), np.zeros(size))


def gradient_calls(event: Event, sampling_calls: int, left: int | None = None) -> int:
    """What a gradient may cost after so much sampling, within the calls `left`."""
    calls = max(sampling_calls // 4, calls_in(event, 0.1))
    return calls if left is None else max(0, min(calls, left))


def modes_of(
    event: Event, failures: Failures, rate: float, calls: int, groups: Indices | None = None
) -> tuple[Mode, ...]:
    """Share `rate` among groups of failures, by default one per margin, using at most about `calls` calls."""
    if rate <= 0 or not failures.weights.any():
        return ()
    calls = max(calls, 0)
    if rate >= 1:
        return (certain_failure(event.size),)
    failures = failures.totalling(1.0)
    members = _members(failures.rows if groups is None else groups, failures.weights)
    with probing(event):
        flows = _pathwise(event, failures, members, calls) if rate < 0.5 else None
        if flows is None:
            flows = _without_slopes(event, failures, members, calls)
    shares = members @ failures.weights
    points = (members * failures.weights) @ failures.u.T
    return tuple(
        Mode.from_rate(rate * share, rate * by_width, rate * by_middle, point / share)
        for share, by_width, by_middle, point in zip(shares, flows[0], flows[1], points, strict=True)
        if rate * share > 0
    )


def _members(groups: Indices, weights: Array) -> Array:
    """A row of 0 and 1 for each group. Those with too few failures for a gradient of their own are pooled."""
    members = np.unique(groups)[:, None] == groups
    few = np.array([effective_number(weights[row]) < FEWEST_IN_MODE for row in members])
    members, pooled = members[~few], members[few].any(axis=0)
    if len(members) and effective_number(weights[pooled]) < FEWEST_IN_MODE:
        members[np.argmax(members @ weights)] |= pooled
        return members.astype(float)
    return np.vstack([members, pooled]).astype(float)


def _pathwise(event: Event, failures: Failures, members: Array, calls: int) -> Array | None:
    """d ln rate by ln width and by middle, of shape (2, groups, inputs); None where slopes cannot give it."""
    count = min(MOST_POINTS, calls // calls_per_slope(event))
    near, density = _on_the_limit(failures, count)
    if count < FEWEST_POINTS or not len(near):
        return None
    u = failures.u[:, near]
    slopes = event.slopes(u, failures.rows[near])
    if not np.isfinite(slopes).all():
        return None
    scale = _stein_scale(failures, u, -slopes.by_u * density)
    if scale is None:
        return None
    weights = -scale * members[:, near] * density
    return np.array([weights @ slopes.by_width.T, weights @ slopes.by_middle.T])


def _on_the_limit(failures: Failures, count: int) -> tuple[Indices, Array]:
    """At most `count` failures just past the limit, and each one's part in the density of its margin at zero."""
    density = np.zeros(failures.number)
    for row in np.unique(failures.rows):
        own = np.flatnonzero((failures.rows == row) & np.isfinite(failures.margins))
        own = own[np.argsort(-failures.margins[own])]
        if len(own) < 2:
            continue
        total = np.cumsum(failures.weights[own])
        edge = int(np.clip(np.searchsorted(total, BAND * total[-1]), min(5, len(own) - 1), len(own) - 1))
        # The density falls off about exponentially past the limit, so its mean over the band is too low.
        inside = min(total[edge - 1] / max(total[-1], 1e-300), 0.5)
        density[own[:edge]] = failures.weights[own[:edge]] / -failures.margins[own[edge]] * (1 + inside / 2)
    near = np.flatnonzero(density)
    if len(near) <= count or count == 0:
        return near[:count], density[near[:count]]
    # Margins may differ in units, so the choice goes by weight and not by density.
    weights = failures.weights[near]
    near = near[resample(weights, count)]
    return near, density[near] / failures.weights[near] * weights.sum() / count


def _stein_scale(failures: Failures, u: Array, flux: Array) -> float | None:
    """The factor that makes the pathwise flux agree with Stein's identities; None if no factor near 1 does.

    The flux of a unit shift along u_i is E[u_i | failure], and that of a stretch is E[u_i² - 1 | failure].
    A mismatch shows that part of the limit is a jump, or the edge of the model's domain.
    """
    moments = np.concatenate([failures.u, (failures.u**2 - 1) / 2])
    expected = moments @ failures.weights
    parts = np.concatenate([flux, flux * u / 2])
    found = parts.sum(axis=1)
    if not found.any():
        return None
    variance = np.square(moments - expected[:, None]) @ np.square(failures.weights)
    scale = float(found @ expected / (found @ found))
    noise = variance.sum() + scale**2 * np.square(parts - found[:, None] / parts.shape[1]).sum()
    if expected @ expected < 25 * variance.sum():
        scale = 1.0
    mismatch = np.square(expected - scale * found).sum()
    agrees = mismatch < 4 * noise + 0.01 * expected @ expected
    return scale if agrees and abs(scale - 1) < 0.1 + 8 / math.sqrt(effective_number(failures.weights)) else None


def _without_slopes(event: Event, failures: Failures, members: Array, calls: int) -> Array:
    scored = _has_score(event.space)
    flows = np.zeros((2, len(members), event.size))
    if scored.any():
        flows[:, :, scored] = (members * failures.weights) @ _scores(event.space, failures.u, scored).swapaxes(1, 2)
    others = np.flatnonzero(~scored)
    if not len(others):
        return flows
    count = min(MOST_POINTS, calls // (6 * len(others)))
    if count >= 5 * FEWEST_POINTS:
        chosen = resample(failures.weights, count)
        for i in others:
            flows[:, :, i] = _crossings(event, failures.u[:, chosen], i) @ members[:, chosen].T / count
    else:
        near, density = _on_the_limit(failures, min(MOST_POINTS, calls // len(others)))
        if len(near):
            slopes = _some_slopes(event, failures.take(near), others)
            flows[:, :, others] = -(members[:, near] * density) @ slopes.swapaxes(1, 2)
    return flows


def _has_score(space: Space) -> Array:
    unbounded = np.array([law.support == (-np.inf, np.inf) for law in space.laws], dtype=bool) & (space.sds > 0)
    if space.factor is None:
        return unbounded
    tied = np.diag(space.factor) == 0
    return unbounded & ~(space.factor[tied] @ space.factor.T != 0).any(axis=0)


def _scores(space: Space, u: Array, scored: Array) -> Array:
    """d ln density by ln width and by middle, of shape (2, scored inputs, samples)."""
    z = space.correlate(u)
    pull = u if space.factor is None else np.linalg.pinv(space.factor).T @ u
    apart = Space(space.laws, space.middles, space.widths)

    def speed(at: Array) -> Array:
        """How far the normal variable must move to follow the input."""
        slope = apart.pull_back(at, np.ones_like(at))[scored]
        return np.array(apart.motion(at))[:, scored] / np.maximum(slope, 1e-9 * space.sds[scored, None])

    step = 0.02
    ahead, behind = speed(z + step), speed(z - step)
    return (ahead + behind) / 2 * pull[scored] - (ahead - behind) / (2 * step)


def _margins_after(event: Event, u: Array, i: int, stretch: float, shift: float) -> Array:
    """The margins with input i's ln width and middle changed."""
    middles, widths = event.space.middles.copy(), event.space.widths.copy()
    middles[i] += shift
    widths[i] *= math.exp(stretch)
    event.calls += u.shape[1]
    return Event(event.states, event.space.with_zones(middles, widths)).margins(u)


def _length(space: Space, i: int) -> float:
    return float(space.sds[i] or space.widths[i] / 6 or 1e-3 * abs(space.means[i]) or 1.0)


def _crossings(event: Event, u: Array, i: int) -> Array:
    """Each failure's part in d ln rate by input i's ln width and middle, of shape (2, samples)."""
    parts = []
    for stretch, shift in ((1.0, 0.0), (0.0, 2 * _length(event.space, i))):
        step = 0.03
        while True:
            ahead, behind = (
                (_margins_after(event, u, i, by * stretch, by * shift) >= 0).all(axis=0) for by in (step, -step)
            )
            share = max(ahead.mean(), behind.mean())
            if share < 0.3 or step < 1e-5:
                break
            step /= 4
        parts.append((behind.astype(float) - ahead) / step / (shift or 1.0) * (1 + share / 2))
    return np.array(parts)


def _some_slopes(event: Event, near: Failures, inputs: Indices) -> Array:
    """d margin by ln width and by middle for these inputs alone, of shape (2, inputs, samples)."""
    by_input = np.zeros((len(inputs), near.number))
    for position, i in enumerate(inputs):
        step = 1e-2 * _length(event.space, i)
        moved = _margins_after(event, near.u, i, 0.0, step)[near.rows, np.arange(near.number)]
        by_input[position] = np.where(np.isfinite(moved), (moved - near.margins) / step, 0.0)
    return np.array(event.space.motion(near.u))[:, inputs] * by_input
