"""Joins a table of the problem file to the plugin that it names."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from synth.errors import InputError, NotApplicable, describe_exception, suggest
from synth.formula import Namespace
from synth.plugin.model import Scope
from synth.plugin.registry import KINDS, Registry
from synth.problem.model import Choice
from synth.problem.problem import Problem

POSITIONAL_ARGUMENTS = {
    "cost_models": 1,
    "distributions": 1,
    "specifications": 1,
    "lot_models": 3,
    "strategies": 1,
    "selectors": 0,
}


@contextmanager
def blamed_on(culprit: str, place: str = "") -> Iterator[None]:
    """Turns an exception in a plugin's code into one message that names the plugin."""
    try:
        yield
    except InputError as error:
        if not error.place and not error.file:
            error.place = place
        raise
    except (NotApplicable, MemoryError):
        raise
    except Exception as error:
        cause = f"{culprit} raised {describe_exception(error)}"
        raise InputError(cause, place=place, remedy="Check what it is given, or mend the plugin.") from error


class Binder:
    def __init__(self, problem: Problem, registry: Registry, names: Namespace) -> None:
        self._problem = problem
        self._registry = registry
        self._names = names
        self.notes: list[str] = []

    def scope(self, place: str) -> Scope:
        return Scope(self._problem, place, self._names, self.notes.append)

    def __call__(self, kind: str, choice: Choice) -> Bound:
        """The chosen function with its parameters bound. A class of cost curves is built from them."""
        target = self._registry.get(kind, choice.model, choice.place)
        culprit = f"the {KINDS[kind]} '{choice.model}'"
        built = kind == "cost_models" and inspect.isclass(target)
        with blamed_on(culprit, choice.place):
            known = _keywords(target, 0 if built else POSITIONAL_ARGUMENTS[kind])
            parameters = self._checked(choice, known, culprit)
            if built:
                target, parameters = target(**parameters), {}
        return Bound(target, parameters, culprit, choice.place)

    def _checked(self, choice: Choice, known: dict[str, inspect.Parameter], culprit: str) -> dict[str, Any]:
        named = {name: p for name, p in known.items() if p.kind is not p.VAR_KEYWORD}
        takes_any = len(named) < len(known)
        given = {"scope": self.scope(choice.place)} if named.pop("scope", None) else {}
        for key in choice.parameters:
            if key == "scope" or not (key in named or takes_any):
                remedy = suggest(key, named) if named else "It takes none."
                raise InputError(f"{culprit} has no parameter '{key}'", place=f"{choice.place}.{key}", remedy=remedy)
        if missing := [name for name, p in named.items() if p.default is p.empty and name not in choice.parameters]:
            example = ", ".join(f"{name} = ..." for name in missing)
            remedy = f'Write {{ model = "{choice.model}", {example} }}.'
            raise InputError(f"{culprit} needs {' and '.join(missing)}", place=choice.place, remedy=remedy)
        return {**choice.parameters, **given}


class Bound:
    """A plugin's callable, with the parameters of one table."""

    def __init__(self, target: Callable[..., Any], parameters: dict[str, Any], culprit: str, place: str) -> None:
        self.target = target
        self.culprit = culprit
        self.place = place
        self._parameters = parameters

    def __call__(self, *arguments: Any) -> Any:
        with blamed_on(self.culprit, self.place):
            return self.target(*arguments, **self._parameters)


@cache
def _keywords(target: Callable[..., Any], skipped: int) -> dict[str, inspect.Parameter]:
    parameters = list(inspect.signature(target).parameters.values())
    positional = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)][:skipped]
    return {p.name: p for p in parameters if p not in positional and p.kind is not p.VAR_POSITIONAL}
