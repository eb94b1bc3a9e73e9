"""`synth plugins`"""

from __future__ import annotations

import inspect
import json
from collections.abc import Sequence
from typing import Any

import click

from synth.cli.options import json_option, plugin_option
from synth.cli.output import show
from synth.engine.binding import POSITIONAL_ARGUMENTS
from synth.errors import InputError
from synth.formula import Macro
from synth.plugin.registry import KINDS, Offer, Registry
from synth.report.terminal.parts import plain, stacked, table, warnings


@click.command("plugins")
@click.option("--kind", type=click.Choice(list(KINDS)), help="Only the things of this hook.")
@plugin_option
@json_option
def command(kind: str | None, plugins: Sequence[str], as_json: bool) -> None:
    """List what is loaded, from where, and with which parameters."""
    registry = Registry(plugins)
    faults = list(registry.faults)
    things: dict[str, dict[str, Any]] = {}
    for own_kind in (kind,) if kind else KINDS:
        things[own_kind] = {}
        for name, offer in registry.offers[own_kind].items():
            try:
                things[own_kind][name] = _described(own_kind, offer)
            except InputError as error:
                faults.append(f"The {KINDS[own_kind]} '{name}' cannot be used: {error}")
    if as_json:
        click.echo(json.dumps({"plugins": registry.origins, **things, "faults": faults}, indent=2))
        return
    origins: dict[str, list[str]] = {}
    for plugin, origin in registry.origins.items():
        origins.setdefault(origin, []).append(plugin)
    sources = table(["From", "Plugins"], [[origin, ", ".join(names)] for origin, names in origins.items()])
    show(stacked(sources, *(_section(own_kind, own) for own_kind, own in things.items() if own), warnings(faults)))


def _section(kind: str, things: dict[str, Any]) -> Any:
    rows = [[plain(name), own["plugin"], ", ".join(own["parameters"]), own["summary"]] for name, own in things.items()]
    return table([KINDS[kind].capitalize(), "Plugin", "Parameters", ""], rows)


def _described(kind: str, offer: Offer) -> dict[str, Any]:
    thing = offer.load()
    text = thing.help if isinstance(thing, click.Command) else getattr(thing, "__doc__", None)
    if isinstance(thing, Macro):
        text = thing.formula
    summary = " ".join(inspect.cleandoc(text or "").partition("\n\n")[0].split())
    return {"plugin": offer.plugin, "parameters": _parameters(kind, thing), "summary": summary}


def _parameters(kind: str, thing: Any) -> list[str]:
    """As a user writes them: `b` is required, `a=0` is not, and `...` stands for other keys."""
    if isinstance(thing, Macro):
        return list(thing.parameters)
    if kind in ("commands", "mechanisms", "methods", "solvers"):
        return []
    try:
        parameters = list(inspect.signature(thing).parameters.values())
    except (TypeError, ValueError):
        return []
    given = 0 if kind == "functions" or inspect.isclass(thing) else POSITIONAL_ARGUMENTS[kind]
    return [_written(parameter) for parameter in parameters[given:] if parameter.name != "scope"]


def _written(parameter: inspect.Parameter) -> str:
    if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
        return "..."
    if parameter.default is parameter.empty:
        return parameter.name
    return f"[{parameter.name}]" if parameter.default is None else f"{parameter.name}={parameter.default!r}"
