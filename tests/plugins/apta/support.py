"""Examples, events built without a problem file, and the closed form of a stack."""

from pathlib import Path

import numpy as np
from scipy.special import ndtr

import synth
from synth.plugin import Affine, Event, Input, LimitStates, Space

CONFIGS = Path(__file__).parents[3] / "configs"
WIDTH = 0.589256
"""Of each part of two_parts."""


class Chain(LimitStates):
    def __init__(self, coefficients, low=None, high=None):
        row = np.array(coefficients, dtype=float)
        sides = [(sign * row, -sign * limit) for sign, limit in ((1, low), (-1, high)) if limit is not None]
        self.affine = Affine(*map(np.array, zip(*sides, strict=True)))
        self.inputs = tuple(Input(f"x{i}") for i in range(len(row)))
        self.labels = ("side",) * len(sides)

    def margins(self, x):
        return self.affine.matrix @ x + self.affine.offset[:, None]


def chain(laws, coefficients=1.0, low=None, high=None, middles=0.0, widths=1.0, correlation=None):
    coefficients, middles, widths = (np.ones(len(laws)) * value for value in (coefficients, middles, widths))
    return Event(Chain(coefficients, low, high), Space(laws, middles, widths, correlation))


def example(name, **overrides):
    """An example, with `a__b` for the dotted key a.b."""
    return synth.load(CONFIGS / f"{name}.toml", overrides={k.replace("__", "."): v for k, v in overrides.items()})


def judged(problem, **options):
    """The result of a problem's only requirement."""
    (requirement,) = synth.analyze(problem, **options).requirements.values()
    return requirement


def finding(requirement, key):
    return next(found for found in requirement.findings if found.key == key)


def stack_ppm(shifts, sigmas, reach=0.5):
    """Of a sum of normal lots, one along the last axis, against limits at ±reach."""
    shift, sigma = np.sum(shifts, axis=-1), np.linalg.norm(sigmas, axis=-1)
    return 1e6 * (ndtr((shift - reach) / sigma) + ndtr((-shift - reach) / sigma))
