"""One stack in many spellings: 50.3 +0.1/0, less 35 ±0.05, 14 0/-0.12 and 1 +0.03/-0.01."""

import math
from statistics import NormalDist

import pytest

import synth
from synth.cli import invoke
from synth.problem.read import SheetOptions
from synth.problem.sheets.convert import sheet_to_toml
from tests.problem.support import problem, refusal, workbook

ZONES = [(50.3, 50.4), (34.95, 35.05), (13.88, 14), (0.99, 1.03)]
SIGNED = "Part,Dir,Nominal (mm),Upper,Lower\nHousing,+,50.3,+0.1,+0\nShaft,-,35,+0.05,-0.05\nBearing,-,14,+0,-0.12\nShim,-,1,+0.03,-0.01\n"  # noqa: E501
CALLOUTS = "Part,Nominal,Tolerance\nHousing,50.3,+0.1/0\nShaft,-35,±0.05\nBearing,-14,0/-0.12\nShim,-1,+.03/-.01\n"
SPELLINGS = {
    "signed": SIGNED,
    "callouts with a title and a total": f"\ufeffShaft end play,,\n,,\n{CALLOUTS}Total,0.3,\n",
    "unsigned": """name,nominal,plus_tol,minus_tol,direction
        Housing,50.3,0.1,0,1
        Shaft,35,0.05,0.05,-1
        Bearing,14,0,0.12,-1
        Shim,1,0.03,0.01,-1""",
    "limits": """NAME;MIN;MAX;DIRECTION
        Gehäuse;50,3;50,4;1
        Welle;34,95;35,05;-1
        Lager;13,88;14;-1
        Paßscheibe;0,99;1,03;-1""".encode("cp1252"),
    "utf-16": """Label\tNominal\tPlus\tMinus\tSense
        Housing\t50.3\t0.1\t0\tpositive
        Shaft\t35\t0.05\t-0.05\tnegative
        Bearing\t14\t0\t-0.12\tnegative
        Shim\t1\t0.03\t-0.01\tnegative""".encode("utf-16"),
    "German, in microns": """Pos.;Benennung;Nennmaß [mm];oberes Abmaß [µm];unteres Abmaß [µm];Richtung
        1;Gehäuse;50,3;100;0;+
        2;Welle;35;50;-50;-
        3;Lager;14;0;-120;-
        4;Scheibe;1;30;-10;-
        5;;;;;
        ;Schließmaß;0,3;280;-80;""",
    "French": """Nom;Sens;Cote nominale;Écart sup.;Écart inf.
        Carter;+;50,3;0,1;0
        Arbre;−;35;0,05;-0,05
        Roulement;−;14;0;-0,12
        Cale;−;1;0,03;-0,01
        Jeu;;0,3;0,28;-0,08""",
    "size and tolerance in one cell": """Feature,Dimension,+/-
        Housing,50.3 +0.1/0,+
        Shaft,35±0.05,-
        Bearing,Ø14 0/-0.12,-
        Shim,1 +0.03 -0.01,-""",
    "nominal with limits": """Item,Description,Nominal,Lower,Upper,Sensitivity
        1,Housing,50.3,50.3,50.4,1
        2,Shaft,35,34.95,35.05,-1
        3,Bearing,14,13.88,14,-1
        4,Shim,1,0.99,1.03,-1
        Worst case,,,0.22,0.58,""",
    "equal bilateral": """Dim,Mean,Tol (± mm),% of variance
        A,50.35,0.05,28%
        B,-35,0.05,28%
        C,-13.94,0.06,40%
        D,-1.01,0.02,4%
        ,0.4,0.18,100%""",
    "every column twice": """Part,Dir,Nominal,+Tol,-Tol,Min,Max,Total tolerance
        Housing,+,50.3,0.1,0,50.3,50.4,0.1
        Shaft,-,-35,0.05,0.05,-35.05,-34.95,0.1
        Bearing,-,-14,0,0.12,-14,-13.88,0.12
        Shim,-,-1,0.03,0.01,-1.03,-0.99,0.04""",
    "a unit for each row": """Part,Nominal,Tolerance,Unit
        Housing,50.3,+0.1/0,mm
        Shaft,-3.5,±0.005,cm
        Bearing,-14,0/-120 µm,mm
        Shim,-1000,+30/-10,µm""",
    "a header in two tiers": """Part,Nominal,Tolerance (µm),,Direction
        ,mm,+,-,
        Housing,50.3,100,0,+
        Shaft,35,50,50,-
        Bearing,14,0,120,-
        Shim,1,30,10,-""",
    "callouts guarded as text": CALLOUTS.replace("+0.1/0", "'+0.1/0").replace("+.03/-.01", '="+.03/-.01"'),
    "parts with the names of totals": CALLOUTS.replace("Housing", "Total length").replace("Shim", "Gap shim"),
    "a result among the parts": CALLOUTS.replace("Housing", "End play,0.3,+0.28/-0.08\nHousing"),
    "workbook": workbook(
        [["Stack"], [], [None, "Part", "Nominal", "Tol"], [None, "=A1", 50.35, 0.05], [None, "b", -35, 0.05],
         [None, "b", -13.94, 0.06], [None, 6204, -1, "+0.03/-0.01"]],
        formats=dict.fromkeys(["D4", "D5", "D6"], '"±"0.00'),
    ),
}  # fmt: skip


def converted(sheet, **options):
    data = sheet.encode() if isinstance(sheet, str) else sheet
    text, notes = sheet_to_toml(data, "stack.csv", SheetOptions(**options))
    return problem(text), " ".join(notes)


def zones(sheet, **options):
    dimensions = converted(sheet, min=0, **options)[0].dimensions.values()
    return [(round(dimension.lower, 9), round(dimension.upper, 9)) for dimension in dimensions]


@pytest.mark.parametrize("sheet", SPELLINGS.values(), ids=SPELLINGS)
def test_every_spelling_is_the_same_stack(sheet):
    read, _ = converted(sheet, min=0.3, max=0.52)
    assert zones(sheet) == ZONES
    assert read.requirements["stack"].expr == " - ".join(read.dimensions)


def test_the_rate_of_a_sheet_is_that_of_a_normal_sum(tmp_path):
    (tmp_path / "stack.csv").write_text(SIGNED)
    law = NormalDist(0.4, math.hypot(0.1, 0.1, 0.12, 0.04) / 6)
    result = synth.analyze(synth.load(tmp_path / "stack.csv", sheet=SheetOptions(min=0.3, max=0.52)))
    assert result.system_ppm == pytest.approx(1e6 * (law.cdf(0.3) + 1 - law.cdf(0.52)), rel=1e-6)
    assert result.system_ppm == pytest.approx(856.6, rel=1e-4)


def test_the_notes_account_for_every_column_and_row():
    _, notes = converted(SPELLINGS["German, in microns"], min=0)
    assert "'unteres Abmaß [µm]' as minus" in notes and "Ignored: 'Pos.'" in notes
    assert "Row 6 set aside" in notes and "Row 7 set aside as the result of the stack" in notes


@pytest.mark.parametrize(
    "sheet",
    [
        f"Min gap,0.3\nMax gap,0.52\n\n{CALLOUTS}",
        f"LSL: 300 µm,USL = 0.52\n{CALLOUTS}",
        f"{CALLOUTS}\nLower limit,0.3\nUpper limit,0.52\nMin,0.22\nMax gap,0.58",
        f"{CALLOUTS}Requirement,0.4,+0.12/-0.1",
        SPELLINGS["limits"] + b"\nAnforderung;0,3;0,52;",
        CALLOUTS.replace("Tolerance", "Tolerance,LSL,USL").replace("/0\n", "/0,0.3,0.52\n"),
    ],
)
def test_limits_in_the_sheet(sheet):
    read, notes = converted(sheet)
    stack = read.requirements["stack"]
    assert (stack.min, stack.max, len(read.dimensions)) == (0.3, 0.52, 4) and "min 0.3 (" in notes


def test_a_flag_beats_the_sheet():
    read, notes = converted(f"Max ppm,100 ppm\nMin,0.3\n{CALLOUTS}", min=0.25)
    assert (read.requirements["stack"].min, read.requirements["stack"].max_ppm) == (0.25, 100)
    assert "replaced by 0.25" in notes


def test_deviations_on_one_side():
    header = "name,nominal,upper,lower\n"
    assert zones(f"{header}a,25,0.035,0.022\nb,25,-0.007,-0.02") == [(25.022, 25.035), (24.98, 24.993)]
    assert zones(f"{header}a,25,+0.035,+0.022") == [(25.022, 25.035)]
    assert zones(f"{header}a,25,0.035,0.022", minus="signed") == [(25.022, 25.035)]
    assert zones(f"{header}a,25,0.035,0.022", minus="unsigned") == [(24.978, 25.035)]


def test_a_minus_column_with_and_without_signs():
    mixed = "name,nominal,plus,minus\na,25,0.05,0.05\nb,25,0.035,-0.022"
    assert zones(mixed, minus="unsigned") == [(24.95, 25.05), (24.978, 25.035)]
    assert zones(mixed, minus="subtracted") == [(24.95, 25.05), (25.022, 25.035)]


def test_flags_settle_what_is_open():
    bare = "name,nominal,tolerance\na,25,0.1\nb,5,0"
    assert zones(bare, bare="plus-minus") == [(24.9, 25.1), (5, 5)]
    assert zones(bare, bare="width") == [(24.95, 25.05), (5, 5)]
    assert zones("name,nominal,tolerance\na,25,H7\nb,-50,", general="m") == [(25, 25.021), (49.7, 50.3)]
    assert zones("a,25,0.1\nb,5,0.2", columns=(("nominal", "B"), ("width", "C"))) == [(24.95, 25.05), (4.9, 5.1)]


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("name,nominal,plus,minus\na,25,0.035,0.022", "row 2, column 'minus': this is ambiguous"),
        ("name,nominal,plus,minus\na,25,0.1,-0.1\nb,5,0.1,0.1", "has a sign, and row 3 has none"),
        ("name,nominal,plus,minus\na,25,-0.2,-0.1", "is above the upper one"),
        ("name,nominal,plus,minus\na,25,0.1,\nb,5,0.1,0.1", "row 2, column 'minus': this deviation is missing"),
        ("name,nominal,tolerance\na,25,0.1", "--bare plus-minus or --bare width"),
        ("name,nominal,tolerance\na,25,±0.1\nb,5,", "row 3, column 'tolerance': has no tolerance"),
        ("name,nominal,upper,lower\na,25,25.1,24.9\nb,5,0.1,-0.1", "could hold limits of size, or deviations"),
        ("name,Theory,upper,lower\na,25,0.1,-0.1\nb,5,0.1,0", "column 'Theory' may be their nominal"),
        ("name,nominal,±,dir\na,-25,0.1,+\nb,5,0.1,-", "the direction is ambiguous"),
        ("name,nominal,±,dir\na,25,0.1,+\nb,5,0.1,inner", '"inner" is not a direction'),
        ("name,nominal,±,dir\na,25,0.1,\nb,5,0.1,", "column 'dir' is empty"),
        ("name,nominal,±,loop\na,25,0.1,1\nb,5,0.1,-1", "may be the direction"),
        ("name,nominal,±,min,max\na,25,0.1,24.9,25.2\nb,5,0.1,4.9,5.1", "but column 'min' gives +0.2/-0.1"),
        ("name,nominal,±\n,mm,%\na,25,1", "column '±' is in %"),
        ("name,nominal,±,unit\na,25,1,mm\nb,3,1,deg", "different kinds"),
        (f"{CALLOUTS}Gap,0.41,±0.11", "could be a part of the stack or its result"),
        (f"{CALLOUTS}Spacer;2;±0.1", "row 6"),
        (f"{SIGNED}Spacer,-,,,", "row 6, column 'Nominal (mm)': the cell is empty"),
        (f"{SIGNED}\n{SIGNED}", "row 7: a second table begins here"),
        ("name,weight\na,25", "has no column of nominal sizes"),
    ],
)
def test_an_ambiguous_or_faulty_sheet_is_refused(sheet, message):
    assert message in refusal(converted, sheet, min=0)


def test_a_stack_needs_limits():
    assert "Say --min, --max or both" in refusal(converted, CALLOUTS)


def test_names_factors_and_quantities():
    sheet = (
        'name,nominal,±,sensitivity,qty\n"6204, ""2RS""",1,0.1,-0.5,\nwasher,1,0.1,1,2\nwasher,1,0.1,2,\n=A1,1,0.1,1,'
    )
    read, _ = converted(sheet, min=0)
    assert read.requirements["stack"].expr == "-0.5 * d_6204_2RS + washer_1 + washer_2 + 2 * washer_3 + A1"
    assert read.dimensions["d_6204_2RS"].description == '6204, "2RS"'


def test_capability_and_cost_columns():
    sheet = """name,nominal,±,Cp,Sigma,Distribution,Cost ($),Fixed cost,Cost exponent,Bought,Min width
        a,1,0.05,1.33,,Rectangular,3,1,,,0.02
        b,1,0.05,,0.01,,3,,2,,
        c,1,0.05,,0.017,,3,,,yes,"""
    read, _ = converted(sheet, min=0)
    a, b, c = read.dimensions.values()
    assert (a.cp, a.distribution.model, a.cost.parameters, a.width_range) == (
        1.33,
        "uniform",
        {"a": 1, "b": 0.2},
        (0.02, 1),
    )
    assert (b.cp, b.cost.model, b.cost.parameters) == (pytest.approx(5 / 3, rel=1e-5), "power", {"b": 0.03, "k": 2})
    assert (c.cp, c.cost, c.free, read.currency) == (1, 3, False, "USD")


def test_a_priced_sheet_optimises_to_the_closed_form(tmp_path):
    """Under a limit on the sum of squares, reciprocal costs give widths in proportion to the cube roots of b."""
    (tmp_path / "stack.csv").write_text("name,nominal,±,cost\na,10,0.05,8\nb,-10,0.05,", encoding="utf-8")
    options = SheetOptions(min=-0.1, max=0.1, max_ppm=2e6 * NormalDist().cdf(-3), part_cost=1)
    result = synth.optimize(synth.load(tmp_path / "stack.csv", sheet=options))
    widths = [dimension.width for dimension in result.dimensions.values()]
    assert widths == pytest.approx([0.4 / math.sqrt(5), 0.2 / math.sqrt(5)], rel=1e-3)


def test_import_writes_a_problem_and_replaces_none(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "stack.csv").write_text(SIGNED)
    assert invoke(["import", "stack.csv"]) == 0
    assert "# Add min, max or both" in capsys.readouterr().out
    command = ["import", "stack.csv", "--out", "stack.toml", "--min"]
    assert (invoke([*command, "0.3"]), invoke([*command, "0.2"])) == (0, 2)
    assert synth.load("stack.toml").requirements["stack"].min == 0.3
    assert invoke([*command, "0.2", "--force"]) == 0
    assert synth.load("stack.toml").requirements["stack"].min == 0.2


HALVES = "Part,Nominal,Tol (±)\nHousing,50.3,0.1\nShaft,-35,0.05\nBearing,-15,0.06\n"


def with_column(header, *cells):
    rows = HALVES.replace("-", "").splitlines()
    return "\n".join(f"{row},{cell}" for row, cell in zip(rows, (header, *cells), strict=True))


def loaded(text, **options):
    return synth.loads(sheet_to_toml(text.encode(), "s.csv", SheetOptions(min=0, **options))[0])


@pytest.mark.parametrize(
    "text",
    [
        with_column("Add/Subtract", "A", "S", "S"),
        with_column("Direction", "Right", "Left", "left"),
        with_column("Dir", "→", "←", "<-"),
        "Item,Description,+,-,±\n1,Housing,50.3,,0.1\n2,Shaft,,35,0.05\n3,Bearing,,15,0.06\n,Dim totals,50.3,50,.2",
        "Part,Positive,Negative,Tolerance\nHousing,50.3,,±0.1\nShaft,,35,±0.05\nBearing,,15,±0.06",
        HALVES + "End float,0.3,0.21\nAdjusted RSS,0.3,0.19",
        HALVES + "Overall,0.3,0.21",
        "Part,Limits,Dir\nHousing,50.2 - 50.4,+\nShaft,35.05/34.95,-\nBearing,14.94..15.06,-",
        "Part,Nominal,Tol (±),Use\nHousing,50.3,0.1,\nShaft,-35,0.05,Y\nOld,-1,0.1,N\nBearing,-15,0.06,Y",
        "Part,Nominal,Tol (±),Include\nHousing,50.3,0.1,x\nShaft,-35,0.05,x\nOld,-1,0.1,\nBearing,-15,0.06,x",
        "Dimensions in mm and tolerances in µm\nPart,Nominal,Tol (±)\nHousing,50.3,100\nShaft,-35,50\nBearing,-15,60",
        "Part,Nominal,Tol (±),Tol %\nHousing,50.3,0.1,48\nShaft,-35,0.05,24\nBearing,-15,0.06,28",
    ],
)
def test_shop_floor_layouts_give_the_same_stack(text):
    read = loaded(text)
    assert read.requirements["stack"].expr == "Housing - Shaft - Bearing"
    assert [each.width for each in read.dimensions.values()] == pytest.approx([0.2, 0.1, 0.12])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_column("Loop", "→", "←", "←"), "may hold the directions"),
        (with_column("Weight", "1", "-0.5", "-1"), "sensitivity=D"),
        (with_column("Op", "", "-", "-"), "may hold the directions"),
        ("Part,Nominal,Tol,+/-\nA,50,±0.1,\nB,35,±0.1,-", "may hold the directions"),
        (HALVES.replace("(±)", "(± %)"), "per cent"),
        (with_column("Dir", "1", "0", "0"), "0 could mean subtract"),
        (HALVES + "Bolt hole clearance,,0.2", "row 5, column 'Nominal': the cell is empty"),
        (
            "Part,Nominal,±,Dir\nA,50.3,0.1,+\nB,50,0.05,-\nBearing play,0,0.2,",
            "row 4, column 'Dir': the cell is empty",
        ),
        (HALVES + "Option B" + HALVES[HALVES.index("\n") :], "row 6: the same parts are listed again"),
        (HALVES + "Y,0.3,0.21", "sums of those above"),
        (HALVES + "Y,0.3,0.127", "sums of those above"),
    ],
)
def test_a_sheet_that_would_give_another_stack_in_silence_is_refused(text, message):
    with pytest.raises(synth.InputError, match=message):
        loaded(text)


@pytest.mark.parametrize("name", ["Total length", "Overall length", "Rotor stack", "Gesamtlänge"])
def test_a_part_that_opposes_the_others_is_not_their_total(name):
    read = loaded(f"Part,Dir,Nominal,Tol\n{name},+,50.1,±0.1\nA,-,30,±0.05\nB,-,20,±0.05")
    assert read.requirements["stack"].expr == f"{name.replace(' ', '_')} - A - B"


@pytest.mark.parametrize("title", ["Units:,inch", "Units: in", "All dimensions are in inches"])
def test_a_title_gives_the_unit(title):
    read = loaded(f"{title}\nPart,Nominal,Tol\nBore,2,H7\nPin,-2,g6")
    assert read.dimensions["Bore"].width == pytest.approx(0.030 / 25.4)


def test_a_unit_in_a_cells_format_counts(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for row in [("Part", "Nominal", "Tol (±)"), ("Bore", 20, 10), ("Pin", -19, 5)]:
        book.active.append(row)
    book.active["C2"].number_format = book.active["C3"].number_format = '0\\ "µm"'
    book.save(tmp_path / "s.xlsx")
    read = synth.load(tmp_path / "s.xlsx", sheet=SheetOptions(min=0))
    assert [each.width for each in read.dimensions.values()] == pytest.approx([0.02, 0.01])


def test_limits_in_a_box_beside_the_table_cost_no_part():
    text = "Part,Nominal,±,,,\nA,50.3,0.1,,Upper limit,0.5\nB,-35,0.05,,Max ppm,100\nC,-15,0.06,,,\nD,0,0.01,,,"
    stack = loaded(text).requirements["stack"]
    assert (stack.expr, stack.max, stack.max_ppm) == ("A - B - C + D", 0.5, 100)


def test_limits_under_a_heading_of_results_are_not_required():
    assert loaded(HALVES + "\nWorst case\nUpper limit,0.51").requirements["stack"].max is None
    assert loaded(HALVES + "\nResults\nUSL,0.51").requirements["stack"].max == 0.51
