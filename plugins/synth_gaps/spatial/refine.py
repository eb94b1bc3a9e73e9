"""Builds the plays of an assembly, with as many facets and directions as it takes for more to change nothing."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from synth.plugin import Array
from synth_gaps.lp.facets import COARSE_FACETS, Circle, Facets, Sphere
from synth_gaps.lp.programme import Unbounded
from synth_gaps.play.base import Fixed, Play
from synth_gaps.play.linear import POINT, Contact, LinearPlay
from synth_gaps.play.pilot import Pilot
from synth_gaps.play.radial import RadialPlay
from synth_gaps.play.terms import Linear, Unknown
from synth_gaps.spatial.joints import Site, Touch
from synth_gaps.spatial.shapes import HARMONICS
from synth_gaps.states import LIMIT

FEWEST_FACETS = 32
MOST_FACETS, MOST_WAVY_FACETS = 2048, 512
FEWEST_DIRECTIONS = 8
MOST_DIRECTIONS = 64
TOLERANCE = 2e-4
"""Of the slack's standard deviation. A rate at β standard deviations changes by about β times this."""
COSTLY_TOLERANCE = 1e-3
"""Where the work grows in proportion to the count, and not as its logarithm: wavy circles, and directions."""


@dataclass(frozen=True)
class Refined:
    count: int
    error: float
    """The mean change that a far greater count makes to the slack, in its standard deviations."""


@dataclass(frozen=True, eq=False)
class Past:
    """How far a value is past its limit: `straight`, plus the length of the two components of `radial`."""

    straight: Linear
    radial: Linear | None = None

    def towards(self, angle: float) -> Linear:
        if self.radial is None:
            return self.straight
        return self.straight + self.radial.through(np.array([[math.cos(angle), math.sin(angle)]]))


class Plays:
    """`facets` is the user's choice, if any."""

    def __init__(self, touches: Sequence[Touch], unknowns: Sequence[Unknown], pilot: Pilot, facets: int | None) -> None:
        self._touches, self._unknowns, self._pilot, self._facets = touches, unknowns, pilot, facets
        self._sites = {touch.site for touch in touches}
        self._built: dict[tuple[Past, float, int, bool], Play] = {}

    def assembly(self, facets: int) -> Play:
        try:
            if self._touches:
                return LinearPlay(self._contacts(facets), self._unknowns, self._pilot)
        except Unbounded:
            pass
        return Fixed([touch.name for touch in self._touches], math.inf)

    def past(self, past: Past, facets: int, directions: int, *, firm: bool) -> Play:
        """Raises `Unbounded` if the contacts are firm and do not bound the value."""
        if past.radial is None:
            return self.facing(past, 0.0, facets, firm=firm)
        angles = np.arange(directions) * (2 * math.pi / directions)
        plays = [self.facing(past, angle, facets, firm=firm) for angle in angles.tolist()]
        return RadialPlay(plays, None if firm else self.assembly(facets))

    def facing(self, past: Past, angle: float, facets: int, *, firm: bool = False) -> Play:
        key = (past, 0.0 if past.radial is None else angle, facets, firm)
        if key not in self._built:
            contacts = [*self._contacts(facets, firm), Contact(LIMIT, past.towards(angle))]
            self._built[key] = LinearPlay(contacts, self._unknowns, self._pilot)
        return self._built[key]

    def refine_facets(self, play_with: Callable[[int], Play]) -> Refined:
        if self._sites <= {"point"}:
            return Refined(FEWEST_FACETS, 0.0)
        is_wavy = "wavy circle" in self._sites
        tolerance, most = (COSTLY_TOLERANCE, MOST_WAVY_FACETS) if is_wavy else (TOLERANCE, MOST_FACETS)
        reference = play_with(2 * most).slack(self._pilot.samples)
        count = self._facets or FEWEST_FACETS
        while True:
            error = self._error(play_with(count).slack(self._pilot.samples), reference)
            if error <= tolerance or self._facets or count == most:
                return Refined(count, error)
            # A polygon's error falls as the square of its number of sides.
            wanted = 1.05 * count * math.sqrt(error / tolerance)
            count = min(most, COARSE_FACETS * math.ceil(wanted / COARSE_FACETS))

    def refine_directions(self, past: Past, facets: int) -> Refined:
        if past.radial is None:
            return Refined(1, 0.0)
        count = FEWEST_DIRECTIONS
        coarse = self.past(past, facets, count, firm=False).slack(self._pilot.samples)
        while True:
            fine = self.past(past, facets, 2 * count, firm=False).slack(self._pilot.samples)
            error = self._error(coarse, fine)
            if error <= COSTLY_TOLERANCE or count == MOST_DIRECTIONS:
                return Refined(count, error)
            count, coarse = 2 * count, fine

    def _error(self, slack: Array, reference: Array) -> float:
        both = np.isfinite(slack) & np.isfinite(reference)
        if not both.any():
            return 0.0
        scatter = float(self._pilot.scatter_of(reference))
        return float(np.abs(slack[both] - reference[both]).mean()) / (scatter if scatter > 1e-6 else 1.0)

    def _contacts(self, facets: int, firm: bool = False) -> list[Contact]:
        kinds: dict[Site, Facets] = {
            "point": POINT,
            "circle": Circle(facets),
            "wavy circle": Circle(facets, HARMONICS),
            "sphere": Sphere(facets),
        }
        return [Contact(touch.name, touch.terms, kinds[touch.site], firm, touch.is_warped) for touch in self._touches]
