"""Requirements, checked for keys that contradict or need each other."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from synth.errors import InputError, suggest
from synth.problem.model import Requirement
from synth.problem.problem import Table
from synth.problem.schema import RequirementTable
from synth.problem.validation import validate

KINDS = ("expr", "conditions", "assembles")
NEEDS_EXPR = ("min", "max", "mechanism", "min_cpk", "loss", "target")


def read_requirements(tables: Mapping[str, Table], mechanisms: Collection[str]) -> dict[str, Requirement]:
    requirements = {}
    for name, table in tables.items():
        requirement = Requirement(name, **vars(validate(RequirementTable, table, f"requirements.{name}")))
        _check_kind(requirement, table)
        _check_values(requirement, table)
        for key in ("assembles", "mechanism"):
            if key in table and table[key] not in mechanisms:
                place, remedy = f"{requirement.place}.{key}", suggest(table[key], mechanisms)
                raise InputError(f"unknown mechanism '{table[key]}'", place=place, remedy=remedy)
        requirements[name] = requirement
    for requirement in requirements.values():
        _check_screening(requirement, requirements)
    return requirements


def _check_kind(requirement: Requirement, table: Table) -> None:
    kinds = [kind for kind in KINDS if kind in table]
    if not kinds:
        raise InputError(
            "says nothing that must hold", place=requirement.place, remedy=f"Add one of {', '.join(KINDS)}."
        )
    if len(kinds) > 1:
        remedy = "Make them two requirements."
        raise InputError(f"has both '{kinds[0]}' and '{kinds[1]}'", place=requirement.place, remedy=remedy)
    if kinds != ["expr"] and (key := next((key for key in NEEDS_EXPR if key in table), None)):
        place = f"{requirement.place}.{key}"
        raise InputError(f"goes with 'expr', not with '{kinds[0]}'", place=place, remedy="Remove it.")


def _check_values(requirement: Requirement, table: Table) -> None:
    low, high, place = requirement.min, requirement.max, requirement.place
    if requirement.expr is not None and low is None and high is None:
        raise InputError("has no limit", place=place, remedy="Add min, max or both.")
    if low is not None and high is not None and low >= high:
        cause = f"min ({low:.15g}) is {'above' if low > high else 'equal to'} max ({high:.15g})"
        raise InputError(cause, place=f"{place}.min", remedy="Make min the smaller.")
    if requirement.loss and requirement.target is None:
        raise InputError(
            "needs a target", place=f"{place}.loss", remedy="Add target, the value at which nothing is lost."
        )
    if requirement.rework_cost and "rework_share" not in table:
        remedy = "Add rework_share, the share of failed assemblies that rework saves."
        raise InputError("has no effect alone", place=f"{place}.rework_cost", remedy=remedy)


def _check_screening(requirement: Requirement, requirements: Mapping[str, Requirement]) -> None:
    chain = [requirement.name]
    while (screen := requirement.screened_by) is not None:
        place = f"{requirement.place}.screened_by"
        if screen not in requirements:
            raise InputError(f"unknown requirement '{screen}'", place=place, remedy=suggest(screen, requirements))
        if screen in chain:
            cause = f"the inspections form a cycle: {' → '.join([*chain, screen])}"
            raise InputError(cause, place=place, remedy="One of them must come first.")
        chain.append(screen)
        requirement = requirements[screen]
