"""Builds mechanisms for the tests, through the public interface."""

from pathlib import Path

import numpy as np
import pytest
import tomlkit
from scipy.optimize import linprog

import synth
from synth.plugin import Options
from synth.plugin.registry import Registry

CONFIGS = Path(__file__).parents[3] / "configs"
REGISTRY = Registry(())


def example(name, overrides=None):
    return synth.load(CONFIGS / f"{name}.toml", overrides=overrides or {})


def problem(dimensions, mechanism, **requirements):
    """A requirement with an `expr` is about the mechanism's positions; any other is that it assembles."""
    tables = {name: {"mechanism" if "expr" in own else "assembles": "m", **own} for name, own in requirements.items()}
    return synth.loads(
        tomlkit.dumps({"dimensions": dimensions, "mechanisms": {"m": mechanism}, "requirements": tables})
    )


def gaps(displacements, contacts):
    named = displacements if isinstance(displacements, dict) else {name: {} for name in displacements}
    return {"kind": "gaps", "displacements": named, "contacts": contacts}


def assembly(parts, joints, **more):
    return {"kind": "assembly", "parts": parts, "joints": joints, **more}


def joint(kind, first, second, contact="floating"):
    return {"type": kind, "between": [first, second], "contact": contact}


def normal(mean, sigma):
    return {"nominal": mean, "sigma": sigma}


def event(of, requirement=None):
    return synth.Workbench(of).event(requirement or next(iter(of.requirements)))


def estimate(of_event, method="auto", **options):
    def find(name):
        return REGISTRY.get("methods", name, "")

    return find(method)(of_event.fresh(), Options(methods=find, **options))


def draw(of_event, count, stretch=1.0, seed=0):
    u = np.random.default_rng(seed).standard_normal((of_event.size, count))
    return of_event.space.to_physical(stretch * u)


def named(of_event, x):
    """The rows of a batch by dimension; a list of them where a dimension is drawn several times."""
    rows = {}
    for own, row in zip(of_event.states.inputs, x, strict=True):
        if own.kind == "value":
            rows.setdefault(own.name, []).append(row)
    return {name: own[0] if len(own) == 1 else np.array(own) for name, own in rows.items()}


def refusal(build):
    with pytest.raises(synth.InputError) as caught:
        event(build())
    return str(caught.value)


def highest(objective, matrix, limits, bounds=(None, None)):
    """By a plain HiGHS solve, the greatest `objective @ y` with `matrix @ y <= limits`; NaN if there is no such y."""
    found = linprog(-np.asarray(objective, dtype=float), matrix, limits, bounds=bounds)
    assert found.status in (0, 2), found.message
    return -found.fun if found.status == 0 else np.nan


def assert_gradient_matches_differences(of_event, x, row=0, share=1.0):
    """Along one random direction per sample. A `share` below 1 allows for samples that straddle a kink or a jump."""
    states, space = of_event.states, of_event.space
    scales = np.where(space.sds > 0, space.sds, space.widths / 6)
    step = 1e-3 * scales[:, None] * np.random.default_rng(1).standard_normal(x.shape)
    difference = (states.margins(x + step)[row] - states.margins(x - step)[row]) / 2
    predicted = (states.gradient(x, np.full(x.shape[1], row)) * step).sum(axis=0)
    assert np.mean(np.abs(predicted - difference) < 0.02 * difference.std()) >= share
