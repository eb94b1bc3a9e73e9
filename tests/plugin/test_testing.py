"""Each check passes a sound plugin, and names the fault of an unsound one."""

from dataclasses import replace

import numpy as np
import pytest

from synth.plugin import Affine, Input, LimitStates, Normal
from synth.plugin.registry import Registry
from synth.plugin.testing import check_cost_model, check_function, check_law, check_limit_states, check_method


class Product(LimitStates):
    inputs, labels = (Input("a"), Input("b")), ("area",)

    def margins(self, x):
        return x[:1] * x[1:]

    def gradient(self, x, rows):
        return x[::-1]


def test_sound_plugins_pass():
    check_cost_model(lambda width, *, b: b / width**2, b=1)
    check_function(np.hypot, 3, 0)
    check_law(Normal(0.1, 0.2))
    check_limit_states(Product(), [3, 4], [0.1, 0.1])
    for method in ("exact", "form", "mc"):
        check_method(Registry().get("methods", method))


@pytest.mark.parametrize(
    ("model", "fault"),
    [
        (lambda width: 1.0, "shape"),
        (lambda width: np.sqrt(0.1 - width), "not finite"),
        (lambda width: width, "rises"),
        (lambda width: -width, "negative"),
        (lambda width: np.where(width < 0.1, 2.0, 1.0), "jumps"),
        (lambda width: width.min() / width, "alone"),
        (lambda width: np.reciprocal(width, out=width), "changes the array"),
    ],
)
def test_faults_of_a_cost_model(model, fault):
    with pytest.raises(AssertionError, match=fault):
        check_cost_model(model)


def test_a_function_that_mixes_its_samples():
    with pytest.raises(AssertionError, match="shape"):
        check_function(lambda a, b: np.max([a, b]), 1, 2)


def test_faults_of_a_law():
    class Stretched(Normal):
        def from_normal(self, z):
            return 2 * self.sd * z

    with pytest.raises(AssertionError, match=r"(?s)sd is 0\.1.*slope"):
        check_law(Stretched(0, 0.1))


def test_faults_of_limit_states():
    class Wrong(Product):
        affine = Affine(np.array([[4.0, 3.0]]), np.array([-12.0]))

        def gradient(self, x, rows):
            return x[::-1] * [[1], [np.nan]]

    with pytest.raises(AssertionError, match=r"affine`\n- d area / d b is nan"):
        check_limit_states(Wrong(), [3, 4], [0.1, 0.1])


def test_a_method_with_a_wrong_gradient():
    def flipped(event, options):
        estimate = Registry().get("methods", "exact")(event, options)
        return replace(estimate, modes=tuple(replace(mode, by_middle=-mode.by_middle) for mode in estimate.modes))

    with pytest.raises(AssertionError, match="method:\n- d ln rate / d middle"):
        check_method(flipped)
