"""Results as tables for a terminal."""

from __future__ import annotations

from importlib import import_module

from rich.console import RenderableType

from synth.results import Outcome


def render(outcome: Outcome) -> RenderableType:
    """By the module named after the outcome's type."""
    return import_module(f"{__name__}.{type(outcome).__name__.lower()}").render(outcome)
