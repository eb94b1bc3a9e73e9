"""Loads plugins, and finds what they offer by name."""

from __future__ import annotations

import importlib
import importlib.util
import os
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

import pluggy

from synth.errors import InputError, describe_exception, suggest
from synth.plugin import hooks

DISTRIBUTION = "tolsynth"
KINDS = {
    "cost_models": "cost model",
    "functions": "function",
    "distributions": "distribution",
    "specifications": "specification",
    "lot_models": "lot model",
    "mechanisms": "kind of mechanism",
    "methods": "method",
    "solvers": "solver",
    "selectors": "selector",
    "strategies": "strategy",
    "commands": "command",
}
"""Each hook that offers things by name, without its prefix, and what one such thing is called."""


@dataclass(frozen=True)
class Offer:
    """One named thing of a plugin. `thing` may be a "module:attribute" that is not imported yet."""

    plugin: str
    thing: Any

    def load(self) -> Any:
        if not isinstance(self.thing, str):
            return self.thing
        module, _, attribute = self.thing.partition(":")
        try:
            return getattr(importlib.import_module(module), attribute)
        except Exception as error:
            cause = f"the plugin '{self.plugin}' cannot load {self.thing}: {describe_exception(error)}"
            raise InputError(cause, remedy="Mend or reinstall the plugin.") from error


class Registry:
    """The installed plugins, then `extras`: paths of Python files, or objects with hooks.

    An installed plugin that is broken, and a name that is taken already, go to `faults`; the rest still works.
    """

    def __init__(self, extras: Iterable[Any] = ()) -> None:
        self.manager = pluggy.PluginManager("synth")
        self.manager.add_hookspecs(hooks)
        self.origins: dict[str, str] = {}
        """Where each loaded plugin comes from."""
        self.offers: dict[str, dict[str, Offer]] = {kind: {} for kind in KINDS}
        self.faults: list[str] = []
        for origin, entry_point in _installed():
            try:
                name = entry_point.name if entry_point.name not in self.origins else f"{entry_point.name} ({origin})"
                self._register(entry_point.load(), name, origin)
            except (Exception, SystemExit) as error:
                self.faults.append(
                    f"The plugin '{entry_point.name}' of {origin} is left out: {describe_exception(error)}"
                )
        for extra in extras:
            self._add_extra(extra)

    def get(self, kind: str, name: str, place: str = "") -> Any:
        if name not in self.offers[kind]:
            remedy = " ".join([suggest(name, self.offers[kind]), *self.faults])
            raise InputError(f"unknown {KINDS[kind]} '{name}'", place=place, remedy=remedy)
        return self.offers[kind][name].load()

    def is_built_in(self, plugin: str) -> bool:
        return self.origins[plugin].split()[0] == DISTRIBUTION

    def _add_extra(self, extra: Any) -> None:
        from_file = isinstance(extra, str | os.PathLike)
        name = str(extra) if from_file else getattr(extra, "__name__", type(extra).__name__)
        if from_file and not Path(extra).is_file():
            raise InputError("there is no such plugin file", file=name, remedy="Check the path given to --plugin.")
        try:
            plugin = _import_file(Path(extra).resolve(), Path(extra).stat().st_mtime_ns) if from_file else extra
            if not self.manager.is_registered(plugin):
                unique = name if name not in self.origins else f"{name} ({len(self.origins)})"
                self._register(plugin, unique, "a file" if from_file else "Python")
        except (Exception, SystemExit) as error:
            cause = f"the plugin cannot be loaded: {describe_exception(error)}"
            raise InputError(cause, file=name, remedy="Mend it, or leave it out.") from error

    def _register(self, plugin: Any, name: str, origin: str) -> None:
        try:
            self.manager.register(plugin, name)
            offered = self._ask(plugin)
        except BaseException:
            if self.manager.is_registered(plugin):
                self.manager.unregister(plugin)
            raise
        self.origins[name] = origin
        for kind, things in offered.items():
            for key, thing in things.items():
                if first := self.offers[kind].get(key):
                    self.faults.append(
                        f"The {KINDS[kind]} '{key}' of the plugin '{name}' is left out: '{first.plugin}' has that name."
                    )
                else:
                    self.offers[kind][key] = Offer(name, thing)

    def _ask(self, plugin: Any) -> dict[str, Mapping[str, Any]]:
        offered = {}
        for caller in self.manager.get_hookcallers(plugin) or ():
            if not caller.has_spec():
                known = [f"synth_{kind}" for kind in (*KINDS, "findings")]
                raise LookupError(f"there is no hook {caller.name}. {suggest(caller.name, known)}")
            if (kind := caller.name.removeprefix("synth_")) in KINDS:
                things = next(impl for impl in caller.get_hookimpls() if impl.plugin is plugin).function()
                if not isinstance(things, Mapping):
                    raise TypeError(f"{caller.name} must return a dict of names, not {type(things).__name__}")
                offered[kind] = things
        return offered


@cache
def _installed() -> list[tuple[str, EntryPoint]]:
    """Built-in plugins come first, so that no other can take over their names."""
    found = entry_points(group="synth")
    origins = {dist: f"{dist.name} {dist.version}" for dist in {point.dist for point in found} if dist}
    named = [(origins[point.dist] if point.dist else "an unknown package", point) for point in found]
    return sorted(named, key=lambda pair: (pair[0].split()[0] != DISTRIBUTION, pair[0], pair[1].name))


@cache
def _import_file(path: Path, modified: int) -> ModuleType:
    """Runs the file once for each time it is saved. It stays out of `sys.modules`, so a cluster is sent its code."""
    spec = importlib.util.spec_from_file_location(f"synth_plugin_file_{path.stem}", path)
    if spec is None or spec.loader is None:
        raise ImportError("its name must end in .py")
    module = importlib.util.module_from_spec(spec)
    sys.modules[spec.name] = module
    try:
        spec.loader.exec_module(module)
    finally:
        del sys.modules[spec.name]
    return module
