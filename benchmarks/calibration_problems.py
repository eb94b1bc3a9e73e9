"""Invented problems that mislead simple methods, each with a rate from a closed form or a one-dimensional integral."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, pairwise

from scipy.integrate import quad
from scipy.special import bdtrc, chdtrc, chndtr, gammaincc, gammainccinv, ndtr, ndtri

NORMAL = "nominal = 0, sigma = 1"
UNIFORM = 'nominal = 0.5, width = 1, distribution = "uniform"'
TRIANGULAR = 'nominal = 1, width = 2, distribution = "triangular"'
EXPONENTIAL = 'nominal = 1, sigma = 1, distribution = "exponential"'
GUMBEL = 'nominal = 0, sigma = 1, distribution = "gumbel"'
LOGNORMAL = 'nominal = 1, sigma = 0.3, distribution = "lognormal"'
WEIBULL = 'nominal = 1, sigma = 0.5227232, distribution = "weibull"'
"""Of shape 2, so that its square is exponential with mean 4/π."""
LOG_VARIANCE = math.log(1.09)


@dataclass(frozen=True)
class Case:
    name: str
    kind: str
    laws: list[str]
    """The keys of dimensions x1, x2, ..."""
    expr: str
    limit: float
    """The assembly fails when `expr` is above it."""
    rate: float
    rho: float = 0.0
    """The correlation of every two dimensions."""

    @property
    def text(self) -> str:
        dimensions = "\n".join(f"x{i + 1} = {{ {law} }}" for i, law in enumerate(self.laws))
        requirement = f"[requirements.r]\nexpr = {json.dumps(self.expr)}\nmax = {float(self.limit)!r}"
        pairs = combinations(range(1, len(self.laws) + 1), 2) if self.rho else ()
        correlations = "".join(f'[[correlations]]\nbetween = ["x{i}", "x{j}"]\nrho = {self.rho}\n' for i, j in pairs)
        return f"[dimensions]\n{dimensions}\n{requirement}\n{correlations}"


def each(term: str, count: int, joint: str = " + ") -> str:
    """`term` for dimensions 1 to `count`, where `#` stands for the number."""
    return "(" + joint.join(term.replace("#", str(i + 1)) for i in range(count)) + ")"


def tail(index: float) -> float:
    return float(ndtr(-index))


def either(*rates: float) -> float:
    return -math.expm1(sum(math.log1p(-rate) for rate in rates))


def normal_mean(function: Callable[[float], float], low: float = -12, high: float = 12) -> float:
    """The integral of a function against the standard normal density."""
    edges = [low + (high - low) * i / 48 for i in range(49)]
    parts = (quad(lambda v: function(v) * math.exp(-v * v / 2), a, b, epsabs=1e-14)[0] for a, b in pairwise(edges))
    return sum(parts) / math.sqrt(2 * math.pi)


def uniform_sum_tail(count: int, limit: float) -> float:
    """Irwin and Hall's law."""
    room = count - Fraction(limit)
    terms = ((-1) ** k * math.comb(count, k) * (room - k) ** count for k in range(math.floor(room) + 1))
    return float(sum(terms) / math.factorial(count))


def range_tail(count: int, limit: float) -> float:
    """Given the lowest of `count` normal values, some other exceeds it by `limit`."""
    return count * normal_mean(lambda v: tail(v) ** (count - 1) * either(*[tail(v + limit) / tail(v)] * (count - 1)))


def gumbel_tail(limit: float) -> float:
    return -math.expm1(-math.exp(-limit * math.pi / math.sqrt(6) - 0.5772156649015329))


def cases() -> list[Case]:
    two, three = [NORMAL] * 2, [NORMAL] * 3
    kinds: dict[str, list[tuple]] = {
        "zero gradient at the nominal": [
            ("true position", two, "hypot(x1, x2)", 4, math.exp(-8)),
            ("sphere in 10 inputs", [NORMAL] * 10, each("x#^2", 10), 45, chdtrc(10, 45)),
            ("sphere in 60 inputs", [NORMAL] * 60, each("x#^2", 60), 120, chdtrc(60, 120)),
            ("saddle", two, "x1 * x2", 9, 2 * normal_mean(lambda v: tail(9 / v), 1e-9)),
            ("cube", two, "(x1 + x2)^3", 200, tail(200 ** (1 / 3) / 2**0.5)),
        ],
        "min, max, abs and where": [
            ("sum of sizes", two, "abs(x1) + abs(x2)", 5.5, either(*[2 * tail(5.5 / 2**0.5)] * 2)),
            ("largest of 20 sizes", [NORMAL] * 20, f"exp(max{each('abs(x#)', 20, ', ')})", 90,
             either(*[2 * tail(math.log(90))] * 20)),
            ("range of 8", [NORMAL] * 8, f"sqrt(max{each('x#', 8, ', ')} - min{each('x#', 8, ', ')})", 2.6,
             range_tail(8, 2.6**2)),
            ("range of 25", [NORMAL] * 25, f"sqrt(max{each('x#', 25, ', ')} - min{each('x#', 25, ', ')})", 2.9,
             range_tail(25, 2.9**2)),
            ("cliff", two, "where(x2 > 3.6, 10, x1)", 4, either(tail(3.6), tail(4))),
            ("plateau", three, "where(x1 + x2 + x3 > 8, 1, 0)", 0.5, tail(8 / 3**0.5)),
            ("dead band", two, "max(0, x1 - 3) + max(0, x2 - 30)", 1.5, tail(4.5)),
            ("two branches", two, "where(x1 > 0, x2, -2 * x2)", 7, (tail(7) + tail(3.5)) / 2),
        ],
        "several design points": [
            ("four branches", two,
             "sinh(max(abs(x1 + x2) / sqrt(2) - 3 - 0.1 * (x1 - x2)^2, abs(x1 - x2) - 7 / sqrt(2)))", 0,
             2 * tail(3.5) + 2 * normal_mean(lambda v: tail(3 + 0.2 * v * v), -3.5, 3.5)),
            ("concave parabola", two, "x1 + 0.5 * (x2 - 0.1)^2", 7,
             normal_mean(lambda v: tail(7 - 0.5 * (v - 0.1) ** 2))),
            ("pattern of 12 holes", [NORMAL] * 24, f"max({', '.join(f'hypot(x{i}, x{i + 12})' for i in range(1, 13))})",
             5, either(*[math.exp(-12.5)] * 12)),
            ("every corner of the box", [UNIFORM] * 6, f"{each('abs(x# - 0.5)', 6)}^2", 2.9**2, 0.2**6 / 720),
            ("waves", two, "x1 + sin(5 * x2)", 4.5, normal_mean(lambda v: tail(4.5 - math.sin(5 * v)))),
            ("decoy slope", two, "tanh(max(x1 / 5.5, 1 + 50 * (x2 - 4)))", math.tanh(1), either(tail(5.5), tail(4))),
            ("minor second region", three, "where(x2 < -4.6, 9, x1 + 0 * x3)", 4, either(tail(4), tail(4.6))),
        ],
        "failure only where conditions meet": [
            ("corner", two, "min(x1 - 2.5, x2 - 3)", 0, tail(2.5) * tail(3)),
            ("corner of five", [NORMAL] * 5, f"min{each('x#', 5, ', ')}", 1.8, tail(1.8) ** 5),
            ("sharp wedge", two, "min(x1 + 8 * x2, x1 - 8 * x2)", 3, 2 * normal_mean(lambda v: tail(3 + 8 * v), 0)),
            ("flat corner", two, "where(x1 > 3, where(x2 > 3, 1, 0), 0)", 0.5, tail(3) ** 2),
            ("any two of ten", [NORMAL] * 10, each("where(x# > 3.5, 1, 0)", 10), 1.5, bdtrc(1, 10, tail(3.5))),
            ("four corners", two, "min(abs(x1), abs(x2))", 3, 4 * tail(3) ** 2),
        ],
        "narrow or strongly curved": [
            ("needle", two, "x1 - 40 * x2^2", 3, normal_mean(lambda v: tail(3 + 40 * v * v), -1, 1)),
            ("small ball", three, "-((x1 - 3)^2 + (x2 - 1)^2 + x3^2)", -0.04, chndtr(0.04, 3, 10)),
            ("thin slab", three, "-abs((x1 + x2 + x3) / sqrt(3) - 3)", -0.002, tail(2.998) - tail(3.002)),
            ("two films", three, "-abs(abs(x1 + x2 + x3) / sqrt(3) - 4)", -1e-4, 2 * (tail(3.9999) - tail(4.0001))),
            ("thin ring", two, "-abs(hypot(x1, x2) - 4)", -0.02, math.exp(-(3.98**2) / 2) - math.exp(-(4.02**2) / 2)),
            ("bent channel", two, "-abs(x1 - 3 - 0.5 * x2^2)", -0.03,
             normal_mean(lambda v: tail(2.97 + v * v / 2) - tail(3.03 + v * v / 2))),
            ("ball beside a plane", two, "atan(max(x1 - 4.5, 0.09 - (x1 + 2)^2 - (x2 - 3)^2))", 0,
             tail(4.5) + chndtr(0.09, 2, 13)),
            ("paraboloid in 20 inputs", [NORMAL] * 21, f"x21 - 0.1 * {each('x#^2', 20)}", 2,
             normal_mean(lambda v: 1 - chdtrc(20, 10 * (v - 2)), 2)),
        ],
        "regions that the margin gives no sign of": [
            ("hidden island", two, "where(hypot(x1 + 1, x2 - 1) < 0.01, 9, x1)", 4.5, tail(4.5) + chndtr(1e-4, 2, 2)),
            ("hidden slab", two, "where(abs(x2 - 4) < 0.001, 9, x1)", 5, either(tail(5), tail(3.999) - tail(4.001))),
            ("hidden core", [NORMAL] * 10, f"where({each('x#^2', 10)} < 0.4, 9, x1)", 4.7,
             tail(4.7) + 1 - chdtrc(10, 0.4)),
            ("pole", two, "x1 + 1e-5 / (x2 - 2)", 4.5,
             tail(4.5) + normal_mean(lambda v: tail(2) - tail(2 + 1e-5 / (4.5 - v)), -12, 4.4)),
        ],
        "correlated laws": [
            ("correlated corner", [NORMAL] * 6, f"min{each('x#', 6, ', ')}", 3.5,
             normal_mean(lambda v: tail((3.5 - 0.6**0.5 * v) / 0.4**0.5) ** 6), 0.6),
            ("correlated lognormals", [LOGNORMAL] * 3, "x1 * x2 * x3", 30,
             tail((math.log(30) + 1.5 * LOG_VARIANCE) / math.sqrt(3 * LOG_VARIANCE + 6 * math.log(1.045))), 0.5),
        ],
        "skewed and bounded laws": [
            ("product of uniforms", [UNIFORM] * 3, "x1 * x2 * x3", 0.9, 1 - gammaincc(3, -math.log(0.9))),
            ("corner of the box", [UNIFORM] * 4, f"{each('x#', 4)}^2", 3.98**2, 0.02**4 / 24),
            ("rim of the box", [UNIFORM] * 2, "hypot(x1 - 0.5, x2 - 0.5)", 0.69,
             8 * quad(lambda v: v - math.sqrt(0.69**2 - v * v), 0.69 / 2**0.5, 0.5)[0]),
            ("triangles", [TRIANGULAR] * 3, f"sqrt{each('x#', 3)}", 5.5**0.5, uniform_sum_tail(6, 5.5)),
            ("lognormal ratio", [LOGNORMAL] * 3, "x1 * x2 / x3", 8,
             tail((math.log(8) + LOG_VARIANCE / 2) / math.sqrt(3 * LOG_VARIANCE))),
            ("Weibull radius", [WEIBULL] * 3, each("x#^2", 3), 20, gammaincc(3, 5 * math.pi)),
            ("largest of Gumbels", [GUMBEL] * 4, f"atan(max{each('x#', 4, ', ')})", math.atan(9),
             either(*[gumbel_tail(9)] * 4)),
        ],
        "sums of many skewed terms": [
            ("20 exponentials", [EXPONENTIAL] * 20, each("x#", 20), 40, gammaincc(20, 40)),
            ("20 exponentials, bent", [EXPONENTIAL] * 20, f"sqrt{each('x#', 20)}", 40**0.5, gammaincc(20, 40)),
            ("20 exponentials, short side", [EXPONENTIAL] * 20, f"-log{each('x#', 20)}", -math.log(6),
             1 - gammaincc(20, 6)),
            ("100 exponentials, bent", [EXPONENTIAL] * 100, f"log{each('x#', 100)}", math.log(150),
             gammaincc(100, 150)),
            ("5 exponentials at 1e-9", [EXPONENTIAL] * 5, f"{each('x#', 5)}^2", gammainccinv(5, 1e-9) ** 2, 1e-9),
            ("30 uniforms, bent", [UNIFORM] * 30, f"{each('x#', 30)}^2", 23**2, uniform_sum_tail(30, 23)),
        ],
        "rates from 1 down to 1e-9": [
            ("one half", two, "x1 * x2", 0, 0.5),
            ("one in ten", two, "hypot(x1, x2)", math.sqrt(2 * math.log(10)), 0.1),
            ("plane at 1e-9", [NORMAL] * 6, f"exp({each('x#', 6)} / sqrt(6))", math.exp(-ndtri(1e-9)), 1e-9),
            ("circle at 1e-9", two, "x1^2 + x2^2", 2 * math.log(1e9), 1e-9),
            ("cliff at 1e-9", three, "where(x1 - x2 > 8.5, 1, x3 / 100)", 0.5, tail(8.5 / 2**0.5)),
        ],
        "exactly 0": [
            ("bounded product", [UNIFORM] * 3, "x1 * x2 * x3", 1.01, 0.0),
            ("bounded function", two, "sin(x1) + cos(x2)", 2.1, 0.0),
        ],
        "a mean that already fails": [
            ("mostly failing", two, "x1 - 0.2 * x2^2", -1.5, normal_mean(lambda v: tail(0.2 * v * v - 1.5))),
            ("small safe disc", two, "hypot(x1 - 2, x2)", 0.5, 1 - chndtr(0.25, 2, 4)),
            ("failing core", three, f"-{each('x#^2', 3)}", -0.01, 1 - chdtrc(3, 0.01)),
            ("always failing", [UNIFORM] * 2, "x1 * x2", -0.1, 1.0),
        ],
        "unused dimensions": [
            ("circle among 50", [NORMAL] * 50, f"hypot(x1, x2) + 1e-9 * {each('x#', 50)}", 4.5, math.exp(-10.125)),
            ("corner among 100", [NORMAL] * 100, f"min(x1, x2) + 1e-9 * {each('x#', 100)}", 2.7, tail(2.7) ** 2),
        ],
        "very different scales": [
            ("microns and kilometres", ["nominal = 2e-6, sigma = 1e-9", "nominal = 5e6, sigma = 3e3"],
             "hypot((x1 - 2e-6) * 1e9, (x2 - 5e6) / 3e3) * 1e-12", 4.2e-12, math.exp(-8.82)),
            ("unlike margins", two, "max(1e-9 * sinh(x1 - 3.8), 1e9 * sinh(x2 - 4))", 0, either(tail(3.8), tail(4))),
            ("steep exponential", two, "exp(20 * (x1 + x2))", math.exp(110), tail(5.5 / 2**0.5)),
        ],
        "undefined results": [
            ("root of a negative", two, "x1 + 1e-9 * sqrt(3.5 - x2)", 3.7, either(tail(3.7), tail(3.5))),
        ],
    }  # fmt: skip
    return [
        Case(name, kind, laws, expr, limit, float(rate), *rho)
        for kind, problems in kinds.items()
        for name, laws, expr, limit, rate, *rho in problems
    ]
