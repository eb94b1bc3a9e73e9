import io
import math
import zipfile

import pytest

from synth.plugin.tables import Schema, read_table, validate
from synth.problem.data import workbook as workbooks
from tests.problem.support import refusal, workbook

VALUES = [10.02, 9.98, 10.5]


def column(text, name="diameter", **options):
    return read_table(text.encode(), "d.csv", **options).column(name).numbers().tolist()


@pytest.mark.parametrize(
    "text",
    [
        "diameter\n10.02\n9.98\n10.5",
        "DIAMETER\r\n10,02\r\n9,98\r\n10,5\r\n",
        "Diameter, mm\n10,02\n9,98\n10,5\n",
        'part,Diameter (mm)\n"a, b","10,02"\nc,"9,98"\n\n,\nd,"10,5"\n',
        "part;diameter;note\n1;10,02;a, b, c\n2;9,98;\n3;10,5;d, e\n",
        "sep=|\npart|diameter\n1|10.02\n2|9.98\n3|10.5\n",
        "part\tdiameter\n\t[mm]\n1\t10.02\n2\t9.98\n3\t10.5\n",
        "# part diameter\n1 10.02\n2   9.98\n3 1.050E+01\n",
        "part no   diameter (mm)\n1   10.02\n2   9.98\n3   10.5\n",
        "| part | diameter |\n|---|---|\n| a | 10.02 |\n| b | 9.98 |\n| c | 10.5 |\n",
        "Report 3\n\ndiameter\n10.02 mm\n0.998 cm\n10500 µm\nMean: 10.17\n\nSigned by the inspector\n",
        "Nominal,10\nUpper,10.1\n\nPart,Diameter\nP1,10.02\nP2,9.98\nPart,Diameter\nP3,１０．５\nAverage,10.17\n",
    ],
)
def test_spellings_of_one_column(text):
    assert column(text) == VALUES


def test_every_row_that_is_set_aside_is_named():
    table = read_table(b"Shafts\n\npart,d\n-,mm\nMorning\n1,10.1\n\n2,10.2\nTotal,20.3\n", "d.csv")
    assert list(table.rows) == [6, 8]
    assert [note.split(" set aside")[0] for note in table.notes] == ["Row 1", "Row 4", "Row 5", "Row 9"]


def test_many_rows_set_aside_are_counted():
    table = read_table(("part,d\n" + "1,10.1\nMean,10.1\n" * 30).encode(), "d.csv")
    assert table.notes[0].startswith("30 rows set aside as a total or statistic: 3, 5,")


def test_a_file_with_no_header_loses_no_row():
    table = read_table(b"P1,10.02\nP2,n/a\nP3,10.5\nP4,10\n", "d.csv")
    (numeric,) = table.numeric_columns()
    assert not table.has_header and numeric is table.column("B")
    assert numeric.numbers(blanks=True).tolist() == pytest.approx([10.02, math.nan, 10.5, 10], nan_ok=True)


def test_numbered_headers_are_not_data():
    table = read_table(b"Subgroup,1,2,3\nA,5,6,7\nB,8,9,10\n", "d.csv")
    assert [column.numbers().tolist() for column in table.numeric_columns()] == [[5, 8], [6, 9], [7, 10]]


def test_lengths_are_converted():
    numbers = read_table(b"d_in\n1\n2\n", "d.csv").column("d").numbers
    assert (numbers(unit="mm").tolist(), numbers(unit="N").tolist()) == ([25.4, 50.8], [1, 2])


@pytest.mark.parametrize(
    ("text", "options", "values"),
    [
        ("n;diameter\n1;1,250\n2;2,500", {}, [1.25, 2.5]),
        ("n\tdiameter\n1\t1,250\n2\t2,5", {}, [1.25, 2.5]),
        ("n\tdiameter\n1\t1,250\n2\t1,250.5", {}, [1250, 1250.5]),
        ("n;diameter\n1;1.250\n2;1.250,5\n3;1 250,5", {}, [1250, 1250.5, 1250.5]),
        ("n\tdiameter\n1\t1,250", {"decimal": "point"}, [1250]),
        ("n\tdiameter\n1\t1,250", {"decimal": "comma"}, [1.25]),
        ("n;diameter\n1;1,200E+03\n2;2,5", {}, [1200, 2.5]),
    ],
)
def test_a_mark_before_three_digits_is_settled_by_the_other_cells(text, options, values):
    assert column(text, **options) == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("n\tdiameter\n1\t25,012\n", "d.csv: row 2, column 'diameter': '25,012' could be 25.012 or 25012."),
        ("n;diameter\n1;2,5\n2;1.250\n", "row 3, column 'diameter': '1.250' could be 1.25 or 1250."),
        ("10,12\n10,13\n", "could be one number with a decimal comma, or two numbers."),
        ("n,diameter\n1,10.1\n2,10,2\n", "row 3: has 3 cells, and the table has 2 columns."),
        ("diameter\n1O.1\n10.2\n10.3\n", "row 2, column 'diameter': \"1O.1\" is not a number."),
        ("diameter\n10.2\nnan\n", '"nan" is not a number.'),
        ("diameter\n10.2\n1_0\n", '"1_0" is not a number.'),
        ("diameter\n10.2\n1e999\n", "is too large."),
        ("diameter\n10.2\n3 in\n", "this cell is in in, and the column in no stated unit."),
        ("n,diameter\n1,10.1\n2,\n", "row 3, column 'diameter': the cell is empty."),
        ('n,diameter\n"a,10.1\nb,10.2\n', "row 2: a cell opens a quote"),
        ("diameter,Diameter\n1,2.5\n", "columns A and B are both called 'diameter'."),
        ("n,diametre\n1,2.5\n", "Did you mean 'diametre'?"),
        ("n,diameter\n", "has no rows of data."),
        ("\n \n", "is empty."),
    ],
)
def test_what_is_unclear_is_named(text, message):
    assert message in refusal(column, text)


def test_a_workbook_number_is_never_ambiguous():
    data = workbook([["Shafts"], [], ["part", "diameter"], ["a", 1.125], ["b", "2,5"], ["c", 0.1 + 0.2]])
    table = read_table(data, "d.xlsx")
    assert (table.column("diameter").numbers().tolist(), list(table.rows)) == ([1.125, 2.5, 0.3], [4, 5, 6])


@pytest.mark.parametrize(("value", "formats", "says"), [("=1+1", {}, "never calculated"), (0.01, {"A3": "0%"}, '"1%"')])
def test_a_workbook_cell_that_only_looks_blank_or_plain(value, formats, says):
    table = read_table(workbook([["d"], [1], [value], [2]], formats), "d.xlsx")
    assert says in refusal(table.column("d").numbers)


def test_the_worksheet_is_the_only_one_with_numbers_or_the_one_named():
    first, second = [["d"], [1], [2]], [["d"], [3], [4]]
    table = read_table(workbook([["Read me"]], Data=first), "d.xlsx")
    assert table.notes == ("Read the worksheet 'Data', one of 2.",)
    both = workbook(first, Later=second)
    assert "several worksheets with numbers: 'Sheet', 'Later'" in refusal(read_table, both, "d.xlsx")
    assert read_table(both, "d.xlsx", worksheet="later").column("d").numbers().tolist() == [3, 4]


def test_workbooks_past_a_limit_or_damaged(monkeypatch):
    bomb = io.BytesIO()
    with zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(workbooks.MAX_UNPACKED_BYTES + 1))
    assert "150 MB unpacked" in refusal(read_table, bomb.getvalue(), "d.xlsx")
    data = workbook([["d"], [1], [2]])
    assert "is damaged" in refusal(read_table, data[:-100], "d.xlsx")
    assert "Save it as XLSX" in refusal(read_table, b"\xd0\xcf\x11\xe0\xa1\xb1", "d.xls")
    monkeypatch.setattr(workbooks, "MAX_WORKBOOK_CELLS", 2)
    assert "2 cells" in refusal(read_table, data, "d.xlsx")


class Wheel(Schema):
    teeth: int
    span: tuple[float, float] = (0, 1)


class Pair(Schema):
    wheels: dict[str, Wheel | float]


@pytest.mark.parametrize(
    ("wheel", "message"),
    [
        ({"teath": 20}, "m.wheels.a.teath: unknown key. Did you mean 'teeth'?"),
        ({"teeth": "20"}, 'm.wheels.a.teeth: must be a whole number, not "20".'),
        ({"teeth": 20, "span": [0, math.inf]}, "m.wheels.a.span[1]: must be a finite number"),
        ({}, "m.wheels.a: 'teeth' is missing."),
        (True, "m.wheels.a: must be a table or a number, not true."),
    ],
)
def test_a_plugins_schema_reports_in_the_users_terms(wheel, message):
    assert message in refusal(validate, Pair, {"wheels": {"a": wheel}}, "m")
