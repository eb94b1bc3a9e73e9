import io

import openpyxl
import pytest
from hypothesis import HealthCheck, settings

from synth import InputError
from synth.problem.problem import Source
from synth.problem.read import build_problem

FIT = """\
name = "Sliding fit"
units = "mm"

[dimensions]
bore = { nominal = 25, tolerance = "H7" }
shaft = { nominal = 25, tolerance = "g6" }

[requirements.clearance]
expr = "bore - shaft"
min = 0.012
max = 0.036
"""
RECIPROCAL = {"model": "reciprocal", "b": 1}


def seeded(examples):
    return settings(
        max_examples=examples, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
    )


def problem(text=FIT, overrides=None, **suppliers):
    return build_problem(Source(text, "fit.toml", tuple((overrides or {}).items())), **suppliers)


def shaft(table, **others):
    """The shaft of the fit, written with this table, beside other top-level tables."""
    return problem(FIT, {**others, "dimensions.shaft": table}).dimensions["shaft"]


def refusal(function, *arguments, **keywords):
    with pytest.raises(InputError) as caught:
        function(*arguments, **keywords)
    return str(caught.value)


def workbook(rows, formats=None, **other_sheets):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, number_format in (formats or {}).items():
        book.active[cell].number_format = number_format
    for title, lines in other_sheets.items():
        sheet = book.create_sheet(title)
        for row in lines:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
