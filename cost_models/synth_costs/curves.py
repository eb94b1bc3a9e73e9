"""The usual cost curves. `width` is the whole zone, and `a` is the part of the cost that no tolerance changes."""

import numpy as np

from synth.plugin import Array


def reciprocal(width: Array, *, a: float = 0.0, b: float) -> Array:
    """a + b / width"""
    return a + b / width


def reciprocal_square(width: Array, *, a: float = 0.0, b: float) -> Array:
    """a + b / width²"""
    return a + b / width**2


def power(width: Array, *, a: float = 0.0, b: float, k: float) -> Array:
    """a + b / width^k"""
    return a + b / width**k


def exponential(width: Array, *, a: float = 0.0, b: float, m: float) -> Array:
    """a + b · exp(-m · width)"""
    return a + b * np.exp(-m * width)


def power_exponential(width: Array, *, a: float = 0.0, b: float, m: float, k: float) -> Array:
    """a + b · exp(-m · width) / width^k"""
    return a + b * np.exp(-m * width) / width**k
