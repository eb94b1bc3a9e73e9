"""What plugins that read part of a problem are given, and what mechanisms, lots and findings owe."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from synth.formula import Namespace
from synth.plugin.estimate import Estimate
from synth.plugin.event import Event
from synth.plugin.lots import ConformityZone
from synth.plugin.method import Options
from synth.plugin.states import LimitStates
from synth.problem.model import Dimension, Requirement
from synth.problem.problem import Problem
from synth.variation.law import Law
from synth.variation.space import Space


@dataclass(frozen=True)
class Scope:
    """The surroundings of one table of the problem file."""

    problem: Problem
    place: str
    """The table's dotted key, for messages."""
    names: Namespace
    """Compiles formulas of the problem's dimensions, constants and derived values."""
    note: Callable[[str], None] = lambda text: None
    """Adds a line to the result's notes, such as which rows of a file were set aside."""

    def read(self, file: str) -> bytes:
        """A file that the table names. Plugins open no file themselves."""
        return self.problem.source.files.read(file, self.place)


class Mechanism(ABC):
    """A `[mechanisms.M]` table of one `kind`. The constructor receives the table without `kind`, and checks it."""

    def __init__(self, table: Mapping[str, Any], scope: Scope) -> None:
        self.scope = scope

    @classmethod
    def dimensions(cls, name: str, table: Mapping[str, Any], units: str) -> Mapping[str, Mapping[str, Any]]:
        """Dimension tables to add to the problem, such as the deviations that an accuracy class implies."""
        return {}

    @classmethod
    def requirements(cls, name: str, table: Mapping[str, Any]) -> Mapping[str, Mapping[str, Any]]:
        """Requirement tables to add to the problem, such as one for each priced class of fit."""
        return {}

    @abstractmethod
    def limit_states(self, requirement: Requirement) -> LimitStates:
        """For a requirement that names this mechanism in `assembles` or `mechanism`."""


class OpenLaw(Law):
    """A law that depends on the requirement, as the worst conforming lot does."""

    @abstractmethod
    def settle(self, event: Event, estimate: Callable[[Event], Estimate], options: Options) -> Sequence[Space]:
        """The event's space with every law of this class replaced, then any rivals that a change of design could
        make worse: the optimiser limits those too. `estimate` is quick, and smooth in the laws.
        """


@dataclass(frozen=True)
class Judged:
    """A requirement with its final estimate."""

    problem: Problem
    requirement: Requirement
    dimensions: Mapping[str, Dimension]
    """Those that the requirement uses, with the zones and processes of the design being judged."""
    event: Event
    estimate: Estimate
    options: Options
    law_of: Callable[[Dimension], Law]
    """The long-run law of any dimension, such as one of these with a lower Cpk."""
    zone_of: Callable[[Dimension], ConformityZone]
