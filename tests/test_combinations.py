"""Every model with every lot model, method and solver: it agrees with the others, or is refused with the reason."""

from functools import cache
from itertools import product

import numpy as np
import pytest

import synth
from synth.plugin.registry import Registry
from tests.support import plugin, problem, reciprocal

METHODS = sorted(Registry().offers["methods"])
SOLVERS = ["ipopt", "slsqp"]
LOTS = {"centred": "centred", "worst": "worst", "uniform": "uniform", "drift": {"model": "drift", "cp": 1.3}}
GEARS = {"kind": "gears", "type": "spur", "module": 3, "face_width": 20, "pressure_angle": 20, "wheel": {"teeth": 31}}
MODELS = {
    "linear": ({"expr": "a - 2 * b", "min": -0.02, "max": 0.025}, None),
    "curved": ({"expr": "a + b + 20 * a * b", "max": 0.012}, None),
    "black box": ({"expr": "bent(a, b)", "max": 0.012}, None),
    "gaps": (
        {"mechanism": "m", "expr": "x", "max": 0.055},
        {"kind": "gaps", "displacements": {"x": {}}, "contacts": ["abs(x - a) <= 0.05", "abs(x - b) <= 0.05"]},
    ),
    "gears": (
        {"mechanism": "m", "expr": "total_error", "max": 0.027},
        GEARS | {"pinion": {"teeth": 20, "eccentricity": "a"}},
    ),
    "profile": (
        {"mechanism": "m", "expr": "without_datums", "max": 0.017},
        {"kind": "profile", "deviation": "a", "count": 4},
    ),
}
FUNCTIONS = plugin(functions={"bent": lambda a, b: a + np.sin(50 * b) / 50})
SAMPLES = 40_000


def combined(model, lots):
    """Rates of a per cent or so, and a loose precision, keep a thousand estimates quick."""
    requirement, mechanism = MODELS[model]
    return problem(
        [FUNCTIONS],
        units="mm",
        analysis={"precision": 0.1},
        defaults={"nominal": 0, "width": 0.03, "width_range": [0.015, 0.06], "cp_max": 1.5, "lots": LOTS[lots]},
        dimensions={"a": {"cost": reciprocal(1)}, "b": {"cost": reciprocal(2)}},
        mechanisms={"m": mechanism} if mechanism else {},
        requirements={"r": requirement | {"max_ppm": 20_000}},
    )


def pytest_generate_tests(metafunc):
    """Unless every combination is asked for, optima cover each pair of choices, and gears, being slow, only a few."""
    every = metafunc.config.getoption("--every-combination")
    if "solver" not in metafunc.fixturenames:
        cases = [
            (model, lots) for model, lots in product(MODELS, LOTS) if every or model != "gears" or lots == "centred"
        ]
        metafunc.parametrize(("model", "lots"), cases)
        return
    cases = product(enumerate(MODELS), enumerate(LOTS), enumerate(METHODS), enumerate(SOLVERS))
    chosen = [
        (model, lots, method, solver)
        for (i, model), (j, lots), (k, method), (n, solver) in cases
        if every or ((i + k) % len(LOTS) == j and (i // 2 + k) % len(SOLVERS) == n and model != "gears")
    ]
    chosen += [] if every else [("gears", "centred", "auto", "slsqp")]
    metafunc.parametrize(("model", "lots", "method", "solver"), chosen)


def test_every_method_agrees_with_plain_counting(model, lots):
    own = combined(model, lots)
    event = synth.Workbench(own).event("r")
    counted = (event.margins(np.random.default_rng(5).standard_normal((event.size, SAMPLES))) < 0).any(axis=0).mean()
    noise = 4 * np.sqrt(counted / SAMPLES)
    comparison = synth.compare(own, methods=METHODS)
    assert {"auto", "mc", "importance", "subset"} <= comparison.strategies.keys()
    for method, reason in comparison.skipped.items():
        assert f"'{method}' does not apply: " in reason
    for method, result in comparison.strategies.items():
        low, high = np.divide(result.requirements["r"].ppm_interval, 1e6)
        slack = noise + (high - low) / 2
        assert low - slack <= counted <= high + slack, method


@cache
def default_optimum(model, lots):
    return synth.optimize(combined(model, lots))


def test_every_optimum_agrees_with_the_default(model, lots, method, solver):
    try:
        result = synth.optimize(combined(model, lots), method=method, solver=solver)
    except synth.InputError as error:
        assert f"'{method}' does not apply: " in str(error)
    else:
        assert result.meets
        assert result.cost.total == pytest.approx(default_optimum(model, lots).cost.total, rel=0.06)
