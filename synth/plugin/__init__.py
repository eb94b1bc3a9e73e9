"""The public plugin API: the hooks, and the types that cross them."""

from synth.arrays import Array, Indices, Mask
from synth.errors import InputError, NotApplicable, suggest
from synth.findings import Cell, Finding, Plot, Series
from synth.formula import Formulas, Macro, Namespace
from synth.plugin.estimate import Estimate, Mode
from synth.plugin.event import Event, Slopes
from synth.plugin.hooks import hookimpl
from synth.plugin.lots import ConformityZone
from synth.plugin.method import Method, Options
from synth.plugin.model import Judged, Mechanism, OpenLaw, Scope
from synth.plugin.selector import Selection
from synth.plugin.solver import Programme, Solution, Solver
from synth.plugin.states import Affine, Input, LimitStates
from synth.plugin.strategy import Allocation, Chain, Share, Task
from synth.problem.model import Dimension, Requirement
from synth.problem.problem import Problem
from synth.results import Result
from synth.variation.law import Law, Normal
from synth.variation.space import Space

__all__ = [
    "Affine",
    "Allocation",
    "Array",
    "Cell",
    "Chain",
    "ConformityZone",
    "Dimension",
    "Estimate",
    "Event",
    "Finding",
    "Formulas",
    "Indices",
    "Input",
    "InputError",
    "Judged",
    "Law",
    "LimitStates",
    "Macro",
    "Mask",
    "Mechanism",
    "Method",
    "Mode",
    "Namespace",
    "Normal",
    "NotApplicable",
    "OpenLaw",
    "Options",
    "Plot",
    "Problem",
    "Programme",
    "Requirement",
    "Result",
    "Scope",
    "Selection",
    "Series",
    "Share",
    "Slopes",
    "Solution",
    "Solver",
    "Space",
    "Task",
    "hookimpl",
    "suggest",
]
