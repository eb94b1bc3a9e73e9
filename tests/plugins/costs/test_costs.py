import json
import math

import numpy as np
import pytest
import tomlkit

import synth
from synth.cli import invoke
from synth.plugin.testing import check_cost_model
from synth_costs.fitting import CURVES, fit_curves
from synth_costs.quotes import Quotes
from synth_costs.table import Table
from tests.support import CONFIGS, example

TABLE = {"model": "table", "widths": [0.02, 0.05, 0.1, 0.2], "costs": [9, 4, 4, 1]}
PARAMETERS = {"a": 2.0, "b": 0.3, "k": 0.7, "m": 12.0}


def one_part(cost, width=0.05, data=b"", **keys):
    document = {
        "units": "mm",
        "constants": {"hourly": 60},
        "dimensions": {"x": {"nominal": 0, "width": width, "cost": cost, **keys}},
        "requirements": {"r": {"expr": "x", "max": 1, "max_ppm": 100}},
    }
    return synth.loads(tomlkit.dumps(document), files={"q.csv": data})


def price(cost, width=0.05, data=b""):
    return synth.analyze(one_part(cost, width, data)).cost.production


@pytest.mark.parametrize(
    ("cost", "expected"),
    [
        ({"model": "reciprocal", "b": 2}, 40),
        ({"model": "reciprocal_square", "a": 1, "b": 0.01}, 5),
        ({"model": "power", "a": 1, "b": 2, "k": 0.5}, 1 + 2 * math.sqrt(20)),
        ({"model": "exponential", "a": 1, "b": 2, "m": 20}, 1 + 2 / math.e),
        ({"model": "power_exponential", "b": 2, "m": 20, "k": 1}, 40 / math.e),
        ({"model": "formula", "expr": "hourly * 0.001 / width"}, 1.2),
        ({"model": "formula", "expr": "hourly / 20"}, 3),
        (TABLE, 4),
    ],
)
def test_prices(cost, expected):
    assert price(cost) == pytest.approx(expected)


def test_a_table_is_monotone_and_smooth_and_exact_on_a_power_law():
    scope = synth.Workbench(one_part(1)).scope("cost")
    check_cost_model(Table, scope=scope, widths=TABLE["widths"], costs=TABLE["costs"])
    check_cost_model(Table, scope=scope, widths=[0.01, 0.1, 0.2], costs=[3, 1, 0])
    table = Table(scope=scope, widths=[0.02, 0.05, 0.1], costs=[9, 5, 4])
    below, at, above = table(0.05 + np.array([-1e-7, 0, 1e-7]))
    assert at - below == pytest.approx(above - at, rel=1e-3)
    assert price({"model": "table", "widths": [0.16, 0.01, 0.04], "costs": [2.5, 10, 5]}, 0.09) == pytest.approx(
        1 / 0.3
    )


@pytest.mark.parametrize("model", ["table", "fit"])
def test_quotes_are_never_extrapolated(model):
    cost = {"model": model, "widths": [0.02, 0.05, 0.1], "costs": [5, 2, 1]}
    assert synth.optimize(one_part(cost, width=0.5)).dimensions["x"].width == pytest.approx(0.1)
    with pytest.raises(synth.InputError, match=r"0\.02 to 0\.1"):
        price(cost, width=0.5)


@pytest.mark.parametrize(
    "data",
    [
        b"width,cost\n0.02,9\n0.05,4\n0.1,3\n",
        "Quotes, May\nPrice (€);Width (µm)\n9,0;20\n4,0;50\n;70\n3,0;100\n".encode("cp1252"),
        "Width\tCost\r\n0.1\t3\r\n0.05\t4\r\n0.02\t9\r\n".encode("utf-16"),
    ],
)
def test_a_file_as_people_save_it(data):
    assert price({"model": "table", "file": "q.csv"}, data=data) == pytest.approx(4)


def test_one_supplier_among_several():
    data = b"width,North,South\n0.02,9,8\n0.05,4,5\n0.1,3,\n"
    assert price({"model": "table", "file": "q.csv", "column": "South"}, data=data) == pytest.approx(5)


@pytest.mark.parametrize(
    ("cost", "data", "message"),
    [
        (TABLE | {"costs": [9, 4, 5, 1]}, b"", "0.1 costs 5, more than 4 at 0.05"),
        (TABLE | {"widths": [0.02, 0.05, 0.05, 0.2]}, b"", "quoted twice"),
        (TABLE | {"costs": [9, 4]}, b"", "4 widths and 2 costs"),
        (TABLE | {"widths": [0, 0.05, 0.1, 0.2]}, b"", "not positive"),
        (TABLE | {"costs": [9, 4, 4, -1]}, b"", "negative"),
        (TABLE | {"costs": "9"}, b"", "a list"),
        (TABLE | {"file": "q.csv"}, b"", "two ways"),
        (TABLE | {"cost": [1]}, b"", "Did you mean 'costs'"),
        ({"model": "table", "widths": [0.05], "costs": [1]}, b"", "more than one width"),
        ({"model": "table", "file": "q.csv"}, b"tolerance,cost\n0.01,2\n0.1,1\n", "± values or whole widths"),
        ({"model": "table", "file": "q.csv"}, b"width,cost\n0.01,2\n0.05,ask\n0.1,1\n", "row 3"),
        (TABLE | {"model": "fit", "curve": "powr"}, b"", "Did you mean 'power'"),
        (TABLE | {"model": "fit", "costs": [1, 9, 1, 9]}, b"", "misses the quotes"),
        ({"model": "formula", "expr": "1 / widht"}, b"", "Did you mean 'width'"),
    ],
)
def test_bad_costs_are_refused(cost, data, message):
    with pytest.raises(synth.InputError, match=message):
        price(cost, data=data)


@pytest.mark.parametrize("unit", [1, 1e-3, 1e3])
@pytest.mark.parametrize("curve", CURVES)
def test_the_fit_finds_the_curve_that_made_the_quotes_in_any_unit(curve, unit):
    function, shape = CURVES[curve]
    parameters = {name: PARAMETERS[name] for name in ("a", "b", *shape)}
    widths, between = np.geomspace(0.01, 0.3, 8), np.array([0.013, 0.07, 0.25])
    best = fit_curves(Quotes(widths * unit, function(widths, **parameters)))[0]
    assert best.curve == curve
    assert best(between * unit) == pytest.approx(function(between, **parameters), rel=1e-5)


def test_the_command_gives_the_residuals_of_least_squares(capsys):
    assert invoke(["fit", str(CONFIGS / "ring_quotes.csv"), "--curve", "reciprocal", "--json"]) == 0
    widths, quoted, _, residuals = np.array(json.loads(capsys.readouterr().out)["findings"][0]["rows"]).T
    line = np.polyfit(1 / widths, quoted, 1, w=1 / quoted)
    assert residuals == pytest.approx(100 * (np.polyval(line, 1 / widths) / quoted - 1), abs=0.006)


def test_shared_operation_set_up_and_rework():
    result = synth.analyze(example("quotes", {"dimensions.body.tolerance": "±0.08", "dimensions.ring.cost": 4}))
    assert result.cost.production == pytest.approx(5.5 + 4 + 1.1 + 0.012 / 0.02 + 3000 / 20000)
    rate = math.erfc(0.06 / (math.hypot(0.16, 0.03, 0.02, 0.02) / 6) / math.sqrt(2))
    assert result.cost.scrap == pytest.approx(rate * (0.2 * 90 + 0.8 * 12))
