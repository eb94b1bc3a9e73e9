import pytest

import synth

LEVER = """
[dimensions]
arm = { nominal = 20, width = 0.1, cost = { model = "reciprocal", b = 0.1 } }

[requirements.reach]
expr = "arm"
min = 19.9
max_ppm = 100
"""


@pytest.mark.parametrize(
    ("overrides", "warning"),
    [
        ({"requirements.reach.expr": "arm + cos(30)"}, "an angle of 30 is taken in radians"),
        ({"dimensions.arm.cost.b": -0.1}, "arm: its cost is negative"),
        ({"requirements.reach.max_ppm": None}, "may fail at any rate"),
    ],
)
def test_a_likely_slip_is_warned_of(overrides, warning):
    (found,) = synth.optimize(synth.loads(LEVER, overrides=overrides)).warnings
    assert warning in found
