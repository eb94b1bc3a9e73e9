"""The examples against values computed apart from the product: closed forms, quadrature and the source papers."""

import math

import pytest

import synth
from tests.support import example, plugin

ACME = plugin(cost_models={"acme_turning": lambda width, *, rate: rate * (0.02 + 0.004 / width**1.2)})


def test_clutch_as_written():
    result = synth.analyze(example("clutch"))
    assert result.requirements["angle"].ppm == pytest.approx(6572.5, rel=0.005)
    assert not result.requirements["angle"].meets
    assert (result.cost.production, result.cost.scrap) == pytest.approx((100, 3.2863), rel=0.005)


def test_clutch_by_monte_carlo():
    angle = synth.analyze(example("clutch"), method="mc", seed=1).requirements["angle"]
    assert (angle.method, angle.ppm) == ("mc", pytest.approx(6572.5, rel=0.05))


def test_clutch_optimum_is_checked_independently():
    result = synth.optimize(example("clutch"))
    angle = result.requirements["angle"]
    assert (result.status, result.solver) == ("optimal", "ipopt")
    assert result.cost.total == pytest.approx(73.135, rel=1e-3)
    assert 1330 <= angle.ppm <= 1350
    assert angle.check.method != angle.method
    assert [result.dimensions[name].width for name in ("hub", "roller")] == pytest.approx([0.04939, 0.03119], rel=0.01)


# Beaucaire (2012) prints 77, 70 and 99 for the clutch, which are not optimal for its stated costs.
@pytest.mark.parametrize(
    ("name", "overrides", "options", "total", "tolerance"),
    [
        ("clutch", {"requirements.angle.max_ppm": 22750}, {"solver": "slsqp"}, 62.234, 1e-3),
        ("clutch", {"requirements.angle.failure_cost": 50000}, {"method": "form"}, 93.275, 1e-3),
        ("clutch", {"requirements.angle.max_ppm": 3.4}, {}, 105.946, 1e-3),
        ("clutch", {}, {"method": "mc", "seed": 1}, 73.135, 5e-3),
        ("clutch", {"defaults.cost": {"model": "acme_turning", "rate": 80}}, {}, 49.567, 1e-3),
        ("gearbox", {}, {}, 42.1655, 5e-4),
        ("gearbox", {"system.max_ppm": 300}, {}, 44.9876, 1e-3),
        ("connector", {}, {}, 180.33, 1e-3),
        ("position", {}, {}, 14.3064, 3e-3),
    ],
)
def test_optimal_costs(name, overrides, options, total, tolerance):
    result = synth.optimize(example(name, overrides, plugins=[ACME]), **options)
    assert (result.status, result.meets) == ("optimal", True)
    assert result.cost.total == pytest.approx(total, rel=tolerance)


def test_gearbox_as_written():
    result = synth.analyze(example("gearbox"))
    assert [own.ppm for own in result.requirements.values()] == pytest.approx([717.24, 935.14, 4511.72], rel=1e-4)
    assert result.system_ppm == pytest.approx(6096, rel=2e-3)
    assert result.cost.production == pytest.approx(41.2217, rel=1e-5)
    assert result.requirements["end_play"].elasticities["housing"] == pytest.approx(2.017, rel=1e-3)
    clamp = result.requirements["clamp"]
    half = math.hypot(0.04, 0.04, 0.1)
    assert (*clamp.value.worst_case, *clamp.value.rss) == pytest.approx((0.12, 0.48, 0.3 - half, 0.3 + half))
    assert clamp.cpk == pytest.approx(0.1 / half)


def test_connector_as_written():
    assert synth.analyze(example("connector")).requirements["deflection"].ppm == pytest.approx(525.4, rel=0.01)


def test_iso_fit():
    result = synth.analyze(example("fit"))
    assert result.requirements["clearance"].ppm == pytest.approx(3554.67, rel=1e-4)
    assert result.dimensions["shaft"].callout == "25 g6 (-0.007/-0.02)"
    pressed = synth.analyze(example("fit", {"dimensions.shaft.tolerance": "+0.035/+0.022"}))
    assert pressed.requirements["clearance"].ppm == pytest.approx(1e6, rel=1e-6)
    assert pressed.dimensions["shaft"].lower == pytest.approx(25.022)
