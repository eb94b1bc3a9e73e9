"""Inputs as the moment methods see them: u counts standard deviations from the mean, whatever the law."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from scipy.special import ndtr

from synth.plugin import Array, Event, Normal, NotApplicable, Options, Space

_Z = np.linspace(-8, 8, 801)
WEIGHTS = np.exp(-(_Z**2) / 2) / np.exp(-(_Z**2) / 2).sum()
"""With `standard_values`, a rule for any expectation over one input."""
SAME_FAILURE = 0.01


@contextmanager
def standardised(event: Event) -> Iterator[Event]:
    """The event with inputs that are affine in u. Its calls are added to the original's."""
    laws = {i: Normal(law.mean, law.sd) for i, law in enumerate(event.space.laws)}
    plain = Event(event.states, event.space.with_laws(laws))
    try:
        yield plain
    finally:
        event.calls += plain.calls


def standard_values(space: Space) -> Array:
    """Each input's quantiles, scaled to mean 0 and variance 1, in the shape (inputs, WEIGHTS)."""
    values = np.tile(_Z, (space.size, 1))
    for i, law in enumerate(space.laws):
        if isinstance(law, Normal) or law.sd == 0:
            continue
        if space.correlation is not None and np.count_nonzero(space.correlation[i]) > 1:
            raise NotApplicable("it takes correlated inputs only if they are normal")
        centred = law.from_normal(_Z) - law.from_normal(_Z) @ WEIGHTS
        values[i] = centred / np.sqrt(centred**2 @ WEIGHTS)
    return values


def three_levels(space: Space) -> tuple[Array, Array]:
    """Levels (low, 0, high) with weights that match each input's first four moments, both shaped (inputs, 3).

    For a normal input they are ±√3, weighing 1/6 each.
    """
    values = standard_values(space)
    skewness, kurtosis = values**3 @ WEIGHTS, values**4 @ WEIGHTS
    reach = np.sqrt(kurtosis - 0.75 * skewness**2)
    low, high = skewness / 2 - reach, skewness / 2 + reach
    weights = np.column_stack([-1 / (2 * reach * low), 1 + 1 / (low * high), 1 / (2 * reach * high)])
    return np.column_stack([low, np.zeros_like(low), high]), weights


def check_budget(event: Event, options: Options, points: int) -> None:
    """Refuse before the first call if the margins and their slopes at so many points pass the budget."""
    per_slope = event.size + 1 if event.states.black_box else 1
    calls = points * (1 + len(event.states.labels) * per_slope)
    if options.max_calls is not None and calls > options.max_calls:
        raise NotApplicable(f"it needs {calls} calls, and max_calls is {options.max_calls}")


def cautions(event: Event, indices: list[float], directions: list[Array]) -> tuple[str, ...]:
    """What the user must know beyond the assumption. Each margin that can fail has an index and a direction in u."""
    found = []
    if not event.states.smooth and not event.states.black_box:
        found.append("The model may have kinks or jumps, which moments describe poorly. Check with the method auto.")
    rates = ndtr(-np.array(indices))
    notable = [way for rate, way in zip(rates, directions, strict=True) if rate > SAME_FAILURE * rates.max()]
    if len(notable) > 1 and (np.triu(np.array(notable) @ np.array(notable).T, 1) > 0.3).any():
        found.append("Margins that tend to fail together are added up, so the rate may be too high.")
    return tuple(found)
