"""Correlated dimensions: whether the coefficients can hold together, and the normal variables that produce them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations

import numpy as np

from synth.arrays import Array
from synth.errors import InputError
from synth.problem.model import Correlation
from synth.variation.law import Law, Normal

Pairs = Mapping[str, Mapping[str, float]]

PLACE = "correlations"
ROUNDING = 1e-9
REACH_TOLERANCE = 1e-6
HERMITE_TERMS = 48
MAX_PAIRS_LISTED = 10


def check_correlations(correlations: Sequence[Correlation]) -> None:
    """Refuse coefficients that no production can have together, naming a smallest set of pairs at fault."""
    pairs: dict[str, dict[str, float]] = {}
    for correlation in correlations:
        a, b = correlation.between
        pairs.setdefault(a, {})[b] = pairs.setdefault(b, {})[a] = correlation.rho
    for group in _groups(list(pairs), pairs):
        matrix = np.array([[pairs[a].get(b, float(a == b)) for b in group] for a in group])
        if not _possible(matrix):
            raise InputError(
                f"these cannot hold together: {_at_fault(matrix, group, pairs)}",
                place=PLACE,
                remedy="Weaken one of them, or give the pairs that are missing.",
            )


def normal_correlation(names: Sequence[str | None], laws: Sequence[Law], pairs: Pairs) -> Array | None:
    """The correlation of the normal variables under which the laws have the correlation in `pairs` (Nataf's model)."""
    position = {name: i for i, name in enumerate(names) if name is not None and name in pairs}
    groups = [group for group in _groups(list(position), pairs) if len(group) > 1]
    if not groups:
        return None
    matrix = np.eye(len(names))
    for group in groups:
        rows = [position[name] for name in group]
        matrix[np.ix_(rows, rows)] = _group_correlation(group, [laws[i] for i in rows], pairs)
    return matrix


def _group_correlation(group: Sequence[str], laws: Sequence[Law], pairs: Pairs) -> Array:
    matrix = np.array([[pairs[a].get(b, float(a == b)) for b in group] for a in group])
    if all(isinstance(law, Normal) for law in laws):
        return matrix
    series = [_hermite_series(law) for law in laws]
    for i, j in zip(*np.nonzero(np.triu(matrix, 1)), strict=True):
        matrix[i, j] = matrix[j, i] = _corrected(matrix[i, j], series[i] * series[j], group[i], group[j])
    if not _possible(matrix):
        raise InputError(
            f"these cannot hold together under the dimensions' laws: {_at_fault(matrix, group, pairs)}",
            place=PLACE,
            remedy="Weaken one of them.",
        )
    return matrix


def _corrected(rho: float, products: Array, a: str, b: str) -> float:
    """Invert Mehler's formula: rho is a power series in the normal correlation, and rises with it."""
    candidates, powers = _powers()
    reached = powers @ products
    if not reached[0] - REACH_TOLERANCE <= rho <= reached[-1] + REACH_TOLERANCE:
        lowest, highest = np.trunc(reached[[0, -1]] * 1000 + REACH_TOLERANCE * np.array([-1, 1])) / 1000
        raise InputError(
            f"the laws of {a} and {b} cannot have a correlation of {rho:g}",
            place=PLACE,
            remedy=f"Give a rho from {lowest:g} to {highest:g}.",
        )
    return float(np.interp(rho, reached, candidates))


def _hermite_series(law: Law) -> Array:
    """The standardised law's coefficients on the orthonormal Hermite polynomials of degree 1 and up."""
    if isinstance(law, Normal) or law.sd == 0:
        return np.eye(HERMITE_TERMS)[0]
    z, projection = _projection()
    series = projection @ (law.from_normal(z) - law.mean)
    return series / np.linalg.norm(series)


@cache
def _projection() -> tuple[Array, Array]:
    z = np.linspace(-12, 12, 1201)
    polynomials = [np.ones_like(z), z]
    for k in range(1, HERMITE_TERMS):
        polynomials.append((z * polynomials[k] - np.sqrt(k) * polynomials[k - 1]) / np.sqrt(k + 1))
    weights = np.exp(-(z**2) / 2)
    return z, np.array(polynomials[1:]) * weights / weights.sum()


@cache
def _powers() -> tuple[Array, Array]:
    candidates = np.linspace(-1, 1, 2001)
    return candidates, np.vander(candidates, HERMITE_TERMS + 1, increasing=True)[:, 1:]


def _groups(names: Sequence[str], pairs: Pairs) -> Iterator[list[str]]:
    """The names, split into groups with no correlation between them."""
    left = set(names)
    for first in names:
        if first in left:
            left.remove(first)
            group = [first]
            for name in group:
                linked = [other for other in pairs[name] if other in left]
                left.difference_update(linked)
                group.extend(linked)
            yield group


def _possible(matrix: Array) -> bool:
    try:
        np.linalg.cholesky(matrix + ROUNDING * np.eye(len(matrix)))
    except np.linalg.LinAlgError:
        return False
    return True


def _at_fault(matrix: Array, names: Sequence[str], pairs: Pairs) -> str:
    """The pairs among a set of dimensions that is impossible, but would be possible without any one of them."""
    kept = list(range(len(names)))
    for i in np.argsort(np.abs(np.linalg.eigh(matrix)[1][:, 0])):
        rest = [j for j in kept if j != i]
        if not _possible(matrix[np.ix_(rest, rest)]):
            kept = rest
    couples = sorted(combinations((names[i] for i in kept), 2), key=lambda pair: pair[1] not in pairs[pair[0]])
    listed = [
        f"{a} and {b} ({pairs[a][b]:g})" if b in pairs[a] else f"{a} and {b} (not given, so 0)"
        for a, b in couples[:MAX_PAIRS_LISTED]
    ]
    return ", ".join(listed) + (", and more" if len(couples) > MAX_PAIRS_LISTED else "")
