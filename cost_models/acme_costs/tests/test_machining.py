from pathlib import Path

import numpy as np
import pytest
from acme_costs.machining import Grinder, lathe

import synth
from synth.plugin.testing import check_cost_model

SPINDLE = Path(__file__).parent.parent / "spindle.toml"


def test_the_models_keep_the_contract():
    check_cost_model(lathe, length=100)
    check_cost_model(Grinder, material="carbide")


def test_turning_costs_its_minutes():
    # At 0.04 mm the feed is 80 mm a minute: 2 minutes of cutting and half a minute of handling.
    assert lathe(np.array([0.04]), length=160, rate=120) == pytest.approx([5.0])


def test_an_unknown_material_suggests_the_nearest():
    with pytest.raises(synth.InputError, match="hardened"):
        Grinder(material="hardend")


def test_tolsynth_finds_the_installed_models_and_optimises_with_them():
    result = synth.optimize(SPINDLE)
    assert result.status == "optimal"
    assert result.cost.total < result.before.cost.total
    assert result.dimensions["washer"].width <= 0.05
