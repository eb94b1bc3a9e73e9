"""FORM synthesis of the connector against OpenTURNS with SciPy's SLSQP, and a stack-up against dimstack."""

from __future__ import annotations

import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr, ndtri

import synth
from benchmarks.harness import CONFIGS, PYTHON, Figure, median_seconds
from synth.engine.descent import descend
from synth.engine.study import Study
from synth.plugin import Problem


def run() -> list[Figure]:
    return [*_synthesis(), _start_up(), _stack_up()]


def _synthesis() -> list[Figure]:
    problem = synth.load(CONFIGS / "connector.toml")
    jobs = (
        lambda: synth.optimize(problem, method="form").cost.total,
        lambda: _search_alone(problem),
        lambda: _peer_synthesis(problem, sensitivities=False),
        lambda: _peer_synthesis(problem, sensitivities=True),
    )
    costs = [job() for job in jobs]
    if np.ptp(costs) > 1e-3 * costs[0]:
        raise AssertionError(f"the optima differ: {costs}")
    ours, unchecked, plain, tuned = median_seconds(*jobs, repeats=7)
    name = "FORM synthesis of the connector, against OpenTURNS with SLSQP"
    return [
        Figure(name, plain / ours, at_least=3, detail=f"{ours:.3f} s with its checks, against {plain:.3f} s"),
        Figure("The same, with FORM's sensitivities given to SLSQP", tuned / ours, detail=f"against {tuned:.3f} s"),
        Figure("The last, with neither side checking its optimum", tuned / unchecked, detail=f"{unchecked:.3f} s"),
    ]


def _search_alone(problem: Problem) -> float:
    study = Study(problem.changed({"analysis.method": "form"}))
    return descend(study, study.written).cost


def _peer_synthesis(problem: Problem, *, sensitivities: bool) -> float:
    """In log width, with warm starts. Without `sensitivities`, SLSQP takes differences, as it does by default."""
    import openturns as ot

    dimensions, (requirement,) = list(problem.dimensions.values()), problem.requirements.values()
    formula = requirement.expr or ""
    for name, text in reversed(problem.derived.items()):
        formula = re.sub(rf"\b{name}\b", f"({text})", formula)
    formula = re.sub(r"hypot\(([^,]+), (\([^()]+\))\)", r"sqrt(\1^2 + \2^2)", formula)
    model = ot.SymbolicFunction([dimension.name for dimension in dimensions], [formula])
    means, last = np.array([dimension.middle for dimension in dimensions]), {"u": np.zeros(len(dimensions))}

    def form(logs: np.ndarray) -> tuple[float, np.ndarray]:
        if not np.array_equal(last.get("logs"), logs):
            sigmas = np.exp(logs) / 6
            event = ot.ThresholdEvent(
                ot.CompositeRandomVector(model, ot.RandomVector(ot.Normal(means, sigmas))),
                ot.Greater(),
                requirement.max,
            )
            search = ot.AbdoRackwitz()
            # With the default tolerances, differences are noise and SLSQP stops 14 % too dear.
            search.setMaximumConstraintError(1e-9)
            search.setMaximumResidualError(1e-9)
            search.setStartingPoint(means + sigmas * last["u"])
            algorithm = ot.FORM(search, event)
            algorithm.run()
            last.update(logs=logs.copy(), u=np.array(algorithm.getResult().getStandardSpaceDesignPoint()))
        index = float(np.linalg.norm(last["u"]))
        return index, -np.square(last["u"]) / index

    def cost(logs: np.ndarray) -> float:
        return np.exp(-logs).sum() + requirement.failure_cost * ndtr(-form(logs)[0])

    def cost_gradient(logs: np.ndarray) -> np.ndarray:
        index, slopes = form(logs)
        return -np.exp(-logs) - requirement.failure_cost * np.exp(-(index**2) / 2) / np.sqrt(2 * np.pi) * slopes

    limit = {"type": "ineq", "fun": lambda logs: form(logs)[0] + ndtri(requirement.max_ppm / 1e6)}
    start = np.log([dimension.width for dimension in dimensions])
    scale = cost(start)
    result = minimize(
        lambda logs: cost(logs) / scale,
        start,
        jac=(lambda logs: cost_gradient(logs) / scale) if sensitivities else None,
        bounds=[np.log(dimension.width_range) for dimension in dimensions],
        constraints=limit | ({"jac": lambda logs: form(logs)[1]} if sensitivities else {}),
        method="SLSQP",
        options={"eps": 1e-4},
    )
    return result.fun * scale


def _start_up() -> Figure:
    with tempfile.TemporaryDirectory() as folder:
        commands = (
            [PYTHON, "-m", "synth", "analyze", CONFIGS / "gearbox.toml", "--db", Path(folder) / "runs.db"],
            [PYTHON, "-c", "import numpy, scipy.special"],
        )
        jobs = [
            lambda command=command: subprocess.run(command, check=True, capture_output=True) for command in commands
        ]
        ours, floor = median_seconds(*jobs, repeats=9)
    name = "`synth analyze` of the gearbox, over importing NumPy and scipy.special"
    return Figure(name, ours / floor, at_most=3, detail=f"{ours:.2f} s against {floor:.2f} s")


def _stack_up() -> Figure:
    """dimstack has no optimiser and no rates for non-linear chains, so only the ranges of a linear one compare."""
    import dimstack

    problem = synth.load(CONFIGS / "gearbox.toml")
    links = [problem.dimensions[name] for name in re.findall(r"\w+", problem.requirements["end_play"].expr or "")]
    signs = [1, 1, -1, -1, -1, -1, -1, -1]
    stack = dimstack.Stack(
        name="end play",
        dims=[
            dimstack.Dim(nom=sign * link.middle, tol=dimstack.tol.Bilateral.symmetric(link.width / 2), name=link.name)
            for sign, link in zip(signs, links, strict=True)
        ],
    )
    theirs = [
        end for own in (dimstack.calc.WC(stack), dimstack.calc.RSS(stack)) for end in (own.abs_lower, own.abs_upper)
    ]
    value = synth.analyze(problem).requirements["end_play"].value
    difference = float(np.abs(np.subtract([*value.worst_case, *value.rss], theirs)).max())
    return Figure("Worst-case and RSS ranges of the gearbox, difference from dimstack", difference, "mm", at_most=1e-9)
