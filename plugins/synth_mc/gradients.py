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

from synth.plugin import Array, Event, Indices, Mask, Mode, Space
from synth_mc.effort import calls_in, calls_per_slope, probing
from synth_mc.failures import Failures, effective_number, resample
from synth_mc.slopes import dimensions_of, length_of, margins_after, slopes_by_dimension

BAND = 0.2
"""The share of a margin's failures that count as lying on the limit."""
FEWEST_POINTS, MOST_POINTS = 100, 8000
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
    """Share `rate` among groups of failures, by default one per margin, using at most `calls` calls."""
    if rate <= 0 or not failures.weights.any():
        return ()
    calls = max(calls, 0)
    if rate >= 1:
        return (certain_failure(event.size),)
    if rate > 0.999:
        # So few assemblies work that any gradient would be noise.
        return (Mode.from_rate(rate, *np.zeros((3, event.size))),)
    failures = failures.totalling(1.0)
    members = _members(failures.rows if groups is None else groups, failures.weights)
    last_call = event.calls + calls
    with probing(event):
        flows = _pathwise(event, failures, members, 2 * calls // 3) if rate < 0.5 else None
        if flows is None:
            flows = _without_slopes(event, failures, members, last_call - event.calls)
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
    scale = stein_scale(failures.u, failures.weights, u, -slopes.by_u * density)
    if scale is None:
        return None
    weights = -scale * members[:, near] * density
    return np.array([weights @ slopes.by_width.T, weights @ slopes.by_middle.T])


def _on_the_limit(failures: Failures, count: int) -> tuple[Indices, Array]:
    """At most `count` failures just past the limit, and each one's part in the density of its margin at zero."""
    near, densities = [np.empty(0, dtype=np.intp)], [np.empty(0)]
    for row in np.unique(failures.rows):
        own = np.flatnonzero((failures.rows == row) & np.isfinite(failures.margins) & (failures.weights > 0))
        own = own[np.argsort(-failures.margins[own])]
        if len(own) < 2:
            continue
        total = np.cumsum(failures.weights[own])
        edge = int(np.clip(np.searchsorted(total, BAND * total[-1]), min(5, len(own) - 1), len(own) - 1))
        # The density falls off about exponentially past the limit, so its mean over the band is too low.
        density = total[edge - 1] / -failures.margins[own[edge]] * (1 + total[edge - 1] / total[-1] / 2)
        nearest = own[: min(edge, count * len(own) // failures.number)]
        if len(nearest):
            near.append(nearest)
            densities.append(density * failures.weights[nearest] / total[len(nearest) - 1])
    return np.concatenate(near), np.concatenate(densities)


def stein_scale(inside: Array, weights: Array, u: Array, flux: Array) -> float | None:
    """The factor that makes the pathwise flux agree with Stein's identities; None if no factor near 1 does.

    `inside` holds failures, whose `weights` add up to 1, and `u` the points of the limit that `flux` passes through.
    The flux of a unit shift along u_i is E[u_i | failure], and that of a stretch is E[u_i² - 1 | failure].
    A mismatch shows that part of the limit is a jump, or the edge of the model's domain.
    """
    moments = np.concatenate([inside, (inside**2 - 1) / 2])
    expected = moments @ weights
    parts = np.concatenate([flux, flux * u / 2])
    found = parts.sum(axis=1)
    if not 1e-6 < found @ found < 1e12:
        return None
    variance = np.square(moments - expected[:, None]) @ np.square(weights)
    scale = float(found @ expected / (found @ found))
    noise = variance.sum() + scale**2 * np.square(parts - found[:, None] / parts.shape[1]).sum()
    if expected @ expected < 25 * variance.sum():
        scale = 1.0
    mismatch = np.square(expected - scale * found).sum()
    agrees = mismatch < 4 * noise + 0.003 * expected @ expected
    return scale if agrees and abs(scale - 1) < 0.1 + 8 / math.sqrt(effective_number(weights)) else None


def _without_slopes(event: Event, failures: Failures, members: Array, calls: int) -> Array:
    flows = np.zeros((2, len(members), event.size))
    scored = _has_score(event.space)
    if scored.any():
        flows[:, :, scored] = (members * failures.weights) @ _scores(event.space, failures.u, scored).swapaxes(1, 2)
    # The noise of a score adds up over a dimension's draws.
    most_draws = max(4.0, effective_number(failures.weights) / 200)
    groups = [g for g in dimensions_of(event, np.arange(event.size)) if not scored[g].all() or len(g) > most_draws]
    if not groups:
        return flows
    count = min(MOST_POINTS // 2, calls // (8 * len(groups)))
    if count >= 2 * FEWEST_POINTS and not any(scored[group].all() for group in groups):
        chosen = resample(failures.weights, count)
        for group in groups:
            crossed = _crossings(event, failures.u[:, chosen], group, calls // len(groups)) @ members[:, chosen].T
            flows[:, :, group] = crossed[:, :, None] / count / len(group)
        return flows
    near, density = _on_the_limit(failures, min(MOST_POINTS, calls // (2 * len(groups))))
    if len(near):
        inputs = np.concatenate(groups)
        slopes = slopes_by_dimension(event, failures.take(near), inputs, 2 * len(groups) * len(near))
        flows[:, :, inputs] = -(members[:, near] * density) @ slopes[:, inputs].swapaxes(1, 2)
    return flows


def _has_score(space: Space) -> Mask:
    unbounded = np.array([law.support == (-np.inf, np.inf) for law in space.laws], dtype=bool) & (space.sds > 0)
    if space.factor is None:
        return unbounded
    tied = np.diag(space.factor) == 0
    return unbounded & ~(space.factor[tied] @ space.factor.T != 0).any(axis=0)


def _scores(space: Space, u: Array, scored: Mask) -> Array:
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


def _crossings(event: Event, u: Array, inputs: Indices, calls: int) -> Array:
    """Each failure's part in d ln rate by the ln width and the middle of these inputs, of shape (2, samples)."""
    parts, retries = [], calls // (2 * u.shape[1]) - 2
    for stretch, shift in ((1.0, 0.0), (0.0, 2 * length_of(event.space, inputs[0]))):
        step = 0.03
        while True:
            ahead, behind = (
                (margins_after(event, u, inputs, by * stretch, by * shift) >= 0).all(axis=0) for by in (step, -step)
            )
            share = max(ahead.mean(), behind.mean())
            if share < 0.3 or step < 1e-5 or retries < 1:
                break
            step, retries = step / 4, retries - 1
        parts.append((behind.astype(float) - ahead) / step / (shift or 1.0) * (1 + share / 2))
    return np.array(parts)
