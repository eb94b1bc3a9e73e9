"""Shared by the tests of the core."""

from pathlib import Path
from types import SimpleNamespace

import tomlkit

import synth

CONFIGS = Path(__file__).resolve().parent.parent / "configs"


def example(name, overrides=None, **options):
    return synth.load(CONFIGS / f"{name}.toml", overrides=overrides or {}, **options)


def problem(plugins=(), **document):
    return synth.loads(tomlkit.dumps(document), plugins=plugins)


def reciprocal(b=1.0):
    return {"model": "reciprocal", "b": b}


def plugin(**hooks):
    """A plugin whose hook synth_NAME returns each keyword's value."""

    def returning(things):
        return synth.hookimpl(lambda: things)

    return SimpleNamespace(**{f"synth_{name}": returning(things) for name, things in hooks.items()})


def widths(result):
    return [dimension.width for dimension in result.dimensions.values()]
