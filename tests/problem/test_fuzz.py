"""Whatever a file holds, a reader gives a result or an InputError."""

import math
from contextlib import suppress

from hypothesis import given
from hypothesis import strategies as st

from synth import InputError
from synth.plugin.tables import read_table
from synth.problem import schema
from synth.problem.read import SheetOptions, parse_override
from synth.problem.sheets.convert import sheet_to_toml
from synth.problem.tolerance import callout, deviations
from tests.problem.support import FIT, problem, seeded
from tests.problem.test_sheets import SPELLINGS

EXAMPLES = 300
PIECES = [
    *"0159.,;+-±/ eH\"'[]{}=#\\\n\t\0é²٣",
    "1e99",
    "1e-400",
    "9" * 30,
    "nan",
    "js",
    "mm",
    "µm",
    "%",
    "Total",
    '"""',
]
snippets = st.lists(st.sampled_from(PIECES), max_size=7).map("".join)
KEYS = sorted({key for table in vars(schema).values() for key in getattr(table, "model_fields", ())} | {"model"})
TABLES = ["", "defaults.", "dimensions.", "dimensions.shaft.", "processes.p.", "requirements.clearance.", "analysis."]
scalars = st.sampled_from([0, 1, -1, 2.5, 1e-320, 1e100, 1e308, True, "p", "H7", "±1", "bore", "clearance"]) | snippets
values = st.recursive(
    scalars,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner, max_size=3),
    max_leaves=4,
)
CELLS = [
    "",
    "0",
    "-1",
    "1e300",
    "1e-300",
    "n/a",
    "H7",
    "±1",
    "Gap",
    "Requirement",
    "Qty",
    "Cost",
    "Sigma",
    "Min",
    "Unit",
    "LSL",
]


@st.composite
def mutated(draw, texts):
    text = draw(st.sampled_from(texts))
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(text)))
        text = text[:start] + draw(snippets) + text[start + draw(st.integers(0, 8)) :]
    return text


@st.composite
def recelled(draw, texts):
    rows = [line.split(",") for line in draw(st.sampled_from(texts)).split("\n")]
    for _ in range(draw(st.integers(1, 4))):
        row = draw(st.sampled_from(rows))
        row[draw(st.integers(0, len(row) - 1))] = draw(st.sampled_from(CELLS))
    return "\n".join(map(",".join, rows))


def check_sound(read):
    for dimension in read.dimensions.values():
        assert math.isfinite(dimension.middle) and 0 <= dimension.width < math.inf
        assert dimension.width_range[0] <= dimension.width_range[1]


@seeded(EXAMPLES)
@given(snippets, st.sampled_from([0, 25, -1e100, 1e-320]))
def test_tolerances(text, nominal):
    try:
        lower, upper = deviations(text, nominal, "mm")
    except InputError:
        return
    assert lower <= upper
    assert deviations(callout(lower, upper), nominal, "mm") == (lower, upper) or abs(upper.adjusted()) > 20


@seeded(EXAMPLES)
@given(mutated([FIT]))
def test_toml(text):
    with suppress(InputError):
        check_sound(problem(text))


@seeded(EXAMPLES)
@given(st.dictionaries(st.tuples(st.sampled_from(TABLES), st.sampled_from(KEYS)).map("".join), values, max_size=2))
def test_keys_and_values(overrides):
    with suppress(InputError):
        check_sound(problem(FIT, {"processes.p": {}, "dimensions.bore.processes": ["p"]} | overrides))


@seeded(EXAMPLES)
@given(mutated(["dimensions.shaft.width=0.1", "correlations[0].rho=[1]"]))
def test_overrides(text):
    with suppress(InputError):
        check_sound(problem(FIT, dict([parse_override(text)])))


SHEETS = [sheet for sheet in SPELLINGS.values() if isinstance(sheet, str)]


@seeded(EXAMPLES)
@given(mutated(SHEETS) | recelled(SHEETS), st.sampled_from([{}, {"general": "m", "bare": "width", "part_cost": 1}]))
def test_sheets(text, options):
    with suppress(InputError):
        check_sound(problem(sheet_to_toml(text.encode(), "stack.csv", SheetOptions(min=0, **options))[0]))


@seeded(EXAMPLES)
@given(st.lists(snippets, max_size=6).map("\n".join))
def test_tables_account_for_every_row(text):
    with suppress(InputError):
        table = read_table(text.encode(), "data.csv")
        filled = {row for row, line in enumerate(text.split("\n"), start=1) if any(map(str.isalnum, line))}
        unlisted = filled - set(table.rows) - {aside.row for aside in table.aside}
        assert len(unlisted) <= table.has_header or '"' in text  # a quoted cell may span lines
        for column in table.columns:
            assert len(column.numbers(blanks=True)) == len(table.rows)


@seeded(60)
@given(st.integers(0, len(SPELLINGS["workbook"])), st.binary(min_size=1, max_size=4))
def test_damaged_workbooks(position, junk):
    data = SPELLINGS["workbook"]
    with suppress(InputError):
        text, _ = sheet_to_toml(
            data[:position] + junk + data[position + len(junk) :], "stack.xlsx", SheetOptions(min=0)
        )
        assert len(problem(text).dimensions) == 4
