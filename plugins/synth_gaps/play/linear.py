"""The play of contacts that are linear in the displacements, with coefficients that no dimension changes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from synth.plugin import Affine, Array
from synth_gaps.lp.facets import Facets, Point
from synth_gaps.lp.layout import Family
from synth_gaps.lp.programme import Programme
from synth_gaps.lp.vertices import dual_vertices
from synth_gaps.play.base import Explanation, Play
from synth_gaps.play.pilot import Pilot
from synth_gaps.play.terms import Linear, Offsets, Unknown

POINT = Point()
SAMPLES_PER_BLOCK = 4096


class Contact(NamedTuple):
    """Sites of one kind, with their terms one site after the other. Each site's first term is its mean gap."""

    name: str
    terms: Linear
    facets: Facets = POINT
    firm: bool = False
    is_warped: bool = False


class LinearPlay(Play):
    """Raises `Unbounded` if the slack has no limit."""

    resolution = 1e-7

    def __init__(self, contacts: Sequence[Contact], unknowns: Sequence[Unknown], pilot: Pilot) -> None:
        self.contacts = tuple(contact.name for contact in contacts)
        kinds = list(dict.fromkeys(contact.facets for contact in contacts))
        order = sorted(range(len(contacts)), key=lambda index: kinds.index(contacts[index].facets))
        terms = Linear.stack([contacts[index].terms for index in order])
        families = [
            Family(kind, sum(len(contact.terms) for contact in contacts if contact.facets is kind) // kind.terms)
            for kind in kinds
        ]
        slackened = np.concatenate([_mean_gaps(contacts[index]) * (not contacts[index].firm) for index in order])
        self._contact_of_site = np.repeat(order, [int(_mean_gaps(contacts[index]).sum()) for index in order])
        self.offsets = Offsets(terms, pilot.inputs)
        matrix = np.column_stack([terms.matrix(unknowns), -slackened])
        self.programme = Programme(families, matrix, self.offsets(pilot.samples))
        self.is_warped = any(own.is_warped for own in contacts) or any(own.is_warped for own in terms.stages())
        self.is_concave = self.offsets.is_affine
        is_listable = kinds == [POINT] and slackened.all()
        self._vertices = dual_vertices(self.programme.layout.matrix) if is_listable else None
        self._planes = self._affine_situations()
        self.seconds_per_sample = self.offsets.seconds_per_sample + (
            self.programme.seconds_per_sample if self._vertices is None else 3e-9 * len(self._vertices)
        )

    def situations(self) -> tuple[Affine, list[list[str]]] | None:
        """Where the slack is the least of a few affine functions: those, and the contacts that touch in each."""
        if self._planes is None or self._vertices is None:
            return None
        return self._planes, [self.touching(loads) for loads in self._vertices @ self._by_contact().T]

    def slack(self, x: Array) -> Array:
        blocks = (x[:, start : start + SAMPLES_PER_BLOCK] for start in range(0, x.shape[1], SAMPLES_PER_BLOCK))
        return np.concatenate([np.empty(0), *map(self._slack, blocks)])

    def explain(self, x: Array) -> Explanation:
        offsets = self.offsets(x)
        if self._vertices is not None:
            slacks = self._vertices @ offsets
            loads = self._vertices[slacks.argmin(axis=0)].T
            return Explanation(slacks.min(axis=0), self.offsets.pull_back(x, loads), self._by_contact() @ loads)
        solved, layout = self.programme.solve(offsets), self.programme.layout
        loads = np.zeros((len(self.contacts), x.shape[1]))
        np.add.at(loads, (self._contact_of_site[solved.rows // layout.stride], np.arange(x.shape[1])), solved.loads)
        return Explanation(solved.optimum, self.offsets.pull_back(x, layout.spread(solved.rows, solved.loads)), loads)

    def _slack(self, x: Array) -> Array:
        if self._planes is not None:
            slacks = self._planes.matrix @ x
            slacks += self._planes.offset[:, None]
            return slacks.min(axis=0)
        if self._vertices is not None:
            return (self._vertices @ self.offsets(x)).min(axis=0)
        return self.programme.solve(self.offsets(x)).optimum

    def _by_contact(self) -> Array:
        """The matrix that adds up loads on sites into loads on contacts."""
        return 1.0 * (np.arange(len(self.contacts))[:, None] == self._contact_of_site)

    def _affine_situations(self) -> Affine | None:
        if self._vertices is None or not self.offsets.is_affine:
            return None
        matrix = self._vertices @ self.offsets.matrix
        cancelled = np.abs(matrix) < 1e-10 * (self._vertices @ np.abs(self.offsets.matrix))
        return Affine(np.where(cancelled, 0.0, matrix), self._vertices @ self.offsets.constant)


def _mean_gaps(contact: Contact) -> Array:
    """1 at the first term of each site, and 0 at the others."""
    return 1.0 * (np.arange(len(contact.terms)) % contact.facets.terms == 0)
