"""Formulas: parsed by our own grammar, evaluated on batches, and differentiated exactly. No text is ever run."""

from synth.formula.compiled import Formulas
from synth.formula.namespace import Namespace
from synth.formula.parser import Macro

__all__ = ["Formulas", "Macro", "Namespace"]
