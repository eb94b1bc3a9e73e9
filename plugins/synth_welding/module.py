"""`distribution = { model = "module" }`: a dimension that is the result of another problem."""

from __future__ import annotations

import posixpath
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import synth
from synth.plugin import Array, Dimension, Event, InputError, Law, Normal, NotApplicable, Problem, Scope
from synth.plugin.tables import Schema, validate
from synth_laws.tabulated import Tabulated, resampled
from synth_welding.quantiles import Value, quantiles

MAX_DEPTH = 5
MAX_MODULES = 50
MAX_FILE_BYTES = 2_000_000
LEAST_SAMPLES, MOST_SAMPLES = 2**16, 2**20
EFFORT_SECONDS = 0.5
SECONDS_PER_INPUT = 2e-8
FARTHEST_WIDTHS = 10


class ModuleTable(Schema):
    file: str
    requirement: str
    inspected: bool


class SampledModule(Tabulated):
    def __init__(self, z: Array, shares: Array) -> None:
        super().__init__(resampled(z, shares))
        self.reach = float(min(-z[0], z[-1]))
        """Beyond so many sigmas, at least one tail is extrapolated."""


@dataclass
class Tree:
    """The modules that are being opened under one dimension."""

    open: list[str] = field(default_factory=list)
    count: int = 0


@dataclass(frozen=True)
class Folder:
    """A module's files, which lie beside it and pass through its parent's door."""

    parent: Any
    path: str

    def read(self, name: str, place: str) -> bytes:
        return self.parent.read(posixpath.normpath(posixpath.join(self.path, name)), place)


_TREE: ContextVar[Tree | None] = ContextVar("modules", default=None)


def module(dimension: Dimension, *, scope: Scope, file: str, requirement: str, inspected: bool = False) -> Law:
    """The law of a requirement's value in another file, after its screen; if `inspected`, within its limits too."""
    validate(ModuleTable, {"file": file, "requirement": requirement, "inspected": inspected}, scope.place)
    if dimension.free or dimension.nominal_range:
        remedy = "Set fixed = true and no nominal_range here, and optimise the module's own file."
        raise InputError(f"the optimiser cannot change the module {dimension.name}", remedy=remedy)
    if dimension.width <= 0:
        raise InputError(f"the module {dimension.name} has no width", remedy="Give the zone that its drawing shows.")
    child = _load(scope, file)
    with _opened(child.source.name):
        event = synth.Workbench(child).event(requirement)
    try:
        law = _law(event, dimension, inspected)
    except NotApplicable as reason:
        raise InputError(f"'{requirement}' of {file} cannot serve as a module: {reason}") from None
    if abs(law.mean) > FARTHEST_WIDTHS:
        mean = dimension.middle + dimension.width * law.mean
        cause = f"the module's mean, {mean:g}, is far from the zone, {dimension.lower:g} to {dimension.upper:g}"
        raise InputError(cause, remedy="Check the nominal and the requirement.")
    return law


def _load(scope: Scope, file: str) -> Problem:
    parent, data = scope.problem, scope.read(file)
    name = posixpath.normpath(posixpath.join(posixpath.dirname(parent.source.name), file))
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{file} is larger than {MAX_FILE_BYTES / 1e6:g} MB", remedy="Name a problem file.")
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"{file} is not UTF-8 text", remedy="Save the module as a TOML file in UTF-8.") from None
    files: Any = Folder(parent.source.files, posixpath.dirname(file))
    child = parent.reread(replace(parent.source, text=text, name=name, overrides=(), files=files, notes=()))
    if child.units != parent.units:
        cause = f"{file} is in '{child.units}', and this problem in '{parent.units}'"
        raise InputError(cause, remedy="Write both in the same units.")
    return child


@contextmanager
def _opened(name: str) -> Iterator[None]:
    tree = _TREE.get() or Tree()
    if name in tree.open:
        cycle = " → ".join([*tree.open[tree.open.index(name) :], name])
        raise InputError(f"the modules form a cycle: {cycle}", remedy="A module cannot hold itself.")
    if len(tree.open) >= MAX_DEPTH or tree.count >= MAX_MODULES:
        cause = f"modules may nest {MAX_DEPTH} deep, with {MAX_MODULES} under one dimension"
        raise InputError(cause, remedy="Merge some levels into one file.")
    token = _TREE.set(tree)
    tree.open.append(name)
    tree.count += 1
    try:
        yield
    except InputError as error:
        if error.place and not error.file:
            error.file = name
        raise
    finally:
        tree.open.pop()
        _TREE.reset(token)


def _law(event: Event, dimension: Dimension, inspected: bool) -> Law:
    states, space = event.states, event.space
    if states.costly:
        raise NotApplicable("its black box is too costly to sample")
    if states.values(space.means[:, None]) is None:
        raise NotApplicable("it has no expr")

    def share(u: Array) -> Array:
        x = space.to_physical(u)
        values = (np.asarray(states.values(x)) - dimension.middle) / dimension.width
        return np.where((states.margins(x) >= 0).all(axis=0), values, np.nan) if inspected else values

    if states.affine is not None and space.is_normal and not inspected and (normal := _normal(share, event.size)):
        return normal
    affordable = EFFORT_SECONDS / (states.seconds_per_sample + SECONDS_PER_INPUT * event.size)
    z, shares = quantiles(share, event.size, int(np.clip(affordable, LEAST_SAMPLES, MOST_SAMPLES)))
    return SampledModule(z, shares) if np.ptp(shares) else Normal(float(shares[0]), 0.0)


def _normal(value: Value, size: int) -> Normal | None:
    """The exact law if the value is a plane. Affine margins may also come from abs, min or max."""
    mean = float(value(np.zeros((size, 1)))[0])
    slopes = value(np.eye(size)) - mean
    sd = float(np.linalg.norm(slopes))
    probes = 4 * np.random.default_rng(0).standard_normal((size, 256))
    return Normal(mean, sd) if np.abs(value(probes) - mean - slopes @ probes).max() <= 1e-7 * sd else None
