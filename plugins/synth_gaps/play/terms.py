"""Vectors that are linear in inputs, in displacements and in the outputs of non-linear stages."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from synth.plugin import Array, Input


class Stage(ABC):
    """A non-linear function of a few inputs, such as the seating of two warped faces."""

    inputs: tuple[Input, ...]
    size: int
    seconds_per_sample: float = 1e-7
    is_warped = False
    is_estimate = False
    """Whether it only imitates the law of the true outputs."""

    @abstractmethod
    def __call__(self, x: Array) -> Array:
        """Shape (size, samples), from a batch of this stage's own inputs."""

    @abstractmethod
    def pull_back(self, x: Array, by_output: Array) -> Array:
        """Turn derivatives with respect to the outputs into derivatives with respect to the inputs."""

    def outputs(self) -> Linear:
        return Linear.of([Output(self, index) for index in range(self.size)])


class Output(NamedTuple):
    stage: Stage
    position: int


@dataclass(frozen=True)
class Unknown:
    """A displacement."""

    name: str


@dataclass(frozen=True)
class Linear:
    """`constant` plus each variable times its vector of coefficients."""

    constant: Array
    coefficients: Mapping[Hashable, Array]

    @classmethod
    def fixed(cls, constant: ArrayLike) -> Linear:
        return cls(np.atleast_1d(np.asarray(constant, dtype=float)), {})

    @classmethod
    def of(cls, variables: Sequence[Hashable]) -> Linear:
        """The vector of these variables, which are all different."""
        return cls(np.zeros(len(variables)), dict(zip(variables, np.eye(len(variables)), strict=True)))

    @classmethod
    def stack(cls, parts: Sequence[Linear]) -> Linear:
        variables = dict.fromkeys(variable for part in parts for variable in part.coefficients)
        columns = np.vstack([part.matrix(variables) for part in parts]).T
        return cls(np.concatenate([part.constant for part in parts]), dict(zip(variables, columns, strict=True)))

    def __len__(self) -> int:
        return len(self.constant)

    def __add__(self, other: Linear) -> Linear:
        coefficients = dict(self.coefficients)
        for variable, column in other.coefficients.items():
            coefficients[variable] = coefficients.get(variable, 0.0) + column
        return Linear(self.constant + other.constant, coefficients)

    def __sub__(self, other: Linear) -> Linear:
        return self + other * -1.0

    def __mul__(self, factor: float | Array) -> Linear:
        return Linear(self.constant * factor, {name: column * factor for name, column in self.coefficients.items()})

    def __getitem__(self, rows: slice | list[int]) -> Linear:
        return Linear(self.constant[rows], {name: column[rows] for name, column in self.coefficients.items()})

    def through(self, matrix: Array) -> Linear:
        """`matrix @ self`."""
        columns = (matrix @ self.matrix(self.coefficients)).T
        return Linear(matrix @ self.constant, dict(zip(self.coefficients, columns, strict=True)))

    def matrix(self, variables: Iterable[Hashable]) -> Array:
        absent = np.zeros(len(self))
        columns = [self.coefficients.get(variable, absent) for variable in variables]
        return np.array(columns).reshape(len(columns), len(self)).T

    def without(self, variables: Iterable[Hashable]) -> Linear:
        dropped = set(variables)
        return Linear(self.constant, {name: own for name, own in self.coefficients.items() if name not in dropped})

    def substitute(self, variables: Sequence[Hashable], values: Linear) -> Linear:
        return self.without(variables) + values.through(self.matrix(variables))

    def stages(self) -> list[Stage]:
        return list(dict.fromkeys(name.stage for name in self.coefficients if isinstance(name, Output)))

    def inputs(self) -> list[Input]:
        direct = [name for name in self.coefficients if isinstance(name, Input)]
        return list(dict.fromkeys([*direct, *(one for stage in self.stages() for one in stage.inputs)]))


class Offsets:
    """Evaluates a `Linear`, with every displacement at 0, on batches of `inputs`."""

    def __init__(self, terms: Linear, inputs: Sequence[Input]) -> None:
        self.matrix, self.constant = terms.matrix(inputs), terms.constant
        position = {one: row for row, one in enumerate(inputs)}
        self._stages = [
            (stage, [position[one] for one in stage.inputs], terms.matrix(stage.outputs().coefficients))
            for stage in terms.stages()
        ]
        self.is_affine = not self._stages
        self.seconds_per_sample = 1e-10 * self.matrix.size + sum(stage.seconds_per_sample for stage in terms.stages())

    def __call__(self, x: Array) -> Array:
        offsets = self.matrix @ x
        offsets += self.constant[:, None]
        for stage, rows, matrix in self._stages:
            offsets += matrix @ stage(x[rows])
        return offsets

    def pull_back(self, x: Array, by_offset: Array) -> Array:
        by_input = self.matrix.T @ by_offset
        for stage, rows, matrix in self._stages:
            by_input[rows] += stage.pull_back(x[rows], matrix.T @ by_offset)
        return by_input
