"""Text split into rows of cells, by whichever separator it uses."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from synth.errors import InputError
from synth.problem.data.numerals import DecimalMark, is_number, unit_symbol

SAMPLE_LINES = 200
MAX_LINE = 100_000
SEPARATORS = ("\t", ";", "|", ",", "  ", " ")

# A unit in brackets stays with the header before it, and a comment's # with the word after it.
_SPACES = {"  ": re.compile(r"(?<![\s#])\s{2,}"), " ": re.compile(r"(?<![\s#])\s++(?![(\[])")}
_DECLARED = re.compile(r'"?sep=([\t;|,])"?[\t;|,]*\n', re.IGNORECASE)
_TWO_INTEGERS = re.compile(r"[-+−]?\d+,\d+(?:[eE][-+]?\d+)?")


def split_text(text: str, decimal: DecimalMark | None) -> tuple[Iterator[list[str]], str]:
    """The rows, and their separator."""
    if declared := _DECLARED.match(text):
        return _rows(io.StringIO(text[declared.end() - 1 :]), declared[1]), declared[1]
    lines = io.StringIO(text)
    sample = [line.rstrip("\n") for line in islice(filter(str.strip, lines), SAMPLE_LINES)]
    if max(map(len, sample), default=0) > MAX_LINE:
        raise InputError(f"has a line longer than {MAX_LINE} characters", remedy="Put one record on each line.")
    separator = max(SEPARATORS, key=lambda separator: _score(sample, separator))
    if separator == "," and _is_one_column(sample, decimal):
        separator = ";"
    lines.seek(0)
    return _rows(lines, separator), separator


def _rows(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator in _SPACES:
        yield from (_SPACES[separator].split(line.strip()) for line in lines)
        return
    number = 0
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            number += 1
            yield list(map(str.strip, row))
    except csv.Error:
        raise InputError(
            "a cell opens a quote that does not close at its end",
            place=f"row {number + 1}",
            remedy="Close the quote, or remove it.",
        ) from None


def _score(sample: list[str], separator: str) -> tuple[int, int]:
    """The right separator sets the most numbers free. With none to find, it splits the most lines."""
    if separator in _SPACES:
        rows = [_SPACES[separator].split(line.strip()) for line in sample if not re.search(r"[\t;|]", line)]
        counts = [(sum(map(is_number, row)), len(row) - bool(unit_symbol(row[-1]))) for row in rows]
        split = [numbers for numbers, cells in counts if numbers and cells > 1 and cells - numbers <= 1]
        return (sum(split) if 2 * len(split) > sum(numbers > 0 for numbers, _ in counts) else 0), 0
    rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in sample]
    return sum(is_number(cell) for row in rows for cell in row), sum(len(row) > 1 for row in rows)


def _is_one_column(sample: list[str], decimal: DecimalMark | None) -> bool:
    """Lines such as 10,25 are one number each, or two."""
    lines = [line.strip() for line in sample]
    first = next((index for index, line in enumerate(lines) if _TWO_INTEGERS.fullmatch(line)), None)
    if first is None or any("," in line and not is_number(line) and not line[0].isalpha() for line in lines[first:]):
        return False
    if decimal is not None:
        return decimal == "comma"
    if any(re.fullmatch(r"[-+−]?\d+(,0\d+)?", line) for line in lines[first:]):
        return True
    if first > 0:
        return len(next(csv.reader([lines[first - 1]]))) == 1
    raise InputError(
        f"'{lines[0]}' could be one number with a decimal comma, or two numbers",
        remedy="Add a header row, or state the decimal mark (decimal: point or comma).",
    )
