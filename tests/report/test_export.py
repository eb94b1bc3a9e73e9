import csv
import io

import openpyxl
import pytest

import synth
from synth.cli import invoke
from synth.report.export import NOT_ROUNDED, export
from synth.results import Comparison, Front, FrontPoint

FIT = """\
name = "=HYPERLINK(1)"
units = "mm"
currency = "EUR"

[processes."@ream"]

[dimensions]
bore = { nominal = 25, tolerance = "H7", process = "@ream", cost = { model = "reciprocal", b = 0.1 } }
shaft = { nominal = 25, tolerance = "g6" }

[requirements."=A1"]
expr = "bore - shaft"
min = 0.012
max = 0.036
max_ppm = 500
"""


@pytest.fixture(scope="module")
def analysed():
    return synth.analyze(synth.loads(FIT))


def sheets(outcome):
    return openpyxl.load_workbook(io.BytesIO(export(outcome, ".xlsx")))


def records(outcome, delimiter=",", **options):
    return list(
        csv.DictReader(io.StringIO(export(outcome, ".csv", **options).decode("utf-8-sig")), delimiter=delimiter)
    )


def test_a_row_holds_what_a_drawing_needs(analysed):
    header, _, row = sheets(analysed)["Tolerances"].values
    shaft = dict(zip(header, row, strict=True))
    columns = ("Nominal", "Upper deviation", "Lower deviation", "Lower limit", "Upper limit", "Zone width", "Unit")
    assert [shaft[column] for column in columns] == [25, -0.007, -0.02, 24.98, 24.993, 0.013, "mm"]
    assert shaft["Callout"].startswith("25 g6") and shaft["Design meets limits"] == "no"


def test_names_stay_text_in_a_workbook(analysed):
    book = sheets(analysed)
    assert (book["Requirements"]["A2"].value, book["Summary"]["A2"].value) == ("=A1", "=HYPERLINK(1)")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


def test_names_stay_text_in_a_csv_and_numbers_stay_numbers(analysed):
    bore, shaft = records(analysed)
    assert (bore["Process"], shaft["Lower deviation"]) == ("'@ream", "-0.02")
    (requirement,) = records(analysed, table="requirements")
    assert requirement["Requirement"] == "'=A1"
    assert float(requirement["Rate (ppm)"]) == pytest.approx(3554.67, rel=1e-4)
    assert records(analysed, ";", decimal_comma=True)[1]["Upper limit"] == "24,993"


def test_control_characters_do_not_break_a_workbook(analysed):
    assert sheets(analysed.model_copy(update={"name": "\t=a\x01b"}))["Summary"]["A2"].value == "=a b"


def test_an_optimum_is_exported_rounded_or_with_a_caution():
    result = synth.optimize(synth.loads(FIT), rounded=True)
    bore = records(result)[0]
    assert (bore["Callout"], bore["Was"]) == (result.rounded.dimensions["bore"].callout, "25 H7 (+0.021/0)")
    assert {"Note": NOT_ROUNDED} not in records(result, table="notes")
    assert {"Note": NOT_ROUNDED} in records(result.model_copy(update={"rounded": None}), table="notes")


def test_several_designs_are_labelled(analysed):
    comparison = Comparison(name="fit", status="analysed", strategies={"rss": analysed, "optimal": analysed})
    assert [row["Design"] for row in records(comparison)] == ["rss", "rss", "optimal", "optimal"]
    front = Front(name="fit", status="optimal", requirement="=A1", points=[FrontPoint(ppm=10, result=analysed)])
    assert records(front, table="summary")[0]["Target (ppm)"] == "10"


def test_the_command_exports_a_stored_run_and_spares_its_input(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SYNTH_DB", raising=False)
    sheet = "name,nominal,plus,minus\na,10,0.1,0.1\n"
    (tmp_path / "stack.csv").write_text(sheet)
    assert invoke(["analyze", "stack.csv", "--max", "10.1"]) == 0
    assert invoke(["export", "1"]) == 0
    assert openpyxl.load_workbook("run-1.xlsx")["Tolerances"]["B2"].value == "10 ±0.1"
    assert [invoke(["export", "1", "--out", name]) for name in ("stack.csv", "synth.db")] == [2, 2]
    assert (tmp_path / "stack.csv").read_text() == sheet
