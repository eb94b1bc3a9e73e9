"""Tables 2.3 and 2.4 of Beaucaire (2012), section 2.2.4: four parts of width 0.1, under three kinds of production."""

import pytest

import synth
from tests.plugins.strategies.support import chain, judged
from tests.support import widths

UNIFORM = {"distribution": "uniform"}
SHIFTED = {
    "lots": {"model": "suppliers", "suppliers": [{"model": "fixed", "shift": 0.3}, {"model": "fixed", "shift": -0.3}]}
}
DRIFTING = {"cp": 1, "cpk": 0.9, "lots": {"model": "drift", "cp": 1}}

# production, rule, target ppm, width of the sum, ppm reached, and the whole width of its 95 % interval
ROWS = [
    (UNIFORM, "worst_case", 2700, 0.4, 0, 1e-6),
    (UNIFORM, "inflated_rss", 2700, 0.3, 5203, 288),
    (UNIFORM, "law_rss", 2700, 0.346, 457, 87),
    (UNIFORM, "crofts", 2700, 0.315, 2692, 207),
    (UNIFORM, "crofts", 1350, 0.329, 1328, 146),
    (SHIFTED, "inflated_rss", 2700, 0.3, 19, 17),
    (SHIFTED, "static_shift", 1350, 0.22, 1596, 160),
    (DRIFTING, "inflated_rss", 2700, 0.3, 10, 13),
    (DRIFTING, "dynamic_shift", 2700, 0.215, 1478, 154),
    (DRIFTING, "crofts", 2700, 0.315, 3, 6),
    (DRIFTING, "crofts", 1350, 0.329, 2, 6),
]


@pytest.mark.parametrize(("production", "rule", "target", "room", "reached", "interval"), ROWS)
def test_a_row_of_the_published_tables(production, rule, target, room, reached, interval):
    result = judged(chain(room=room, defaults=production, max_ppm=target), rule)
    # The table rounds the room to three digits.
    assert widths(result) == pytest.approx([0.1] * 4, rel=0.0005 / room)
    assert result.requirements["sum"].ppm == pytest.approx(reached, abs=0.6 * interval)


@pytest.mark.parametrize("target", [2700, 1350])
def test_crofts_is_exact_for_uniform_parts(target):
    result = judged(chain(defaults=UNIFORM, max_ppm=target), "crofts")
    assert result.requirements["sum"].ppm == pytest.approx(target, rel=1e-3)


def test_crofts_refuses_a_long_chain():
    assert "shorter than every link" in synth.compare(chain(9), strategies=["crofts"]).skipped["crofts"]
