"""Against Pillet, Pairel, Tichadou and Vincent (2015), and against the worst lots that each rule lets through."""

import pytest

from tests.plugins.strategies.support import chain, judged
from tests.support import problem, reciprocal

WORST = {"lots": "worst"}


def inertias(result):
    return [own.inertia for own in result.dimensions.values()]


@pytest.mark.parametrize(
    ("rule", "inertia"),
    [
        ("inertial", 0.0071),
        ("corrected_inertial", 0.0064),
        ({"model": "semi_quadratic", "excursion": 0.8}, 0.0014),
        ({"model": "weighted_inertial", "excursion": 0.8}, 0.0032),
        ("maximal", 0.0071),
    ],
)
def test_the_shaft_and_hole(rule, inertia):
    assert inertias(judged(chain(2, room=0.06), rule)) == pytest.approx([inertia] * 2, abs=5e-5)


@pytest.mark.parametrize(("count", "largest"), [(2, (2.1, 0.9, 1.5)), (3, (1.7, 0.8, 1.2)), (8, (0.9, 0.5, 0.7))])
def test_the_largest_standard_deviations_of_table_iv(count, largest):
    rules = ("corrected_inertial", "semi_quadratic", "weighted_inertial")
    assert [inertias(judged(chain(count, room=20), rule))[0] for rule in rules] == pytest.approx(largest, abs=0.05)


@pytest.mark.parametrize("rule", ["corrected_inertial", "weighted_inertial", "semi_quadratic"])
def test_the_worst_lots_of_an_unequal_chain_give_just_the_cpk(rule):
    subject = problem(
        defaults={"nominal": 0, "cost": reciprocal(), **WORST},
        dimensions={"a": {"width": 0.1}, "b": {"tolerance": "+0.05/0"}, "c": {"width": 0.2}},
        requirements={"r": {"expr": "a - 2 * b + c / 2", "max": 0.15, "min_cpk": 4 / 3}},
    )
    assert judged(subject, rule).requirements["r"].ppm == pytest.approx(31.671, rel=0.01)  # four sigmas


def test_plain_inertia_does_not_guarantee_the_cpk():
    # The worst Cpk is sqrt(1 - n/9): 0.882 for two parts.
    assert judged(chain(2, defaults=WORST), "inertial").requirements["sum"].ppm == pytest.approx(4092.6, rel=0.005)
