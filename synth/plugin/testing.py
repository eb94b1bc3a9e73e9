"""Checks of a plugin's contract, for its author's tests. Each raises one AssertionError that lists every fault."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr

from synth.arrays import Array
from synth.plugin.estimate import Estimate
from synth.plugin.event import Event
from synth.plugin.method import Method, Options
from synth.plugin.states import Affine, Input, LimitStates
from synth.variation.law import Law, Normal
from synth.variation.space import Space

SAMPLES = 50
STEP = 1e-4
GRADIENT_TOLERANCE = 1e-3
ROUNDING = 1e-9
MAX_STEP_SHARE = 0.05
"""A cost jumps if one of a thousand small steps in the width holds more than this share of its whole fall."""


def check_cost_model(
    model: Callable[..., Any], /, within: tuple[float, float] = (0.005, 0.5), **parameters: Any
) -> None:
    """One finite cost per width, never negative, never rising, with no jump. A model's own `width_range` wins."""
    curve: Any = model(**parameters) if inspect.isclass(model) else partial(model, **parameters)
    tightest, widest = getattr(curve, "width_range", None) or getattr(model, "width_range", None) or within
    widths = np.geomspace(tightest, widest, 1000)
    _require_none("cost model", _batch_faults(lambda x: curve(x[0]), widths[None], widths.shape))
    _require_none("cost model", _cost_faults(widths, curve(widths)))


def check_function(function: Callable[..., Array], *arguments: float) -> None:
    """Near these arguments, one finite value per sample, which does not depend on the other samples."""
    centre = np.array(arguments, dtype=float)
    x = _points(centre, 1e-3 * np.where(centre == 0, 1, np.abs(centre)))
    _require_none("function", _batch_faults(lambda batch: function(*batch), x, (SAMPLES,)))


def check_law(law: Law) -> None:
    """Finite, rising quantiles within the support, which have the stated mean, standard deviation and slope."""
    z = np.linspace(-8, 8, 4001)
    _require_none("law", _batch_faults(lambda batch: law.from_normal(batch[0]), z[None], z.shape))
    _require_none("law", _law_faults(law, z))


def check_limit_states(states: LimitStates, middles: Sequence[float], sigmas: Sequence[float]) -> None:
    """Near these inputs, margins of the right shape, with the gradients and the affine form that they claim."""
    scales = np.array(sigmas, dtype=float)
    x = _points(np.array(middles, dtype=float), scales)
    _require_none("limit states", _batch_faults(states.margins, x, (len(states.labels), SAMPLES)))
    _require_none("limit states", _gradient_faults(states, x, scales))


def check_method(method: Method, tolerance: float = 0.1) -> None:
    """On a stack with a known answer, a repeatable rate and gradients within this relative tolerance."""
    slopes, sigmas, index = np.array([1.0, -2.0, 0.5]), np.array([0.03, 0.01, 0.04]), 2.0
    spread = math.hypot(*slopes * sigmas)
    space = Space([Normal(0.0, 1 / 6)] * 3, np.zeros(3), 6 * sigmas)
    first, second = (method(Event(_Plane(slopes, index * spread), space), Options(seed=1)) for _ in range(2))
    rate = float(ndtr(-index))
    hazard = math.exp(-(index**2) / 2) / math.sqrt(2 * math.pi) / rate
    by_width, by_middle = first.log_gradient(3)
    pairs = {
        "the rate": (first.rate, rate),
        "d ln rate / d ln width": (by_width, hazard * index * (slopes * sigmas / spread) ** 2),
        "d ln rate / d middle": (by_middle, -hazard * slopes / spread),
    }
    faults = [f"{name} is {got}, not {true}" for name, (got, true) in pairs.items() if _differ(got, true, tolerance)]
    _require_none("method", iter([*faults, *_estimate_faults(first, second)]))


class _Plane(LimitStates):
    labels = ("min",)
    smooth = True

    def __init__(self, slopes: Array, offset: float) -> None:
        self.inputs = tuple(Input(f"x{i}") for i in range(len(slopes)))
        self.affine: Affine = Affine(slopes[None], np.array([offset]))

    def margins(self, x: Array) -> Array:
        return self.affine.matrix @ x + self.affine.offset[:, None]


def _require_none(subject: str, faults: Iterator[str]) -> None:
    if found := list(faults):
        raise AssertionError("\n- ".join([f"Faults of the {subject}:", *found]))


def _points(centre: Array, scales: Array) -> Array:
    return centre[:, None] + scales[:, None] * np.random.default_rng(0).standard_normal((len(centre), SAMPLES))


def _differ(got: Any, true: Any, tolerance: float) -> bool:
    """Relative to the largest true value, so that values near 0 are spared. NaN differs from everything."""
    return not np.all(np.abs(np.subtract(got, true)) <= tolerance * np.max(np.abs(true)))


def _batch_faults(function: Callable[[Array], Array], x: Array, shape: tuple[int, ...]) -> Iterator[str]:
    given = x.copy()
    with np.errstate(all="ignore"):
        values = np.array(function(given))
    if not np.array_equal(given, x):
        yield "it changes the array that it is given"
    if values.shape != shape:
        yield f"it returns the shape {values.shape}, not {shape}"
    elif not np.isfinite(values).all():
        yield f"it is not finite at {x[:, np.nonzero(~np.isfinite(values))[-1][0]]}"
    elif _differ(function(x[:, -1:].copy()), values[..., -1:], 1e-6):
        yield "a sample has one value alone and another in a batch"


def _cost_faults(widths: Array, costs: Array) -> Iterator[str]:
    steps, rounding = np.diff(costs), ROUNDING * np.abs(costs).max()
    if costs.min() < 0:
        yield f"the cost is negative at the width {widths[costs.argmin()]:.4g}"
    if steps.max() > rounding:
        yield f"the cost rises with the width at {widths[steps.argmax()]:.4g}"
    if np.abs(steps).max() > MAX_STEP_SHARE * np.ptp(costs) + rounding:
        yield f"the cost jumps at the width {widths[np.abs(steps).argmax()]:.4g}; write each side as a process"


def _law_faults(law: Law, z: Array) -> Iterator[str]:
    quantiles, weights = law.from_normal(z), np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum()
    mean = float(weights @ quantiles)
    sd = math.sqrt(weights @ (quantiles - mean) ** 2)
    if np.diff(quantiles).min() < -ROUNDING:
        yield "the quantiles fall"
    if quantiles.min() < law.support[0] - ROUNDING or quantiles.max() > law.support[1] + ROUNDING:
        yield f"the quantiles leave the support {law.support}"
    for name, stated, true in (("mean", law.mean, mean), ("sd", law.sd, sd)):
        if not abs(stated - true) <= 0.005 * sd + ROUNDING:
            yield f"{name} is {stated:.5g}, but that of the quantiles is {true:.5g}"
    core = z[np.abs(z) < 3]
    if _differ(law.slope(core), (law.from_normal(core + STEP) - law.from_normal(core - STEP)) / (2 * STEP), 0.01):
        yield "slope is not the derivative of from_normal"


def _gradient_faults(states: LimitStates, x: Array, scales: Array) -> Iterator[str]:
    moves = np.diag(STEP * scales)[:, :, None]
    by_sigma = np.array([states.margins(x + move) - states.margins(x - move) for move in moves]) / (2 * STEP)
    if states.affine and _differ(states.affine.matrix @ x + states.affine.offset[:, None], states.margins(x), 1e-6):
        yield "the margins are not those of `affine`"
    for row, label in enumerate(states.labels):
        gradient = states.gradient(x, np.full(SAMPLES, row))
        if gradient is None:
            return
        if gradient.shape != x.shape:
            yield f"the gradient has the shape {gradient.shape}, not {x.shape}"
            return
        close = (
            np.abs(gradient * scales[:, None] - by_sigma[:, row]) <= GRADIENT_TOLERANCE * np.abs(by_sigma[:, row]).max()
        )
        for i in np.flatnonzero(~close.all(axis=1)):
            j = close[i].argmin()
            name, differences = states.inputs[i].name, by_sigma[i, row, j] / scales[i]
            yield f"d {label} / d {name} is {gradient[i, j]:.6g}, but differences give {differences:.6g}"


def _estimate_faults(first: Estimate, second: Estimate) -> Iterator[str]:
    if first.rate != second.rate:
        yield "the same seed gives two rates"
    if first.interval is None and first.kind != "approximate":
        yield "only an approximation may have no interval"
    if first.interval and not first.interval[0] * (1 - ROUNDING) <= first.rate <= first.interval[1] * (1 + ROUNDING):
        yield f"the rate lies outside its interval {first.interval}"
