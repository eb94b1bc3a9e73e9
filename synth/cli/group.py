"""Finds a command by name, and imports no other."""

from __future__ import annotations

from importlib import import_module
from itertools import pairwise

import click

from synth.errors import InputError, suggest
from synth.plugin.registry import Offer, Registry

MODULES = {
    "init": "init",
    "import": "sheets",
    "analyze": "analyze",
    "optimize": "optimize",
    "compare": "compare",
    "front": "front",
    "runs": "runs",
    "show": "show",
    "report": "report",
    "export": "export",
    "export-model": "model_export",
    "plugins": "plugins",
    "serve": "serve",
}
SPELLINGS = {"analyse": "analyze", "optimise": "optimize"}


class Commands(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        # A command may come from a file that is named after it on the line.
        ctx.meta["plugins"] = [path for flag, path in pairwise(args) if flag == "--plugin"]
        return super().parse_args(ctx, args)

    def list_commands(self, ctx: click.Context) -> list[str]:
        offers = Registry().offers["commands"]
        return [*MODULES, *(name for name, offer in offers.items() if name not in MODULES and _loads(offer))]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        name = SPELLINGS.get(cmd_name, cmd_name)
        if name in MODULES:
            return import_module(f"synth.cli.{MODULES[name]}").command
        from synth.cli.hosted import hosted

        offers = Registry(ctx.meta.get("plugins", ())).offers["commands"]
        if name not in offers:
            ctx.fail(f"There is no command '{name}'. {suggest(name, [*MODULES, *offers])}")
        return hosted(name, offers[name].load())


def _loads(offer: Offer) -> bool:
    """One broken command must not take the help page with it."""
    try:
        return isinstance(offer.load(), click.Command)
    except InputError:
        return False


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="tolsynth")
def synth() -> None:
    """Find the cheapest manufacturing tolerances that still let an assembly work.

    Start with `synth init`, then `synth optimize starter.toml`.
    Exit status: 0 done, 1 a limit cannot be met, 2 bad input.
    """
