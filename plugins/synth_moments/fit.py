"""From the margins at a few points to a rate: four cumulants, a Pearson law, and its tail."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from synth.plugin import Array, Estimate, Event, Mode, NotApplicable, Options
from synth_moments.inputs import cautions, check_budget, standardised
from synth_moments.linear import CERTAIN
from synth_moments.pearson import tail_index

Values = NDArray[Any]
"""Real or complex: cumulants are polynomials of the margins, and are differentiated by a complex step."""

MAX_NUMBERS = 2_000_000
"""Points × inputs × margins."""
COMPLEX_STEP = 1e-20
CUMULANT_STEP = 1e-5


@dataclass(frozen=True)
class Plan:
    points: Array
    """Shape (inputs, points), in standard deviations from the means."""
    cumulants: Callable[[Values], Values]
    """From a margin at the points, shape (cases, points), to its first four cumulants, shape (4, cases)."""


def check_size(event: Event, options: Options, points: int, instead: str) -> None:
    if points * event.size * len(event.states.labels) > MAX_NUMBERS:
        raise NotApplicable(f"its points are too many for {event.size} inputs; use {instead}")
    check_budget(event, options, points)


def weighted(points: Array, weights: Array) -> Plan:
    """The plan of a cubature rule."""

    def cumulants(values: Values) -> Values:
        mean = values @ weights
        centred = values - mean[:, None]
        square = centred * centred
        second, third, fourth = square @ weights, (square * centred) @ weights, (square * square) @ weights
        return np.array([mean, second, third, fourth - 3 * second**2])

    return Plan(points, cumulants)


def fitted(method: str, assumption: str, event: Event, plan: Plan) -> Estimate:
    modes, directions, warnings = [], [], []
    with standardised(event) as plain:
        margins = plain.margins(plan.points)
        if not np.isfinite(margins).all():
            raise NotApplicable("the model is undefined close to the means")
        for row, label in enumerate(event.states.labels):
            if mode := _mode(plain, plan, row, margins[row]):
                modes.append(mode)
                directions.append(_direction(plan, margins[row]))
            elif np.ptp(margins[row]) > 0:
                warnings.append(f"The law fitted to '{label}' ends before the limit; the true law may not.")
    note = f"Assumes {assumption}, and the tail of the Pearson law with the same four moments."
    said = (*([] if modes else warnings), *cautions(event, [mode.index for mode in modes], directions))
    return Estimate(method, tuple(modes), "approximate", None, plain.calls, note, said)


def _mode(event: Event, plan: Plan, row: int, margins: Array) -> Mode | None:
    scale = float(np.ptp(margins))
    if scale == 0:
        return Mode(CERTAIN, np.zeros(event.size), np.zeros(event.size)) if margins[0] < 0 else None
    cumulants = plan.cumulants(margins[None] / scale)[:, 0]
    if cumulants[1] <= 0:
        raise NotApplicable("the variance that it found is not positive, so the model is far from quadratic")
    index, by_cumulant = _index_with_slopes(cumulants)
    if index == math.inf:
        return None
    slopes = event.slopes(plan.points, np.full(len(margins), row))

    def pushed(motion: Array) -> Array:
        # A kink at one point has no slope there, and the mean of its two sides is often 0.
        steps = COMPLEX_STEP * np.nan_to_num(motion, posinf=0, neginf=0)
        return by_cumulant @ plan.cumulants((margins + 1j * steps) / scale).imag / COMPLEX_STEP

    return Mode(index, pushed(slopes.by_width), pushed(slopes.by_middle))


def _index(cumulants: Array) -> float:
    mean, variance, third, fourth = cumulants
    return tail_index(-mean / math.sqrt(variance), third / variance**1.5, 3 + fourth / variance**2)


def _index_with_slopes(cumulants: Array) -> tuple[float, Array]:
    """The index, and its derivatives by the cumulants. At the end of a bounded law, the normal law's stand in."""
    mean, sigma = cumulants[0], math.sqrt(cumulants[1])
    steps = CUMULANT_STEP * sigma ** np.arange(1, 5)
    slopes = np.array([_index(cumulants + step) - _index(cumulants - step) for step in np.diag(steps)]) / (2 * steps)
    if not np.isfinite(slopes).all():
        slopes = np.array([1 / sigma, -mean / (2 * sigma**3), 0, 0])
    index = _index(cumulants)
    return (min(mean / sigma, 0) - 8 if index == -math.inf else index), slopes


def _direction(plan: Plan, margins: Array) -> Array:
    """The unit vector along which the margin falls."""
    fall = -plan.points @ (margins - margins.mean())
    return fall / (np.linalg.norm(fall) or 1)
