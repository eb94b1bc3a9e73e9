"""The inspected points of one feature. Each has its own draw of every dimension that is not shared."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from synth.plugin import Array, Formulas, Indices, Input, Normal, Space
from synth_capability.shapes import NORMAL, Shape, Tabled

MAX_POINTS = 2000
MAX_QUANTITIES = 3


@dataclass(frozen=True)
class Scatter:
    """The law of any one point, with the derivatives of (bias, sigma), each shaped (2, inputs)."""

    bias: float
    """The mean deviation; on two axes, its length."""
    sigma: float
    shape: Shape
    by_width: Array
    by_middle: Array


class Points:
    """`formulas` give the quantities of one point, such as x and y. Results are shaped (quantities, points, samples).

    Features with different `number`s share no draw but those of the `shared` dimensions.
    """

    def __init__(
        self, formulas: Sequence[Formulas], count: int, shared: Collection[str], number: int, *, centres: bool
    ) -> None:
        self.formulas = tuple(formulas)
        self.count = count
        places: dict[Input, int] = {}

        def rows(inputs: list[list[Input]]) -> Indices:
            return np.array([[places.setdefault(one, len(places)) for one in row] for row in inputs], dtype=np.intp)

        self._own = [np.array([name not in shared for name in each.names], dtype=bool) for each in formulas]
        self._draws, self._centres = [], []
        for quantity, each in enumerate(formulas):
            draws = [1 + (number * MAX_QUANTITIES + quantity) * MAX_POINTS + point for point in range(count)]
            copies = [[Input(name, 0 if name in shared else draw) for draw in draws] for name in each.names]
            self._draws.append(rows(copies).reshape(-1, count))
            if centres:
                middles = [[Input(name, kind="value" if name in shared else "middle")] for name in each.names]
                self._centres.append(rows(middles).reshape(-1, 1))
        self.inputs = tuple(places)

    def at(self, x: Array, *, centred: int = 0) -> Array:
        """The first `centred` quantities are measured from where a point would be with no error of its own."""
        result = np.empty((len(self.formulas), self.count, x.shape[1]))
        for quantity, sign, rows in self._terms(centred):
            value = self.formulas[quantity](_side_by_side(x, rows)).reshape(rows.shape[1], -1)
            if sign > 0:
                result[quantity] = value
            else:
                result[quantity] -= value
        return result

    def pull_back(self, x: Array, weights: Array, *, centred: int = 0) -> Array:
        """The derivatives by the inputs of the sum of `weights` times `at(x)`."""
        gradient = np.zeros_like(x)
        for quantity, sign, rows in self._terms(centred):
            batch = _side_by_side(x, rows)
            slopes = self.formulas[quantity].gradient(batch, np.zeros(batch.shape[1], dtype=np.intp))
            shares = slopes.reshape(*rows.shape, x.shape[1]) * weights[quantity]
            for places, share, own in zip(rows, shares, self._own[quantity], strict=True):
                if own and sign > 0:
                    gradient[places] += share
                else:
                    gradient[places[0]] += sign * share.sum(axis=0)
        return gradient

    def scatter(self, space: Space, *, centred: int = 0, offset_matters: bool = True) -> Scatter | None:
        """None unless the points are independent and alike, with one known law on every axis."""
        if any(each.affine is None for each in self.formulas):
            return None
        if not all(_alike(space.means[rows]) and _alike(space.sds[rows]) for rows in self._draws):
            return None
        axes = len(self.formulas)
        weights = np.eye(axes)[:, None, :] * np.ones((self.count, 1)) / self.count
        origin = np.zeros((space.size, axes))
        # Each axis's mean over the points is affine in the inputs, with this matrix.
        matrix = self.pull_back(origin, weights, centred=centred).T
        means = self.at(origin, centred=centred)[:, 0, 0] + matrix @ space.means
        own = np.array([one.draw > 0 for one in self.inputs])
        if offset_matters and (matrix * space.sds)[:, ~own].any():
            return None
        shares = self.count * (matrix * space.sds * own) ** 2
        sigma, length = float(np.sqrt(shares.sum() / axes)), float(np.linalg.norm(means))
        shape = self._shape(space, matrix, np.flatnonzero(shares.any(axis=0)))
        if shape is None or not _alike(shares.sum(axis=1)[None]) or (length > 1e-9 * sigma and not self._same_errors()):
            return None
        direction = offset_matters * (np.ones(1) if axes == 1 else means / (length or 1))
        by_middle = np.array([direction @ matrix, np.zeros(space.size)])
        by_width = np.array([by_middle[0] * (space.means - space.middles), shares.mean(axis=0) / sigma])
        return Scatter(float(direction @ means), sigma, shape, by_width, by_middle)

    def _shape(self, space: Space, matrix: Array, varying: Indices) -> Shape | None:
        """Normal errors add up to a normal one. Another law must be alone, on one axis, and keep its shape."""
        laws = [space.laws[i] for i in varying]
        if all(isinstance(law, Normal) for law in laws):
            return NORMAL if laws else None
        alone = len(matrix) == 1 and len(laws) == self.count and all(law == laws[0] for law in laws)
        keeps_shape = (space.motion(np.full((space.size, 1), 2.0))[1] == 1).all()
        return Tabled(laws[0], np.sign(matrix[0, varying[0]])) if alone and keeps_shape else None

    def _same_errors(self) -> bool:
        """Whether the axes keep one sigma as the widths change. With a bias, the law has no gradient otherwise."""
        names = [
            {name for name, own in zip(f.names, self._own[i], strict=True) if own} for i, f in enumerate(self.formulas)
        ]
        return names[0] == names[-1]

    def _terms(self, centred: int) -> list[tuple[int, int, Indices]]:
        drawn = [(quantity, 1, rows) for quantity, rows in enumerate(self._draws)]
        return drawn + [(quantity, -1, rows) for quantity, rows in enumerate(self._centres[:centred])]


def _side_by_side(x: Array, rows: Indices) -> Array:
    """One batch of a formula's inputs, with every point of every sample."""
    return x[rows].reshape(len(rows), rows.shape[1] * x.shape[1])


def _alike(rows: Array) -> bool:
    return bool(np.allclose(rows, rows[:, :1], rtol=1e-12, atol=0))
