"""From a source to a checked `Problem`."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import partial
from pathlib import PurePath
from typing import Any

from synth.errors import InputError, suggest
from synth.problem import schema
from synth.problem.dimensions import DEFAULTS, MECHANISM, OWN, PROCESS, Workshop, as_choice, merged, written_keys
from synth.problem.document import parse, plain
from synth.problem.keys import contains, find_line
from synth.problem.model import Correlation, Dimension, Function, Operation, Settings, System
from synth.problem.overrides import check_overridden_names, overridden
from synth.problem.problem import DimensionSupplier, Problem, RequirementSupplier, Source, Table
from synth.problem.requirements import read_requirements
from synth.problem.validation import validate

MAX_DIMENSIONS = 50_000
MAX_REQUIREMENTS = 10_000


def build_problem(
    source: Source, supply: DimensionSupplier | None = None, require: RequirementSupplier | None = None
) -> Problem:
    """Checks all that needs no plugin. Formulas, and the names and parameters of models, are left to the engine.

    `supply` and `require` give the dimension tables and the requirement tables that a mechanism adds.
    """
    try:
        return _build(source, supply, require)
    except InputError as error:
        raise locate(error, source) from None


def locate(error: InputError, source: Source) -> InputError:
    """The error with its file and line filled in from its place, or marked as coming from an override."""
    if error.file:
        return error
    error.file = source.name
    if not error.place or error.line:
        return error
    if any(contains(key.replace('"', ""), error.place) for key, _ in source.overrides):
        error.file = f"{source.name} with --set"
    elif not source.converted:
        error.line = find_line(source.text, error.place)
    return error


def _build(source: Source, supply: DimensionSupplier | None, require: RequirementSupplier | None) -> Problem:
    written = parse(source.text)
    document = overridden(written, source.overrides)
    top = validate(schema.ProblemTable, document, "")
    _check_size("dimensions", top.dimensions, MAX_DIMENSIONS)
    _check_size("requirements", top.requirements, MAX_REQUIREMENTS)
    supplied = _added("dimensions", top.mechanisms, supply and (lambda name, table: supply(name, table, top.units)))
    required = _added("requirements", top.mechanisms, require)
    check_overridden_names(source.overrides, written, document, {"dimensions": supplied, "requirements": required})
    requirements = top.requirements | {
        name: {**table, **top.requirements.get(name, {})} for name, table in required.items()
    }
    operations = {name: _operation(table, f"operations.{name}") for name, table in top.operations.items()}
    dimensions = _dimensions(top, supplied, operations)
    _check_names({"dimensions": dimensions, "constants": top.constants, "derived": top.derived})
    if not dimensions:
        raise InputError("has no dimensions", remedy="Add a [dimensions] table; `synth init` writes an example.")
    if not requirements:
        raise InputError("has no requirements", remedy="Add a [requirements.NAME] table with expr, and min or max.")
    return Problem(
        source=source,
        name=top.name or PurePath(source.name).stem,
        units=top.units,
        currency=top.currency,
        volume=top.volume,
        constants=top.constants,
        derived={name: str(formula) for name, formula in top.derived.items()},
        dimensions=dimensions,
        correlations=_correlations(top.correlations, dimensions),
        requirements=read_requirements(requirements, top.mechanisms),
        system=System(**vars(validate(schema.SystemTable, top.system, "system"))),
        mechanisms=top.mechanisms,
        operations=operations,
        functions={
            name: Function(**vars(validate(schema.FunctionTable, table, f"functions.{name}")))
            for name, table in top.functions.items()
        },
        settings=_settings(top.analysis),
        reread=partial(build_problem, supply=supply, require=require),
    )


def _check_size(place: str, tables: Collection[str], limit: int) -> None:
    if len(tables) > limit:
        raise InputError(
            f"has {len(tables)} entries, and the limit is {limit}", place=place, remedy="Split the problem."
        )


def _added(section: str, mechanisms: Mapping[str, Table], supply: RequirementSupplier | None) -> dict[str, Table]:
    """The tables that mechanisms add to a section."""
    added: dict[str, Table] = {}
    for mechanism, table in mechanisms.items():
        place = f"mechanisms.{mechanism}"
        if not isinstance(table.get("kind"), str):
            raise InputError("names no kind", place=place, remedy='Add one, such as kind = "gaps".')
        for name, keys in (supply(mechanism, table) if supply else {}).items():
            keys = plain(keys, (section, name))
            if added.setdefault(name, keys) != keys:
                cause = f"adds {section}.{name}, which another mechanism defines differently"
                raise InputError(cause, place=place, remedy="Rename one of them.")
    return added


def _settings(table: Table) -> Settings:
    checked = validate(schema.AnalysisTable, table, "analysis")
    keys: dict[str, Any] = vars(checked) | {"selector": as_choice(checked.selector, "analysis.selector")}
    return Settings(**keys)


def _operation(table: Table, place: str) -> Operation:
    checked = validate(schema.OperationTable, table, place)
    return Operation(as_choice(checked.cost, f"{place}.cost"), checked.setup_cost)


def _dimensions(
    top: schema.ProblemTable, supplied: Mapping[str, Table], operations: Mapping[str, Operation]
) -> dict[str, Dimension]:
    defaults = written_keys(schema.DimensionTable, top.defaults, "defaults", DEFAULTS)
    processes = {
        name: written_keys(schema.ProcessTable, table, f"processes.{name}", PROCESS)
        for name, table in top.processes.items()
    }
    workshop = Workshop(top.units, defaults, processes, operations)
    dimensions = {}
    for name in top.dimensions | dict(supplied):
        place = f"dimensions.{name}"
        own = written_keys(schema.DimensionTable, top.dimensions.get(name, {}), place, OWN)
        if name in supplied:
            own = merged(written_keys(schema.DimensionTable, supplied[name], place, MECHANISM), own)
        dimensions[name] = workshop.dimension(name, own)
    if top.volume is None:
        _check_no_setup_cost(dimensions, operations)
    return dimensions


def _check_no_setup_cost(dimensions: Mapping[str, Dimension], operations: Mapping[str, Operation]) -> None:
    places = [f"operations.{name}.setup_cost" for name, operation in operations.items() if operation.setup_cost]
    places += [
        f"dimensions.{name}.setup_cost"
        for name, dimension in dimensions.items()
        if dimension.setup_cost or any(other.setup_cost for other in dimension.alternatives.values())
    ]
    if places:
        remedy = "Add volume, the number of assemblies, at the top of the file."
        raise InputError("a set-up cost needs a volume to be spread over", place=places[0], remedy=remedy)


def _check_names(tables: Mapping[str, Collection[str]]) -> None:
    """Dimensions, constants and derived values share the formulas' one set of names."""
    owners: dict[str, str] = {}
    for table, names in tables.items():
        for name in names:
            if not name.isidentifier():
                remedy = "Use letters, digits and underscores, and begin with a letter."
                raise InputError("this name cannot be used in a formula", place=f"{table}.{name}", remedy=remedy)
            if owners.setdefault(name, table) != table:
                cause = f"'{name}' is also defined in [{owners[name]}]"
                raise InputError(cause, place=f"{table}.{name}", remedy="Rename one of them.")


def _correlations(tables: list[dict[str, Any]], dimensions: Collection[str]) -> tuple[Correlation, ...]:
    correlations: dict[frozenset[str], Correlation] = {}
    for index, table in enumerate(tables):
        checked = validate(schema.CorrelationTable, table, f"correlations[{index}]")
        pair, place = frozenset(checked.between), f"correlations[{index}].between"
        for name in checked.between:
            if name not in dimensions:
                raise InputError(f"unknown dimension '{name}'", place=place, remedy=suggest(name, dimensions))
        if len(pair) == 1:
            raise InputError("names one dimension twice", place=place, remedy="Name two different ones.")
        if pair in correlations:
            raise InputError("this pair already has a correlation", place=place, remedy="Keep one of the two.")
        correlations[pair] = Correlation(checked.between, checked.rho)
    return tuple(correlations.values())
