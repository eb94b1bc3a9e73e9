"""A whole problem, with the source that reproduces it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from synth.problem.files import Files
from synth.problem.model import Correlation, Dimension, Function, Operation, Requirement, Settings, System

Table = Mapping[str, Any]
DimensionSupplier = Callable[[str, Table, str], Mapping[str, Table]]
"""Given a mechanism's name and table, and the units, the dimension tables that it adds. The user's keys win."""
RequirementSupplier = Callable[[str, Table], Mapping[str, Table]]


@dataclass(frozen=True)
class Source:
    """All that is needed to read a problem again."""

    text: str
    """TOML, also when the problem came from a spreadsheet."""
    name: str = "<problem>"
    overrides: tuple[tuple[str, Any], ...] = ()
    """Dotted keys with their values, applied in order."""
    files: Files = field(default_factory=Files)
    plugins: tuple[Any, ...] = ()
    """Paths of plugin files, or plugin objects, besides the installed ones."""
    notes: tuple[str, ...] = ()
    """How the input was read, such as the role given to each column of a spreadsheet."""
    converted: bool = False
    """Whether `text` was made from a spreadsheet, so that its lines are not the user's."""


@dataclass(frozen=True)
class Problem:
    source: Source
    name: str
    units: str
    currency: str
    volume: float | None
    constants: Mapping[str, float]
    derived: Mapping[str, str]
    dimensions: Mapping[str, Dimension]
    correlations: tuple[Correlation, ...]
    requirements: Mapping[str, Requirement]
    system: System
    mechanisms: Mapping[str, Table]
    operations: Mapping[str, Operation]
    functions: Mapping[str, Function]
    settings: Settings
    reread: Callable[[Source], Problem] = field(repr=False, compare=False)

    def changed(self, overrides: Mapping[str, Any]) -> Problem:
        """This problem with some dotted keys set anew; None removes a key, and a new zone replaces the old."""
        return self.reread(replace(self.source, overrides=(*self.source.overrides, *overrides.items())))
