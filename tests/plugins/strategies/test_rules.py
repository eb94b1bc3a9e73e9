import math

import pytest
from scipy.special import ndtri

import synth
from tests.plugins.strategies.support import chain, judged, reason
from tests.support import example, problem, reciprocal, widths

FREE = {"nominal": 10, "width": 0.1, "cost": reciprocal()}


def test_the_room_is_shared_in_proportion_to_the_written_widths():
    subject = problem(
        dimensions={"a": FREE, "b": FREE | {"width": 0.3}},
        requirements={"r": {"expr": "2 * a - b", "min": 9.9, "max": 10.1}},
    )
    assert widths(judged(subject, "worst_case")) == pytest.approx([0.04, 0.12])
    assert widths(judged(subject, "rss")) == pytest.approx([0.2 / math.sqrt(13), 0.6 / math.sqrt(13)])


def test_a_fixed_part_takes_its_room_first_and_the_nearer_limit_counts():
    subject = problem(
        dimensions={"a": FREE, "bought": {"nominal": 5, "tolerance": "0/-0.06", "fixed": True}},
        requirements={"r": {"expr": "a - bought", "min": 4.98, "max": 5.5}},
    )
    assert widths(judged(subject, "worst_case")) == pytest.approx([0.04, 0.06])
    assert widths(judged(subject, "rss")) == pytest.approx([0.08, 0.06])


def test_a_shared_dimension_stops_with_its_tightest_chain_and_the_others_take_the_rest():
    subject = problem(
        dimensions=dict.fromkeys("abc", FREE),
        requirements={"tight": {"expr": "a + b", "max": 20.05}, "loose": {"conditions": ["b - c <= 0.2"]}},
    )
    assert widths(judged(subject, "worst_case")) == pytest.approx([0.05, 0.05, 0.35])


def test_a_width_at_the_end_of_its_range_leaves_the_rest_to_the_others():
    subject = chain(2).changed({"dimensions.x0.width_range": [0.01, 0.15]})
    assert widths(judged(subject, "worst_case")) == pytest.approx([0.15, 0.25])


def test_listed_widths_are_rounded_down():
    assert widths(judged(chain(defaults={"widths": [0.05, 0.15, 0.25]}), "rss")) == [0.15] * 4


def test_one_operation_keeps_one_width():
    subject = problem(
        operations={"grind": {"cost": reciprocal()}},
        dimensions={name: {"nominal": 10, "width": 0.1, "operation": "grind"} for name in "ab"},
        requirements={"tight": {"expr": "a", "max": 10.02}, "loose": {"expr": "b", "max": 10.2}},
    )
    assert widths(judged(subject, "worst_case")) == pytest.approx([0.04, 0.04])


def test_a_rule_takes_the_cheapest_process_that_holds_its_width():
    # RSS gives 0.16 / sqrt(9.5) = 0.052: too tight to mill, and turning is cheaper than grinding.
    result = judged(example("processes"), "rss")
    assert [own.process for own in result.dimensions.values()] == ["grind", *["turn"] * 5]


def test_a_curved_formula_is_linearised_at_the_middles():
    subject = problem(
        dimensions={"a": FREE, "b": FREE | {"nominal": 5}}, requirements={"r": {"expr": "a * b", "max": 51.5}}
    )
    assert widths(judged(subject, "worst_case")) == pytest.approx([0.2, 0.2])


def test_a_problem_without_costs_moves_all_that_is_not_fixed():
    subject = problem(
        dimensions={"a": {"nominal": 1, "width": 0.1}, "b": {"nominal": 1, "width": 0.1, "fixed": True}},
        requirements={"r": {"expr": "a + b", "max": 2.2}},
    )
    assert widths(judged(subject, "worst_case")) == pytest.approx([0.3, 0.1])
    assert "cost model" in reason(subject, "optimal")


def test_a_rule_that_does_not_apply_says_why():
    assert "kink" in reason(example("position"), "rss")
    assert "end_play" in reason(example("gearbox"), "worst_case")
    assert "no room" in reason(chain(min=40.1), "rss")
    assert "max_ppm" in reason(chain(), "proportional")
    assert "tightest" in reason(chain(defaults={"width_range": [0.3, 1]}, max_ppm=1), "equal_widths")
    assert "no grade" in reason(chain(max_ppm=100).changed({"units": "degrees"}), "equal_grade")


def test_parameters_reach_a_rule_and_bad_ones_are_refused():
    assert widths(judged(chain(), {"model": "inflated_rss", "factor": 1.6})) == pytest.approx([0.125] * 4)
    with pytest.raises(synth.InputError, match="Did you mean 'factor'"):
        synth.compare(chain(), strategies=[{"model": "inflated_rss", "facter": 2}])
    with pytest.raises(synth.InputError, match="between 0 and 1"):
        synth.compare(chain(), strategies=[{"model": "static_shift", "shift": 10}])


def test_scaling_rules_reach_the_limit():
    subject = chain(2, max_ppm=100).changed({"dimensions.x1.width": 0.2})
    spread = 6 * 0.2 / -ndtri(50e-6)
    assert widths(judged(subject, "equal_widths")) == pytest.approx([spread / math.sqrt(2)] * 2, rel=1e-5)
    assert widths(judged(subject, "proportional")) == pytest.approx([spread / 5**0.5, 2 * spread / 5**0.5], rel=1e-5)


def test_scaling_reaches_a_limit_on_cpk():
    assert judged(chain(min_cpk=1.5), "proportional").requirements["sum"].cpk == pytest.approx(1.5, rel=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_scaling_meets_a_sampled_limit_by_the_final_analysis_too(seed):
    subject = chain(defaults={"width": 0.25}, max_ppm=50_000).changed(
        {"analysis": {"method": "mc", "precision": 0.05, "seed": seed}}
    )
    assert 45_000 < judged(subject, "proportional").requirements["sum"].ppm <= 50_000


def test_equal_grade_is_the_coarsest_that_meets_the_limit():
    # At 10 and 100 mm, IT11 is 0.09 and 0.22, which gives 0.44 ppm; IT12 is 0.15 and 0.35, which gives 1625.
    subject = problem(
        dimensions={"a": FREE, "b": FREE | {"nominal": 100}},
        requirements={"r": {"expr": "b - a", "min": 89.8, "max": 90.2, "max_ppm": 1000}},
    )
    result = judged(subject, "equal_grade")
    assert widths(result) == pytest.approx([0.09, 0.22])
    assert "Grade IT11." in result.notes


def fit(**limits):
    cost = {"nominal": 20, "cost": reciprocal()}
    return problem(
        units="mm",
        dimensions={
            "bore": cost | {"tolerance": "H6", "grades": [6, 7, 8, 9, 10]},
            "pin": {"nominal": 19.98, "width": 0.004, "fixed": True},
        },
        requirements={"r": {"expr": "bore - pin", "max_ppm": 1000, **limits}},
    )


def test_a_class_grows_from_its_own_limit_and_not_about_its_middle():
    bore = judged(fit(max=0.06), "worst_case").dimensions["bore"]
    assert (bore.lower, bore.upper) == pytest.approx((20, 20.033), abs=1e-12)


def test_equal_grade_looks_beyond_fine_classes_that_miss_a_limit():
    # H6, whose mean is nearest to the lower limit, has 1351 ppm. H9 has 1286, and H10 reaches over the upper limit.
    bore = judged(fit(min=0.0197, max=0.08, max_ppm=1300), "equal_grade").dimensions["bore"]
    assert (bore.lower, bore.upper) == pytest.approx((20, 20.052), abs=1e-12)
