"""Flags that take a list."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import click

from synth.problem.read import parse_override


def list_option(flag: str, name: str, kind: type[str | int | float], metavar: str, text: str) -> Callable[[Any], Any]:
    """Repeatable, and each use holds items with commas between them, or one TOML table."""

    def items(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> list[Any]:
        found: list[Any] = []
        for value in given:
            if kind is str and value.lstrip().startswith("{"):
                found.append(parse_override(f"{name}={value}")[1])
            else:
                found += [
                    click.types.convert_type(kind).convert(item.strip(), option, context) for item in value.split(",")
                ]
        return found

    return click.option(flag, name, multiple=True, callback=items, metavar=metavar, help=text)
