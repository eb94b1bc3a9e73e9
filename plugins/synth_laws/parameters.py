"""Checks on the parameters of laws, lot models and specifications."""

from __future__ import annotations

from typing import Any

from synth.plugin import Dimension, InputError

LARGEST = 1e6


def number(value: Any, name: str, low: float = -LARGEST, high: float = LARGEST) -> float:
    """The parameter `name`, which must be a number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise InputError(f"{name} is {value!r:.40}", remedy=f"Give a number from {low:g} to {high:g}.")
    return float(value)


def states_sigma(dimension: Dimension) -> bool:
    """Whether the standard deviation is written, so that it holds even for a law that would fill the zone."""
    return dimension.notation in ("sigma", "inertia")
