"""Mechanisms written as inequalities: each sample against an independent solution, and the messages."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import ndtr

import synth
from tests.plugins.gaps import support
from tests.plugins.gaps.support import draw, estimate, event, example, gaps, highest, named, normal, problem, refusal

SLOT = {"left": normal(1, 0.1), "right": normal(1, 0.1)}
IN_SLOT = ["d >= -left", "d <= right"]
ROUND = {"r": normal(0.1, 0.01), "ex": normal(0, 0.02), "ey": normal(0, 0.02)}


def sum_of(coefficients, names):
    return " + ".join(f"({coefficient}) * {name}" for coefficient, name in zip(coefficients, names, strict=True))


@pytest.mark.parametrize("seed", range(12))
def test_random_mechanisms_agree_with_highs_on_every_sample(seed):
    """Small integers make them degenerate. In every third the dimensions also scale the displacements."""
    rng = np.random.default_rng(seed)
    free, extra, lever = 1 + seed % 5, 2 + 2 * (seed % 7), 0.1 * (seed % 3 == 0)
    normals = np.vstack([np.eye(free), -np.eye(free), rng.integers(-2, 3, (extra, free))])
    effects, objective = rng.integers(-1, 2, (len(normals), 4)), rng.choice([-1, 1, 2], free)
    moves, sizes = [f"d{i}" for i in range(free)], list("abce")
    contacts = [
        f"({sum_of(own, moves)}) * (1 + {lever} * a) <= 2 + 0.1 * b + {sum_of(effect, sizes)}"
        for own, effect in zip(normals, effects, strict=True)
    ]
    value = {"expr": sum_of(objective, moves) + " + c + e", "max": 1.5}
    bench = synth.Workbench(problem(dict.fromkeys(sizes, normal(0, 0.9)), gaps(moves, contacts), fit={}, value=value))
    fit, stays = bench.event("fit"), bench.event("value")
    x = draw(stays, 30, seed=seed)
    by_name = {"a": 0 * x[0]} | named(stays, x)
    sizes = np.array([by_name[name] for name in sizes])
    limits = (2 + 0.1 * sizes[1] + effects @ sizes) / (1 + lever * sizes[0])
    expected = np.array([highest(objective, normals, own) for own in limits.T]) + sizes[2] + sizes[3]

    fit_x = np.array([by_name[own.name] for own in fit.states.inputs])
    assert (fit.states.margins(fit_x).min(axis=0) < 0).tolist() == np.isnan(expected).tolist()
    assert (stays.states.margins(x).min(axis=0) < 0).tolist() == (expected > 1.5).tolist()
    assert stays.states.values(x) == pytest.approx(expected, abs=1e-4, nan_ok=True)


def test_the_connectors_largest_tilt_agrees_with_slsqp():
    wobble = event(example("connector_gaps"), "wobble")
    x = draw(wobble, 25)

    def largest_tilt(stem, neck, collar, cavity, height, collar_height, neck_height):
        def room(d):
            dx, dy, tilt = d
            wide = (cavity - collar * np.cos(tilt) - collar_height * np.sin(tilt)) / 2
            high = (height - collar_height * np.cos(tilt) - collar * np.sin(tilt)) / 2
            around, arm = (neck - stem / np.cos(tilt)) / 2, height / 2 - dy
            necks = [around + dx - (arm + neck_height) * np.tan(tilt), around - dx + arm * np.tan(tilt)]
            return [wide - dx, wide + dx, high - dy, high + dy, *necks]

        bounds = [(None, None), (None, None), (0, 0.1)]
        found = minimize(
            lambda d: -d[2], np.zeros(3), bounds=bounds, constraints={"type": "ineq", "fun": room}, tol=1e-12
        )
        return found.x[2] if min(room(found.x)) > -1e-9 else np.nan

    assert wobble.states.values(x) == pytest.approx([largest_tilt(*own) for own in x.T], abs=1e-7, nan_ok=True)


@pytest.mark.parametrize("contact", ["hypot(dx - ex, dy - ey) <= r", "(dx - ex)^2 + (dy - ey)^2 <= r^2"])
def test_a_round_contact_has_no_corner_to_end_in(contact):
    reach = event(problem(ROUND, gaps(["dx", "dy"], [contact]), reach={"expr": "3 * dx + 4 * dy", "max": 0.8}))
    x = draw(reach, 200)
    r, ex, ey = x
    assert reach.states.values(x) == pytest.approx(3 * ex + 4 * ey + 5 * r, abs=1e-5)
    assert ((reach.states.margins(x)[0] < 0) == (3 * ex + 4 * ey + 5 * r > 0.8)).all()


def test_the_farthest_corner_is_found_among_several_local_optima():
    box = ["abs(dx - ex) <= r", "abs(dy - ey) <= 2 * r"]
    reach = event(problem(ROUND, gaps(["dx", "dy"], box), reach={"expr": "hypot(dx, dy)", "max": 0.27}))
    x = draw(reach, 300)
    expected = np.hypot(np.abs(x[1]) + x[0], np.abs(x[2]) + 2 * x[0])
    assert reach.states.values(x) == pytest.approx(expected, abs=1e-6)
    assert ((reach.states.margins(x)[0] < 0) == (expected > 0.27)).all()


def test_the_farthest_point_of_a_round_hole():
    hole = gaps(["dx", "dy"], ["hypot(dx - ex, dy - ey) <= r"])
    reach = event(problem(ROUND, hole, reach={"expr": "hypot(dx, dy)", "max": 0.16}))
    x = draw(reach, 100)
    assert reach.states.values(x) == pytest.approx(x[0] + np.hypot(x[1], x[2]), abs=1e-4)


def test_a_contact_that_is_undefined_past_its_stop():
    arc = gaps({"dx": {}, "dy": {"min": 0}}, ["dy <= sqrt(r^2 - dx^2) + ey"])
    reach = event(problem(ROUND, arc, reach={"expr": "dx + dy", "max": 0.2}))
    x = draw(reach, 50, stretch=0.5)
    assert reach.states.values(x) == pytest.approx(np.sqrt(2) * x[0] + x[1], abs=1e-5)


@pytest.mark.parametrize("lever", ["2 * d", "2 * sin(d)"])
def test_two_contacts_may_state_an_equation(lever):
    linked = gaps(["d", "tip"], [*IN_SLOT, f"tip <= {lever}", f"tip >= {lever}"])
    bench = synth.Workbench(problem(SLOT, linked, fit={}, tip={"expr": "tip", "max": 1.7}))
    x = draw(bench.event("tip"), 100)
    expected = 2 * np.sin(x[1]) if "sin" in lever else 2 * x[1]
    assert (bench.event("fit").states.margins(x) > 1).all()
    assert ((bench.event("tip").states.margins(x)[0] < 0) == (expected > 1.7)).all()


def test_contacts_may_be_non_linear_in_the_dimensions_alone():
    slot = gaps(["d"], ["d >= -sqrt(left)", "2 * d <= left * right"])
    reach = event(problem(SLOT, slot, reach={"expr": "d", "max": 0.6}))
    x = draw(reach, 50)
    assert reach.states.values(x) == pytest.approx(x[0] * x[1] / 2)
    support.assert_gradient_matches_differences(reach, x)


@pytest.mark.parametrize("limits", [{"expr": "d", "min": -1.2, "max": 1.2}, {"expr": "abs(d)", "max": 1.2}])
def test_an_assembly_that_passes_both_limits_counts_once(limits):
    found = estimate(event(problem(SLOT, gaps(["d"], IN_SLOT), reach=limits)))
    assert found.rate == pytest.approx(1 - ndtr(2) ** 2, rel=0.005)


def test_each_limit_has_its_own_capability():
    reach = event(problem(SLOT, gaps(["d"], IN_SLOT), reach={"expr": "d", "min": -1.2, "max": 1.4}))
    low, high = reach.states.capability(reach.space)
    assert (low.index, high.index) == pytest.approx((2, 4))
    assert high.by_width == pytest.approx([0, -4], abs=1e-9)
    assert high.by_middle == pytest.approx([0, -10], abs=1e-9)


@pytest.mark.parametrize("contacts", [IN_SLOT, ["sin(d) >= -left / 2", "sin(d) <= right / 2"]])
def test_a_limit_that_is_also_a_stop_is_never_passed(contacts):
    reach = event(problem(SLOT, gaps({"d": {"min": 0.1, "max": 1.5}}, contacts), reach={"expr": "d", "min": 0.1}))
    assert (reach.states.margins(draw(reach, 500)) > 0).all()


@pytest.mark.parametrize("contact", ["d >= left", "d + d^3 >= left"])
def test_a_part_that_can_always_move_clear_always_assembles(contact):
    assert synth.analyze(problem(SLOT, gaps(["d"], [contact]), fit={}), db=None).system_ppm == 0


@pytest.mark.parametrize(("name", "requirement"), [("slider", "sag"), ("connector_gaps", "wobble")])
def test_the_loads_give_the_gradient(name, requirement):
    own = event(example(name), requirement)
    support.assert_gradient_matches_differences(own, draw(own, 200), share=0.97)


@pytest.mark.parametrize("contact", ["abs(d - ex) + 40 * abs(t)", "hypot(d - ex, 40 * sin(t) - ey)"])
def test_margins_do_not_depend_on_the_units(contact):
    def margins(unit):
        dimensions = {name: normal(own["nominal"] * unit, own["sigma"] * unit) for name, own in ROUND.items()}
        mechanism = gaps(["d", "t"], [contact.replace("40", repr(40 * unit)) + " <= r"])
        own = event(problem(dimensions, mechanism, tilt={"expr": "t", "max": 0.003}))
        return own.states.margins(draw(own, 50))

    assert margins(1e-6) == pytest.approx(margins(1e3), abs=1e-4)


@pytest.mark.parametrize(("name", "requirement"), [("connector_gaps", "wobble"), ("pump", "assembly")])
def test_margins_do_not_depend_on_earlier_calls_threads_or_processes(name, requirement):
    own = event(example(name), requirement)
    copy, x = pickle.loads(pickle.dumps(own.states)), draw(own, 400)
    own.states.margins(draw(own, 1000, stretch=3, seed=1))
    with ThreadPoolExecutor(4) as pool:
        in_pieces = np.hstack(list(pool.map(own.states.margins, np.split(x, 8, axis=1))))
    assert in_pieces == pytest.approx(copy.margins(x), abs=1e-9)


@pytest.mark.parametrize(
    ("mechanism", "requirement", "words"),
    [
        (gaps(["d", "lift"], IN_SLOT), {"expr": "d + lift", "max": 1}, ["r.expr", "no upper bound", "stops 'lift'."]),
        (gaps(["d"], IN_SLOT[1:]), {"expr": "d", "min": 0}, ["no lower bound", "stops 'd'"]),
        (gaps(["d", "e", "z"], ["sin(d) + d <= right", "d >= -1"]), {"expr": "d + e", "max": 1}, ["stops 'e'."]),
        (gaps(["d"], ["d <= 9", "d >= left + 1", "d <= right"]), {}, ["m.contacts", "do not assemble", "'2' and '3'"]),
        (gaps(["d"], {"wall": "sin(d) >= left", "lid": "d <= right / 2", "floor": "d >= 0"}), {}, ["'wall' and 'lid'"]),
        (gaps({"d": {"min": 2}}, IN_SLOT), {}, ["'2' and 'd.min'"]),
        (gaps({"d": {"min": 2, "max": 1}}, IN_SLOT), {}, ["displacements.d", "min 2 is above max 1"]),
        (gaps({"d": {"mn": 2}}, IN_SLOT), {}, ["displacements.d.mn", "Did you mean 'min'"]),
        (gaps({}, IN_SLOT), {}, ["displacements: is empty"]),
        (gaps(["d"], ["d <= rihgt"]), {}, ["contacts[0]", "rihgt", "Did you mean 'right'"]),
        (gaps(["d"], ["d - right"]), {}, ["not an inequality"]),
        (gaps(["left"], ["left <= right"]), {}, ["also the name of a dimension"]),
        (gaps(["d"], ["log(d) <= right"]), {}, ["'1' cannot be computed", "start"]),
        (gaps(["d"], ["abs(d) <= 1"]), {}, ["no dimension"]),
        (gaps([f"d{i}" for i in range(31)], ["d0 <= right"]), {}, ["limit of 30 displacements"]),
    ],
)
def test_a_fault_is_named(mechanism, requirement, words):
    message = refusal(lambda: problem(SLOT, mechanism, r=requirement))
    assert all(word in message for word in words), message
