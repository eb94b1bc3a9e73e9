"""Find the cheapest manufacturing tolerances that still let an assembly work."""

from synth.errors import InputError
from synth.plugin.hooks import hookimpl

__all__ = ["InputError", "hookimpl"]
