"""One worksheet of an XLSX workbook, as rows of cells."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from synth.errors import InputError, suggest
from synth.problem.data.numerals import Stored
from synth.problem.units import length_symbol

MAX_UNPACKED_BYTES = 150_000_000
MAX_OTHER_PART_BYTES = 10_000_000
MAX_PARTS = 2000
MAX_WORKBOOK_CELLS = 3_000_000
PEEK_ROWS = 200

_SLOW_PART = re.compile(r"styles\.xml|workbook\.xml|\.rels|Content_Types")
_FORMAT_TEXT = re.compile(r'[0#] ?" ?([^"]+?) ?"')
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^<>]*t="str")[^<>]*><f[^<>]*?(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an XLS workbook, or has a password", remedy="Save it as XLSX or CSV, with no password.")
    return data.startswith(b"PK\x03\x04")


def split_workbook(data: bytes, worksheet: str | None, notes: list[str]) -> Iterator[list[str]]:
    """The rows of the worksheet named, or of the only one that holds numbers."""
    with _damage_reported():
        archive = zipfile.ZipFile(io.BytesIO(data))
        _check_size(archive)
    import openpyxl

    with _damage_reported():
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        sheet = _choose(book.worksheets, worksheet)
        if len(book.worksheets) > 1:
            notes.append(f"Read the worksheet '{sheet.title}', one of {len(book.worksheets)}.")
        uncalculated = _uncalculated_cells(archive.read(sheet._worksheet_path))
    return _rows(sheet, uncalculated)


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of each feature that it skips
            yield
    except InputError:
        raise
    except Exception:  # openpyxl and zipfile raise nearly every kind on a damaged file
        raise InputError("is damaged, or is not an XLSX workbook", remedy="Save it again as XLSX or CSV.") from None


def _too_large(limit: str) -> InputError:
    return InputError(f"is past the limit for a workbook, {limit}", remedy="Save the table as CSV.")


def _check_size(archive: zipfile.ZipFile) -> None:
    # zipfile reads no more than the size that a part declares.
    parts = archive.infolist()
    if len(parts) > MAX_PARTS or sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
        raise _too_large(f"{MAX_UNPACKED_BYTES / 1e6:g} MB unpacked in {MAX_PARTS} parts")
    if any(part.file_size > MAX_OTHER_PART_BYTES for part in parts if _SLOW_PART.search(part.filename)):
        raise _too_large(f"{MAX_OTHER_PART_BYTES / 1e6:g} MB of styles or names")
    worksheets = (part for part in parts if "worksheets/" in part.filename)
    if any(archive.read(part).count(b"<c ") > MAX_WORKBOOK_CELLS for part in worksheets):
        raise _too_large(f"{MAX_WORKBOOK_CELLS} cells in a worksheet")


def _uncalculated_cells(xml: bytes) -> set[str]:
    """The cells whose formula has no stored result, which openpyxl would show as blank."""
    return {cell.decode() for cell in _UNCALCULATED.findall(xml)} if b"<f" in xml else set()


def _choose(sheets: list[Any], wanted: str | None) -> Any:
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs declare a wrong extent
    if wanted is not None:
        named = {sheet.title.casefold(): sheet for sheet in sheets}
        if wanted.casefold() not in named:
            raise InputError(f"has no worksheet '{wanted}'", remedy=suggest(wanted, [sheet.title for sheet in sheets]))
        return named[wanted.casefold()]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    filled = [sheet for sheet in visible if len(visible) == 1 or _holds_a_table(sheet)] or visible[:1]
    if len(filled) > 1:
        titles = ", ".join(f"'{sheet.title}'" for sheet in filled)
        raise InputError(f"has several worksheets with numbers: {titles}", remedy="Name one (worksheet: NAME).")
    return filled[0]


def _holds_a_table(sheet: Any) -> bool:
    rows = islice(sheet.iter_rows(values_only=True), PEEK_ROWS)
    return sum(any(re.match(r"[-+±]?[.,]?\d[\d.,]*$", str(value)) for value in row if value) for row in rows) >= 2


def _rows(sheet: Any, uncalculated: set[str]) -> Iterator[list[str]]:
    count = 0
    with _damage_reported():
        for row in sheet.iter_rows():
            count += max(len(row), 1)
            if count > MAX_WORKBOOK_CELLS:
                raise _too_large(f"{MAX_WORKBOOK_CELLS} cells in a worksheet, blank ones included")
            yield [_text(cell, uncalculated) for cell in row]


def _text(cell: Any, uncalculated: set[str]) -> str:
    value = cell.value
    if value is None:
        is_formula = uncalculated and getattr(cell, "coordinate", None) in uncalculated
        return "=formula never calculated" if is_formula else ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    # Fifteen digits are all that a spreadsheet shows. A cell's format can change what its number means.
    shown_as = cell.number_format
    number = f"{100 * value:.15g}%" if "%" in shown_as else f"{value:.15g}"
    if units := [word for word in _FORMAT_TEXT.findall(shown_as.replace("\\", "")) if length_symbol(word)]:
        number = f"{number} {units[0]}"
    return Stored(f"±{number}" if "±" in shown_as else number)
