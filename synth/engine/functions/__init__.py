"""The functions that plugins add to formulas."""

from synth.engine.functions.library import Functions

__all__ = ["Functions"]
