"""Seeded problems the size of a whole product. Every figure in them is invented.

python -m benchmarks.generator DIMENSIONS REQUIREMENTS [SEED] > product.toml
"""

from __future__ import annotations

import sys

import numpy as np

BOUGHT_SHARE = 0.15
NEIGHBOURHOOD = 15
"""A chain takes its links from the dimensions of one sub-assembly, and one or two from anywhere in the product."""


def product(dimension_count: int, requirement_count: int, seed: int = 0) -> str:
    """A problem file in which each requirement has 6 to 13 dimensions, and every fifth is not linear."""
    rng = np.random.default_rng(seed)
    nominals = np.round(np.exp(rng.uniform(np.log(5), np.log(200), dimension_count)), 1)
    widths = np.round(0.03 * np.cbrt(nominals) * rng.uniform(0.6, 1.6, dimension_count), 3)
    lines = [
        f'name = "Invented product {seed}"',
        'units = "mm"',
        "[defaults]",
        "width_range = [0.005, 0.6]",
        "[dimensions]",
    ]
    for i, (nominal, width) in enumerate(zip(nominals, widths, strict=True)):
        lines.append(f"x{i} = {{ nominal = {nominal}, width = {width}, {_cost(rng)} }}")
    for j in range(requirement_count):
        first = j * dimension_count // requirement_count
        local = (first + rng.permutation(NEIGHBOURHOOD)[: rng.integers(5, 12)]) % dimension_count
        used = rng.permutation(np.unique([*local, *rng.integers(dimension_count, size=rng.integers(1, 3))]))
        expr, value, slopes = _chain(used, nominals[used], rng, curved=j % 5 == 4)
        room = np.linalg.norm(slopes * widths[used]) / 6 * rng.uniform(3.0, 4.5)
        lines += [f"[requirements.r{j}]", f'expr = "{expr}"', f"max = {value + room:.5f}"]
        lines += [f"min = {value - room * rng.uniform(0.9, 1.2):.5f}"] * (j % 3 > 0)
        lines += [f"max_ppm = {rng.choice([50, 200, 1000])}", f"failure_cost = {rng.choice([50, 300, 2000])}"]
    return "\n".join(lines) + "\n"


def _cost(rng: np.random.Generator) -> str:
    if rng.random() < BOUGHT_SHARE:
        return f"cp = 1.67, cost = {rng.uniform(0.2, 5):.2f}"
    curves = (
        f'model = "reciprocal", a = 1, b = {rng.uniform(0.02, 0.3):.3f}',
        f'model = "power", a = 2, b = {rng.uniform(0.05, 0.5):.3f}, k = {rng.uniform(0.5, 1.5):.2f}',
        f'model = "exponential", a = 1, b = {rng.uniform(3, 10):.2f}, m = {rng.uniform(10, 30):.1f}',
    )
    return f"cost = {{ {curves[rng.integers(len(curves))]} }}"


def _chain(
    used: np.ndarray, nominals: np.ndarray, rng: np.random.Generator, *, curved: bool
) -> tuple[str, float, np.ndarray]:
    """The formula, its nominal value and its slopes. A curved one has an inclined link and a lever."""
    slopes = rng.choice([-1.0, 1.0, -0.5, 0.5], len(used), p=[0.42, 0.42, 0.08, 0.08])
    straight = 5 * curved
    expr = " + ".join(f"{slope:g} * x{i}" for slope, i in zip(slopes[straight:], used[straight:], strict=True)) or "0"
    value = slopes[straight:] @ nominals[straight:]
    if curved:
        a, b, c, d, e = nominals[:5]
        expr += " + hypot(x{}, x{}) - x{} * sin(atan(x{} / x{}))".format(*used[:5])
        value += np.hypot(a, b) - c * d / np.hypot(d, e)
        lever = c * e / np.hypot(d, e) ** 3
        slopes[:5] = a / np.hypot(a, b), b / np.hypot(a, b), -d / np.hypot(d, e), -lever * e, lever * d
    return expr, value, slopes


if __name__ == "__main__":
    print(product(*map(int, sys.argv[1:])), end="")
