"""Events built straight from formulas and laws, so that a method can be tested without the engine."""

import importlib
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr

from synth.plugin import Affine, Event, Input, Law, LimitStates, Namespace, Normal, NotApplicable, Options, Space


@dataclass(frozen=True)
class Uniform(Law):
    mean: float = 0.0
    sd: float = 12**-0.5
    support: tuple = (-0.5, 0.5)

    def from_normal(self, z):
        return ndtr(z) - 0.5

    def slope(self, z):
        return np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)


@dataclass(frozen=True)
class Exponential(Law):
    mean: float = 1.0
    sd: float = 1.0
    support: tuple = (0.0, np.inf)

    def from_normal(self, z):
        return -log_ndtr(-z)


@dataclass(frozen=True)
class Logistic(Law):
    mean: float = 0.0
    sd: float = np.pi / 3**0.5

    def from_normal(self, z):
        return log_ndtr(z) - log_ndtr(-z)


STANDARD = Normal(0.0, 1.0)


class Margins(LimitStates):
    """Each formula is a margin. An opaque model hides its derivatives and its form."""

    def __init__(self, texts, names, opaque=False, seconds=1e-7):
        self.formulas = Namespace(dimensions=names, constants={}, derived={}).formulas(texts, "test")
        self.used = [names.index(name) for name in self.formulas.names]
        self.inputs = tuple(Input(name) for name in names)
        self.labels = tuple(texts)
        self.opaque = opaque
        self.seconds_per_sample = seconds
        self.smooth = self.formulas.smooth and not opaque
        self.evaluated = 0
        if self.formulas.affine is not None and not opaque:
            matrix = np.zeros((len(texts), len(names)))
            matrix[:, self.used] = self.formulas.affine[0]
            self.affine = Affine(matrix, self.formulas.affine[1])

    def margins(self, x):
        self.evaluated += x.shape[1]
        return self.formulas(x[self.used])

    def gradient(self, x, rows):
        if self.opaque:
            return None
        gradient = np.zeros_like(x)
        gradient[self.used] = self.formulas.gradient(x[self.used], rows)
        return gradient


def event_of(*texts, size=2, law=STANDARD, widths=1.0, middles=0.0, correlation=None, **model):
    """Inputs x1, x2, ..., each `middle + width · law`."""
    laws = law if isinstance(law, list) else [law] * size
    names = [f"x{i + 1}" for i in range(len(laws))]
    space = Space(laws, np.zeros(len(laws)) + middles, np.zeros(len(laws)) + widths, correlation)
    return Event(Margins(texts, names, **model), space)


def method(name):
    for package in ("synth_mc", "synth_form", "synth_sampling", "synth_auto"):
        if target := importlib.import_module(package).synth_methods().get(name):
            module, attribute = target.split(":")
            return getattr(importlib.import_module(module), attribute)
    raise NotApplicable(name)


def estimate(name, event, **options):
    return method(name)(event, Options(methods=method, **options))


def log_slopes(rate, widths, middles, step=1e-5):
    """d ln rate / d ln width and d ln rate / d middle of the closed form `rate(widths, middles)`."""
    widths, middles = np.array(widths, dtype=float), np.array(middles, dtype=float)
    moves = step * np.eye(len(widths))
    by_width = [np.log(rate(widths * np.exp(move), middles) / rate(widths * np.exp(-move), middles)) for move in moves]
    by_middle = [np.log(rate(widths, middles + move) / rate(widths, middles - move)) for move in moves]
    return np.array(by_width) / (2 * step), np.array(by_middle) / (2 * step)


def total(term, count):
    """The sum of `term` over inputs 1 to `count`, where `#` stands for the number."""
    return "(" + " + ".join(term.replace("#", str(i + 1)) for i in range(count)) + ")"
