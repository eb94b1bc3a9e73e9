import json

import numpy as np
import pytest

import synth
from synth.cli import invoke
from tests.support import problem


def feature(dimensions, mechanism, expr, limit, **more):
    requirement = {"mechanism": "m", "expr": expr, "max": limit} | more
    return problem(dimensions=dimensions, mechanisms={"m": mechanism}, requirements={"r": requirement})


def profile(mean, sigma, count, expr, limit, **more):
    dimensions = {"e": {"nominal": mean, "sigma": sigma}}
    return feature(dimensions, {"kind": "profile", "deviation": "e", "count": count}, expr, limit, **more)


def event_of(made, name="r"):
    return synth.Workbench(made).event(name)


def judged(made, name="r"):
    return synth.analyze(made, db=None).requirements[name]


def findings_of(capsys, *arguments):
    """The findings of a command that succeeds."""
    assert invoke([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)["findings"]


def refusal_of(capsys, *arguments):
    assert invoke(list(map(str, arguments))) == 2
    return " ".join(capsys.readouterr().err.split())


def assert_gradients(mode_of, space, names, rel=1e-4):
    """A mode's derivatives, summed over the inputs of each name, against differences of its index."""
    mode, step = mode_of(space), 1e-4
    for name in set(names):
        own = np.array(names) == name
        shift = step * space.widths.max()
        wider, narrower = (space.with_zones(space.middles, space.widths * np.exp(s * own)) for s in (step, -step))
        higher, lower = (space.with_zones(space.middles + s * own, space.widths) for s in (shift, -shift))
        by_width = (mode_of(wider).index - mode_of(narrower).index) / (2 * step)
        by_middle = (mode_of(higher).index - mode_of(lower).index) / (2 * step)
        found = mode.by_width[own].sum(), mode.by_middle[own].sum() * space.widths.max()
        assert found == pytest.approx((by_width, by_middle), rel=rel, abs=rel), name
