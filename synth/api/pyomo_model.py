"""The discrete choices of a problem as a Pyomo model."""

from __future__ import annotations

from typing import Any

from synth.api.load import load
from synth.api.run import ProblemOrPath, located
from synth.engine.discrete.export import master_model
from synth.engine.study import Study
from synth.problem.problem import Problem


def pyomo_model(problem: ProblemOrPath) -> Any:
    """A mixed-integer linear model whose objective is a close lower bound on the total cost per assembly.

    `chosen["a mill 0.08 to 0.4"]` is 1 if `a` is milled within that range; its width is then the square root of
    `size[...] * 0.08 * 0.4`. The model's `doc` says whether it holds everywhere, or only near the best design.
    """
    problem = problem if isinstance(problem, Problem) else load(problem)
    with located(problem):
        model, doubt = master_model(Study(problem))
    model.doc = f"It holds only near the best design, because {doubt}." if doubt else "It holds for every choice."
    return model
