"""What line and directional sampling share: the exact probability along each ray, and its derivatives."""

from __future__ import annotations

import math

import numpy as np

from synth.plugin import Array, Estimate, Event, Indices, Mode, Options
from synth_mc.effort import (
    allowance,
    block_size,
    calls_in,
    calls_per_slope,
    probing,
    require,
    seconds_per_call,
    wanted_precision,
)
from synth_mc.failures import KEPT_NUMBERS, Failures, resample
from synth_mc.gradients import gradient_calls, modes_of, stein_scale
from synth_mc.intervals import around, spread_of_mean
from synth_mc.lattice import SHIFTS
from synth_sampling.audit import audited
from synth_sampling.rays import Crossings, Fan, Rays, Stretches, trace

SECONDS, SECONDS_PER_CALL = 4.0, 2e-7
CALLS_PER_ROOT = 6
SLOPES_KEPT = 4096
"""Rays whose crossings give the gradient. More would not improve it."""


class Survey:
    """Sums over the rays traced so far. A group's rate is the mean over its own rays."""

    def __init__(self, event: Event, fan: Fan, options: Options) -> None:
        self.event, self.fan, self.options = event, fan, options
        self.calls = 0
        self.rays = np.zeros(fan.groups)
        self.masses = np.zeros((fan.groups, SHIFTS))
        self.largest = np.zeros(fan.groups)
        self.undefined = np.zeros(fan.groups)
        self.kept: list[tuple[Rays, Indices, Stretches, Crossings]] = []

    def extend(self, count: int) -> None:
        rays, groups = self.fan.draw(count)
        before = self.event.calls
        with probing(self.event):
            stretches, crossings = trace(self.event, rays)
        self.calls += self.event.calls - before
        masses = self.fan.mass(stretches.low, stretches.high)
        by_ray = np.bincount(stretches.ray, masses, len(groups))
        np.add.at(self.masses, (groups, np.arange(len(groups)) % SHIFTS), by_ray)
        np.maximum.at(self.largest, groups, by_ray)
        self.undefined += np.bincount(groups[stretches.ray], masses * stretches.undefined, self.fan.groups)
        if self.rays.sum() < min(SLOPES_KEPT, 1e6 / self.event.size):
            self.kept.append((rays, groups, stretches, crossings))
        self.rays += np.bincount(groups, minlength=self.fan.groups)

    @property
    def rates(self) -> Array:
        return self.masses.sum(axis=1) / self.rays

    @property
    def spread(self) -> float:
        """From the scatter of the shifts, but never less than one ray's part, since a rare ray may be missing."""
        rate = self.rates.sum()
        if rate == 0:
            return math.inf
        unseen = float((self.largest / self.rays).max() / rate)
        return math.hypot(spread_of_mean((self.masses / self.rays[:, None]).sum(axis=0)), unseen)

    def modes(self, calls: int) -> tuple[Mode, ...]:
        last_call = self.event.calls + calls
        with probing(self.event):
            modes = self._modes_from_slopes(3 * calls // 4)
        return self._modes_from_failures(last_call - self.event.calls) if modes is None else modes

    def _kept_weights(self) -> Array:
        """What turns a sum over the kept rays of each group into its rate."""
        kept = np.zeros(self.fan.groups)
        for _, groups, stretches, _ in self.kept:
            kept += np.bincount(groups[stretches.ray], self.fan.mass(stretches.low, stretches.high), len(kept))
        return self.rates / np.where(kept > 0, kept, np.inf)

    def _modes_from_slopes(self, calls: int) -> tuple[Mode, ...] | None:
        """Each crossing moves along its ray at the ratio of two slopes. None where that does not hold or pay."""
        parts = [
            (rays.at(ends.ray, ends.t), rays.directions[:, ends.ray], groups[ends.ray], ends.t, ends.rows, ends.jumps)
            for rays, groups, _, ends in self.kept
        ]
        u, directions, groups, t, rows, jumps = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
        flux = self.fan.density(t) * self._kept_weights()[groups]
        used = np.flatnonzero(flux > 1e-6 * flux.max(initial=0) * np.minimum(1, self.rates[groups] / self.rates.max()))
        if not len(used) or flux @ jumps > 0.01 * flux.sum() or len(used) * calls_per_slope(self.event) > calls:
            return None
        slopes = self.event.slopes(u[:, used], rows[used])
        with np.errstate(all="ignore"):
            speed = flux[used] / np.abs(np.einsum("ij,ij->j", slopes.by_u, directions[:, used]))
        sound = np.isfinite(speed) & np.isfinite(slopes).all(axis=(0, 1)) & ~jumps[used]
        if flux[used] @ sound < 0.98 * flux.sum():
            return None
        used = used[sound]
        if not self.event.states.smooth or self.undefined.any():
            # A cliff that runs parallel to the rays is crossed by none of them, but it still moves the rate.
            inside = self._points_inside(KEPT_NUMBERS // 8)[0]
            inside_flux = -slopes.by_u[:, sound] * speed[sound] / self.rates.sum()
            if stein_scale(inside, np.full(inside.shape[1], 1 / inside.shape[1]), u[:, used], inside_flux) is None:
                return None
        members = np.arange(self.fan.groups)[:, None] == groups[used]
        by_width, by_middle = (-(members * speed[sound]) @ slope[:, sound].T for slope in slopes[1:])
        weights = members * flux[used]
        points = weights @ u[:, used].T / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
        return tuple(
            Mode.from_rate(rate, by_width[k], by_middle[k], points[k]) for k, rate in enumerate(self.rates) if rate > 0
        )

    def _points_inside(self, numbers: int, most: float = math.inf) -> tuple[Array, Indices]:
        """Random points of the failing stretches, as many as fit in so many `numbers`, and their groups."""
        weights, rng = self._kept_weights(), self.options.rng(2)
        parts = [
            (rays.origins[:, part.ray], rays.directions[:, part.ray], groups[part.ray], part.low, part.high)
            for rays, groups, part, _ in self.kept
        ]
        origins, directions, groups, low, high = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
        count = int(max(1, min(most, numbers // (self.event.size + 30))))
        chosen = rng.permutation(resample(self.fan.mass(low, high) * weights[groups], count))
        t = self.fan.between(low[chosen], high[chosen], rng.random(count))
        return origins[:, chosen] + t * directions[:, chosen], groups[chosen]

    def _modes_from_failures(self, calls: int) -> tuple[Mode, ...]:
        u, groups = self._points_inside(KEPT_NUMBERS, calls // 3)
        count = len(groups)
        with probing(self.event):
            margins = self.event.margins(u)
        failures = Failures(u, np.ones(count), np.minimum(margins.min(axis=0), -1e-300), margins.argmin(axis=0))
        self.event.undefined += failures.undefined
        return modes_of(self.event, failures, float(self.rates.sum()), calls - count, groups)


def ray_allowance(event: Event, options: Options) -> int:
    """On a cheap model, keeping track of a ray costs more than its calls."""
    own = seconds_per_call(event)
    return allowance(event, options, SECONDS * own / (own + SECONDS_PER_CALL))


def sample_along(event: Event, options: Options, fan: Fan, method: str, precision: float, calls: int) -> Estimate:
    """Double the rays until the rate is precise enough or the calls run out."""
    start = event.calls
    per_ray = fan.points + CALLS_PER_ROOT + 1
    require(calls, per_ray * 4 * SHIFTS * fan.groups)
    survey = Survey(event, fan, options)
    audit = None
    if (witnesses := options.memory.get("witnesses")) is not None:
        heard = min(256 if options.purpose == "steer" else 1024 if event.states.smooth else 2048, calls // 4 // per_ray)
        audit = audited(event, fan, witnesses, heard, options.rng(6))
    first_count = np.clip(calls_in(event, 5e-4) // per_ray, 128, 1024) if options.purpose == "steer" else 512
    count = min(int(first_count), (calls - (event.calls - start)) // per_ray // 2)
    scatter = 0.0
    while True:
        for first in range(0, max(count, 1), block_size(event)):
            survey.extend(min(block_size(event), count - first))
        rate = min(1.0, float(survey.rates.sum()))
        # Stopping when the shifts happen to agree would flatter the interval, so it may shrink only as lattices do.
        scatter = max(survey.spread, 0.55 * scatter if math.isfinite(scatter) else 0.0)
        spread = scatter + (audit.unseen(survey.rays.sum()) if audit else 0.0)
        wanted = wanted_precision(options, precision, rate)
        options.progress(min(1.0, max((wanted / spread) ** 2, (event.calls - start) / max(calls, 1))))
        per_ray = max(per_ray, math.ceil(survey.calls / survey.rays.sum()))
        count = min(int(survey.rays.sum()), (7 * calls // 8 - (event.calls - start)) // per_ray)
        if spread <= wanted or count < max(2 * SHIFTS * fan.groups, survey.rays.sum() / 4):
            break
    rays = int(survey.rays.sum())
    if rate == 0:
        warning = f"none of {rays:,} lines met a failure, but a small region can lie between them"
        return Estimate(method, (), "sampled", (0.0, min(1.0, 3 / rays)), warnings=(warning,))
    event.undefined += int(survey.undefined @ (1 / survey.rays) > 1e-3 * rate)
    modes = survey.modes(gradient_calls(event, 2 * (event.calls - start), calls - (event.calls - start)))
    return Estimate(method, modes, "sampled", around(rate, spread), note=f"{rays:,} lines")
