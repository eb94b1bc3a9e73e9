"""The mean and spread of a requirement's value, with their gradients."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from synth.arrays import Array
from synth.engine.rates import Rated
from synth.engine.states import Screened
from synth.engine.study import Study
from synth.plugin.estimate import Mode
from synth.plugin.event import Event

SECONDS = 0.05
"""Shared among all the requirements, by their own account of what a sample costs."""
SECONDS_PER_INPUT = 3e-8
FEWEST_SAMPLES, MOST_SAMPLES = 1024, 32768
SAMPLES_WHEN_LIMITED = 4
"""How many times more are drawn when Cpk is limited or a loss is paid."""
NO_SPREAD = 1e-300


@dataclass(frozen=True)
class Moments:
    """Each gradient has two rows, by ln width and by middle, and one column per input."""

    mean: float
    variance: float
    values: Array
    """The defined values of the sample."""
    mean_gradient: Array | None = None
    variance_gradient: Array | None = None

    @property
    def sd(self) -> float:
        return float(np.sqrt(self.variance))


def moments_of(study: Study, rated: Rated, *, gradients: bool = False) -> Moments | None:
    """From a fixed antithetic sample. The tangent plane is a control variate, so a linear chain comes out exact."""
    event = rated.cheap_event()
    if event is None or event.states.values(event.space.means[:, None]) is None:
        return None
    space, requirement = event.space, rated.model.requirement
    affordable = SECONDS / len(study.models) / (event.states.seconds_per_sample + SECONDS_PER_INPUT * event.size)
    count = 2 ** int(np.log2(np.clip(affordable, FEWEST_SAMPLES, MOST_SAMPLES)))
    if requirement.min_cpk or requirement.loss:
        count *= SAMPLES_WHEN_LIMITED
    u = _points(event.size, count, abs(study.problem.settings.seed))
    x = space.to_physical(u)
    values = value_of(event, x)
    defined = np.isfinite(values)
    if defined.sum() < 2:
        return None
    controlled = defined.all() and (space.is_normal or space.correlation is None)
    if not defined.all():
        u, x, values = u[:, defined], x[:, defined], values[defined]
    tangent = np.zeros(event.size)
    if controlled and not isinstance(event.states, Screened):
        tangent = _tangent(event, x, values)
    plane = tangent @ (x - space.means[:, None])
    scaled = tangent * space.sds
    shares = scaled * (scaled if space.correlation is None else space.correlation @ scaled)
    mean, variance = float((values - plane).mean()), max(0.0, float(shares.sum() + values.var() - plane.var()))
    if not gradients:
        return Moments(mean, variance, values)
    motion = np.array(space.motion(u))
    moves, plane_moves = motion * np.nan_to_num(value_gradient(event, x)), motion * tangent[:, None]
    plane_mean = tangent * np.array([space.means - space.middles, np.ones(event.size)])
    plane_variance = np.array([2 * shares, np.zeros(event.size)])
    sampled_variance = 2 * (moves @ (values - values.mean()) - plane_moves @ (plane - plane.mean())) / len(values)
    return Moments(
        mean, variance, values, plane_mean + (moves - plane_moves).mean(axis=2), plane_variance + sampled_variance
    )


def capability_of(rated: Rated, moments: Moments | None) -> tuple[Mode, ...]:
    """One mode per limit, whose index is three times that side's Cpk."""
    if (own := rated.event.states.capability(rated.event.space)) is not None:
        return own
    if moments is None or moments.variance < NO_SPREAD:
        return ()
    requirement, modes = rated.model.requirement, []
    for sign, limit in ((1, requirement.min), (-1, requirement.max)):
        if limit is None:
            continue
        index = sign * (moments.mean - limit) / moments.sd
        gradient = np.zeros((2, rated.event.size))
        if moments.mean_gradient is not None and moments.variance_gradient is not None:
            gradient = sign * moments.mean_gradient / moments.sd - index * moments.variance_gradient / (
                2 * moments.variance
            )
        modes.append(Mode(index, *gradient))
    return tuple(modes)


def value_of(event: Event, x: Array) -> Array:
    with np.errstate(all="ignore"):
        values = event.states.values(x)
    return np.full(x.shape[1], np.nan) if values is None else values


def value_gradient(event: Event, x: Array) -> Array:
    with np.errstate(all="ignore"):
        gradient = event.states.value_gradient(x)
        return event.differences(lambda at: value_of(event, at), x) if gradient is None else gradient


def _tangent(event: Event, x: Array, values: Array) -> Array:
    """The gradient at the mean; or zero where, as at a kink, the plane would add noise instead of removing it."""
    tangent = np.nan_to_num(value_gradient(event, event.space.means[:, None])[:, 0], posinf=0.0, neginf=0.0)
    return tangent if (values - tangent @ x).var() < values.var() / 2 else np.zeros(event.size)


@lru_cache(maxsize=16)
def _points(size: int, count: int, seed: int) -> Array:
    half = np.random.default_rng(seed).standard_normal((size, count // 2))
    half /= np.sqrt(np.square(half).mean(axis=1, keepdims=True))
    return np.hstack([half, -half])
