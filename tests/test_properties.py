"""What must hold for any problem."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import synth
from tests.support import problem, widths

quick = settings(max_examples=4, derandomize=True, deadline=None, database=None)
seeds = st.integers(0, 10_000)


def assembly(seed, scale=1.0, names="abcde", order=range(5), max_ppm=500):
    """One linear and one curved requirement on five dimensions, with every length multiplied by `scale`."""
    rng = np.random.default_rng(seed)
    nominals, costs, rooms = rng.uniform(5, 50, 5), rng.uniform(0.1, 2, 5), rng.uniform(0.05, 0.2, 2)
    laws = rng.choice(["normal", "normal", "uniform"], 5).tolist()
    tables = [
        {"nominal": nominal * scale, "distribution": law, "cost": {"model": "reciprocal", "b": cost * scale}}
        for nominal, law, cost in zip(nominals, laws, costs, strict=True)
    ]
    values = nominals[0] - nominals[1] + nominals[2], np.hypot(*nominals[2:4]) - nominals[4]
    formulas = "{} - {} + {}".format(*names[:3]), "hypot({}, {}) - {}".format(*names[2:])
    return problem(
        defaults={"width": 0.1 * scale},
        dimensions={names[i]: tables[i] for i in order},
        requirements={
            f"r{j}": {
                "expr": formulas[j],
                "max": (values[j] + rooms[j]) * scale,
                "max_ppm": max_ppm,
                "failure_cost": 50,
            }
            for j in range(2)
        },
    )


@quick
@given(seeds, st.sampled_from([1e-3, 1e3, 1 / 25.4]))
def test_units_do_not_matter(seed, scale):
    plain, scaled = synth.optimize(assembly(seed)), synth.optimize(assembly(seed, scale))
    assert scaled.cost.total == pytest.approx(plain.cost.total, rel=1e-4)
    assert np.divide(widths(scaled), scale) == pytest.approx(widths(plain), rel=2e-3)


@quick
@given(seeds, st.permutations(range(5)), st.permutations(["E", "lambda", "Größe", "sin", "pi"]))
def test_order_and_names_do_not_matter(seed, order, names):
    plain, shuffled = synth.optimize(assembly(seed)), synth.optimize(assembly(seed, names=names, order=order))
    assert shuffled.cost.total == pytest.approx(plain.cost.total, rel=2e-3)
    assert [shuffled.dimensions[name].width for name in names] == pytest.approx(widths(plain), rel=0.03)


@quick
@given(seeds, st.floats(1, 3000), st.floats(1.5, 30))
def test_a_looser_limit_never_costs_more(seed, max_ppm, factor):
    tight, loose = (synth.optimize(assembly(seed, max_ppm=limit)) for limit in (max_ppm, max_ppm * factor))
    assert (tight.status, loose.status) == ("optimal", "optimal")
    assert loose.cost.total <= tight.cost.total
