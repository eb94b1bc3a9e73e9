"""Formulas: parsed by our own grammar, evaluated on batches, and differentiated exactly. No text is ever run."""

from synth.formula.compiled import Formulas
from synth.formula.namespace import Namespace

__all__ = ["Formulas", "Namespace"]
