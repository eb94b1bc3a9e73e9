import contextlib
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from synth import InputError
from synth.formula import Namespace
from synth.formula.operations import FUNCTIONS

NAMES = Namespace(["a", "b"], {"k": 3}, {"twice": "2 * half", "half": "a / 2"})


def value(text, **inputs):
    formulas = Namespace(inputs).formulas([text], "here")
    return formulas(np.array([[inputs[name]] for name in formulas.names]).reshape(-1, 1))[0, 0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-a^2", -9),
        ("2^a^2", 512),
        ("2**-1 * a", 1.5),
        ("a - b - 1", -2),
        ("24 / a / b", 2),
        ("a − 2 × b", -5),
        ("hypot(a, b, 12)", 13),
        ("max(1, a, b) + min(a, b, 7)", 7),
        ("where(a < b, 10, 20) + where(a >= b, 1, 2)", 12),
        ("where(1 < a < 2 or b > 3 and a > 2, 1, 0)", 1),
        ("degrees(atan2(a, a)) + radians(180) / pi", 46),
        ("1e-1 * a + .5", 0.8),
    ],
)
def test_grammar(text, expected):
    assert value(text, a=3.0, b=4.0) == pytest.approx(expected)


def test_any_identifier_names_a_dimension():
    inputs = {"E": 1.0, "lambda": 2.0, "Größe": 4.0, "pi": 8.0, "min": 16.0, "and": 32.0}
    assert value("E + lambda + Gro\u0308ße + pi + min(min, 99) + and", **inputs) == 63


@pytest.mark.parametrize("text", ["sqrt(-a)", "1 / (a - 3)", "where(acos(a) > 0, 1, 2)", "max(log(-a), 1)", "(-a)^0.5"])
def test_undefined_is_nan(text):
    assert math.isnan(value(text, a=3.0))


@pytest.mark.parametrize(
    "text",
    [f"{name}({', '.join(['a * b', 'b - a', 'a / b'][: len(op.partials)])})" for name, op in FUNCTIONS.items()]
    + ["a^b + a^3 + twice^2 / k", "where(a > b, sqrt(a - b), sqrt(b - a))"],
)
@pytest.mark.parametrize("samples", [1, 40])
def test_gradient_matches_differences(text, samples):
    formulas = NAMES.formulas(["a - b", text], "here")
    x = np.random.default_rng(0).uniform(0.2, 0.9, (2, samples))
    rows = 1 - np.arange(samples) % 2
    steps = 1e-7 * np.eye(2)[:, :, None]
    expected = [(formulas(x + step) - formulas(x - step))[rows, np.arange(samples)] / 2e-7 for step in steps]
    np.testing.assert_allclose(formulas.gradient(x, rows), expected, rtol=1e-5, atol=1e-7)


def test_affine_formulas_are_recognised():
    matrix, offset = NAMES.formulas(["twice - k * (b - 1) / 2"], "here").affine
    assert (matrix.tolist(), offset.tolist()) == ([[1, -1.5]], [1.5])
    bilinear = NAMES.formulas(["sin(a) * dx + dy / b"], "here", unknowns=["dx", "dy"])
    assert bilinear.affine is None
    assert bilinear.affine_in(["dx", "dy"])
    assert not bilinear.affine_in(["b"])


def test_kinks_are_split_into_affine_margins():
    margins = NAMES.conditions(["abs(a) + max(b, 2 * a) <= 1", "-1 <= b <= 5"], "here")
    a, b = x = np.random.default_rng(1).normal(size=(2, 100))
    assert margins.affine is not None
    expected = np.minimum.reduce([1 - abs(a) - np.maximum(b, 2 * a), b + 1, 5 - b])
    np.testing.assert_allclose(margins(x).min(axis=0), expected, atol=1e-12)


def test_long_sums_and_long_chains_are_ordinary():
    names = [f"x{i}" for i in range(2000)]
    running = {"s0": "x0"} | {f"s{i}": f"s{i - 1} + x{i}" for i in range(1, 2000)}
    formulas = Namespace(names, derived=running).formulas([" + ".join(names), "s1999"], "here")
    assert formulas(np.arange(2000.0)[:, None]).ravel().tolist() == [1999 * 1000] * 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a + twise", "Did you mean 'twice'"),
        ("sqr(a)", "Did you mean 'sqrt'"),
        ("a +", "ends too soon"),
        ("2 a", "operator"),
        ("0,5 * a", "decimals with a point"),
        ("sin(a, b)", "takes 1 argument"),
        ("__import__('os').system('true')", "unexpected"),
        ("a.real", "unexpected"),
        ("(" * 500 + "a" + ")" * 500, "limit of 60"),
        ("a" + "+a" * 200_000, "limit of 200000"),
        ("1e999 * a", "too large"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_formulas_are_explained(text, words):
    with pytest.raises(InputError, match=words) as caught:
        NAMES.formulas([text], "requirements.r.expr")
    assert caught.value.place == "requirements.r.expr"


def test_a_cycle_is_named():
    with pytest.raises(InputError, match="cycle: p → q → r → p"):
        Namespace(["a"], derived={"p": "q + a", "q": "r", "r": "2 * p"})


PIECES = ["a", "b", "k", "1", "0", "1e308", "(", ")", ",", "+", "-", "*", "/", "^", "<", ">=", " or ", "abs(", "min("]


@settings(max_examples=400, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=20))
def test_only_our_errors_come_out(text):
    for compile_ in (NAMES.formulas, NAMES.conditions):
        with contextlib.suppress(InputError):
            formulas = compile_([text], "here")
            assert formulas(np.ones((len(formulas.names), 3))).shape == (len(formulas.labels), 3)


@pytest.mark.parametrize(
    ("text", "warned"),
    [
        ("a * cos(30)", True),
        ("tan(a / 2)", True),
        ("sin(90 - a)", True),
        ("cos(radians(a))", False),
        ("cos(a * pi / 180)", False),
        ("a * sin(4 * pi)", False),
        ("cos(12 * b)", False),
        ("cos(b + 0.5)", False),
    ],
)
def test_an_angle_that_seems_to_be_in_degrees_is_warned_of(text, warned):
    names = Namespace(["a", "b"])
    names.formulas([text], "here")
    assert any("radians(...)" in warning for warning in names.warnings({"a": 20, "b": 1})) == warned


@pytest.mark.parametrize("text", ["a > b", "0 <= a <= b", "a < 1 or b < 1"])
def test_a_comparison_has_no_limits(text):
    with pytest.raises(InputError, match="a comparison, not a value"):
        NAMES.limits(text, "here", 0, None)
