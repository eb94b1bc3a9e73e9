"""The parts' displacements, with the joints that have no gap solved for.

Every part but the ground has a torsor of its own, so each loop of joints closes by construction.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from synth.plugin import Array, InputError
from synth_gaps.play.base import listed
from synth_gaps.play.terms import Linear, Unknown
from synth_gaps.spatial.geometry import turning_about

NEGLIGIBLE = 1e-9


class Kinematics:
    """`unit` is the length that counts as 1. Unknowns are scaled to move the assembly's far points by about that."""

    def __init__(self, parts: Sequence[str], ground: str, points: Array, reach: float, unit: float) -> None:
        self.unit = unit
        self._moving = [part for part in parts if part != ground]
        self._given = [Unknown(f"{part} {motion}") for part in self._moving for motion in range(6)]
        size = float(np.linalg.norm(np.ptp(points, axis=0))) / 2 + reach
        self._to_torsor = unit * np.hstack([np.eye(6, 3), turning_about(points.mean(axis=0), np.eye(3) / size)])
        self._basis = np.eye(len(self._given))
        self._solution = Linear.of(self._given)
        self.unknowns = self._given

    def torsor(self, part: str) -> Linear:
        if part not in self._moving:
            return Linear.fixed(np.zeros(6))
        first = 6 * self._moving.index(part)
        return Linear.of(self._given[first : first + 6]).through(self._to_torsor)

    def solve(self, equations: Mapping[str, Linear], place: str) -> None:
        """Leaves as unknowns only the motions that these joints' equations allow."""
        joints = [name for name, own in equations.items() for _ in range(len(own))]
        if not joints:
            return
        stacked = Linear.stack(list(equations.values()))
        left, sizes, right = np.linalg.svd(stacked.matrix(self._given) / self.unit)
        rank = int((sizes > NEGLIGIBLE * sizes[0]).sum())
        known = stacked.without(self._given)
        self._check_redundant(left[:, rank:], known, joints, place)
        self._basis = right[rank:].T
        self.unknowns = [Unknown(f"motion {number}") for number in range(self._basis.shape[1])]
        particular = known.through(right[:rank].T @ (left[:, :rank] / sizes[:rank]).T) * (-1 / self.unit)
        self._solution = particular + Linear.of(self.unknowns).through(self._basis)

    def reduce(self, terms: Linear) -> Linear:
        """Lengths in terms of the remaining unknowns, in units of `unit`, without variables that cancel out."""
        reduced = terms.substitute(self._given, self._solution)
        idle = [
            name
            for name, column in reduced.coefficients.items()
            if not isinstance(name, Unknown) and np.abs(column).max() < NEGLIGIBLE**1.5
        ]
        return reduced.without(idle) * (1 / self.unit)

    def strength(self, terms: Linear) -> float:
        """How much a value changes when the parts move by one unit."""
        return float(np.linalg.norm(terms.matrix(self._given)))

    def describe(self, direction: Array, only: Sequence[str]) -> list[str]:
        """A motion of the remaining unknowns in words, for these parts."""
        motions = (self._basis @ direction).reshape(-1, 2, 3)
        floor = 1e-4 * np.abs(motions).max()
        phrases = []
        for part, (sliding, turning) in zip(self._moving, motions, strict=True):
            if part in only and np.abs(turning).max() > floor:
                phrases.append(f"'{part}' from turning about {_axis_name(turning)}")
            elif part in only and np.abs(sliding).max() > floor:
                phrases.append(f"'{part}' from moving along {_axis_name(sliding)}")
        return phrases

    def _check_redundant(self, loops: Array, known: Linear, joints: Sequence[str], place: str) -> None:
        """A motion held twice is harmless only while nothing differs between the two holds."""
        columns = np.column_stack([known.matrix(known.coefficients), known.constant / self.unit * NEGLIGIBLE**0.5])
        conflict = np.abs(loops @ (loops.T @ columns)).max(axis=1, initial=0)
        if guilty := list(dict.fromkeys(joints[row] for row in np.flatnonzero(conflict > NEGLIGIBLE).tolist())):
            cause = f"{listed(guilty)} hold the same motion with no gap, so real parts would never assemble"
            raise InputError(cause, place=f"{place}.joints", remedy='Make one of them contact = "floating".')


def _axis_name(vector: Array) -> str:
    unit = vector / np.linalg.norm(vector)
    if np.abs(unit).max() > 1 - 1e-6:
        return "xyz"[int(np.abs(unit).argmax())]
    return f"[{', '.join(f'{component:.3g}' for component in unit.round(3) + 0.0)}]"
