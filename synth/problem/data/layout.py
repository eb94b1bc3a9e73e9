"""Which rows of a sheet are its titles, header, units, data and totals."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest

from synth.problem.data.numerals import is_number, unit_symbol
from synth.problem.tolerance import PLAIN_SIGNS

Row = Sequence[str]

HEADING = "a heading or remark"
MAX_FIGURES_ABOVE_HEADER = 20
AROUND_UNIT = "()[]-– "
MISSING = ("n/a", "na", "nan", "-", "--", "#n/a", "null", "none")

_SUMMARY = re.compile(
    r"(?:(?:grand |sub-? ?|sous-)?totals?|sum|summe|gesamt(?:summe)?|zwischensumme|somme|σ|mean|average|avg|median"
    r"|mittelwert|moyenne|x-?bar|min(?:imum)?|max(?:imum)?|range|spannweite|[ée]tendue|count|anzahl|sigma|variance"
    r"|st(?:an)?d(?:ard)?\.? ?(?:dev(?:iation)?)?|standardabweichung|[ée]cart[- ]type|[cp]pk?)"
    r"\.?\s*(?:[(\[].*[)\]])?\s*(?:[:=].*)?",
    re.IGNORECASE,
)
_LIMIT = r"(?:upper|lower|max|min)\.? (?:spec(?:ification)?\.? |control )?(?:limit|tol(?:erance)?)"
_SPECIFICATION = re.compile(
    rf"(?:(?i:nominal(?: size| value)?|target|[+-]? ?tol(?:erance)?\.?(?: ?[-+±])?|{_LIMIT}|[ul][sct]l|spec|sample size"
    r"|nennma(?:ß|ss)|soll(?:wert|ma(?:ß|ss))?|toleranz|[ou](?:sg|gw|tg)|cible|tolérance|sd|ppm)|n|s)"
    r"\s*(?:[(\[].*[)\]])?\s*[:=]?"
)
_BRACKETED = re.compile(r"(.*?)\s*[(\[]\s*([^()\[\]]*?)\s*[)\]]\s*:?")
_SIGN_IN_BRACKETS = re.compile(r"([(\[])(±|\+/-|[-+]) ?(?=\w)")
_TRAILING = re.compile(r"(.+?)(?:\s*[,/_]\s*|\s+in\s+|\s+en\s+|\s+)([^\s,/_]+)")
_NO_KNOWN_UNIT = re.compile(r"[-–%]|\[\D*\]")
_FAULTY_FIGURE = re.compile(r"^\d|\d[-.,/．]\d|^#[A-Z]|^[-+]?inf(inity)?$", re.IGNORECASE)
_RULE = re.compile(r"[-=:]{3,}|```\w*")
OTHER_SEPARATOR = re.compile(r"[;\t|,]\s*[-+]?\.?\d")


def fold(label: str) -> str:
    """A label without case, accents, spaces or punctuation. Signs at either end are kept: Tol + is not Tol -."""
    text = unicodedata.normalize("NFKD", label.casefold().translate(PLAIN_SIGNS)).replace("+/-", "±")
    text = re.sub(r"(?<=\w)-(?=\w)", "", text.replace("+-", "±"))
    return "".join(character for character in text if character.isalnum() or character in "+-±#")


def label_and_unit(header: str) -> tuple[str, str | None]:
    """Splits "Nominal (mm)", "Nominal [mm]", "Nominal in mm" or "nominal_mm"."""
    header = " ".join(header[:200].translate(PLAIN_SIGNS).split())
    header = _SIGN_IN_BRACKETS.sub(r"\2 \1", header)
    for pattern in (_BRACKETED, _TRAILING):
        if (match := pattern.fullmatch(header)) and (unit := unit_symbol(match[2])):
            return match[1], unit
    return header, None


def is_unit_row(row: Row) -> bool:
    """Each cell is a known unit, a dash, or a word in square brackets."""
    cells = [cell for cell in row if cell]
    if cells and fold(cells[0]) in ("unit", "units", "einheit", "unite"):
        cells = cells[1:]
    return bool(cells) and all(unit_symbol(cell.strip(AROUND_UNIT)) or _NO_KNOWN_UNIT.fullmatch(cell) for cell in cells)


def find_header(rows: Sequence[Row], is_known: Callable[[str], bool]) -> tuple[list[str], int, int]:
    """The header, which is empty if there is none, and the indices at which it begins and ends."""
    known = [sum(is_known(fold(label_and_unit(cell)[0])) for cell in row if cell) for row in rows]
    numeric = [index for index, row in enumerate(rows) if _has_figures(row)]
    index: int | None
    if max(known) >= 2:
        index = known.index(max(known))
        for top in (index, index - 1):
            if 0 <= top < len(rows) - 1 and min(known[top : top + 2]) >= 2 and _is_second_tier(*rows[top : top + 2]):
                return list(_joined(*rows[top : top + 2])), top, top + 2
    elif numeric:
        width = Counter(_filled(rows[index]) for index in reversed(numeric)).most_common(1)[0][0]
        index = _likeliest_header(rows, numeric, width, known)
    else:
        index = max(range(len(rows)), key=lambda index: _filled(rows[index]))
    return ([], numeric[0], numeric[0]) if index is None else (list(rows[index]), index, index + 1)


def _is_second_tier(upper: Row, lower: Row) -> bool:
    """Such as "+" and "-" under a "Tolerance" that spans both."""
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    has_figures = any(character.isdigit() for cell in (*upper, *lower) for character in cell)
    return (
        not has_figures
        and any(top and not below for top, below in pairs)
        and any(not top and below for top, below in pairs)
    )


def _joined(upper: Row, lower: Row) -> Iterator[str]:
    """The unit of an upper cell holds for every column that it spans."""
    unit = None
    for top, below in zip_longest(upper, lower, fillvalue=""):
        unit = label_and_unit(top)[1] if top else unit
        if unit_symbol(below.strip(AROUND_UNIT)):
            yield f"{top} ({below.strip(AROUND_UNIT)})"
        else:
            yield f"{below} ({unit})" if below and unit and not label_and_unit(below)[1] else below or top


def is_summary(label: str) -> bool:
    return bool(_SUMMARY.fullmatch(label[:200]))


def is_specification(label: str) -> bool:
    """Whether a row among measurements holds a figure of the drawing or of the sample, such as "USL" or "n"."""
    return bool(_SPECIFICATION.fullmatch(label[:200]))


def reason_to_set_aside(row: Row, first: str, width: int) -> str | None:
    """Why a row below the header is not data. `first` is its first filled cell."""
    if first.startswith(("# ", "//")) or (first.startswith("#") and _filled(row) == 1 and not first.isupper()):
        return "a comment"
    if first[0] in "-=:`" and all(_RULE.fullmatch(cell) for cell in row if cell):
        return "a ruled line"
    if is_summary(first):
        return "a total or statistic"
    if width > 1 and first == row[0] and _filled(row) == 1 and not is_number(first):
        return None if OTHER_SEPARATOR.search(first) else HEADING
    return None


def _filled(row: Row) -> int:
    return len(row) - row.count("")


def _has_figures(row: Row) -> bool:
    """A header may number its columns, as in "Subgroup, 1, 2, 3"."""
    numbers = [cell for cell in row if is_number(cell)]
    counts = len(numbers) >= 3 and not is_number(row[0]) and numbers == [str(n + 1) for n in range(len(numbers))]
    return bool(numbers) and not counts


def _likeliest_header(rows: Sequence[Row], numeric: list[int], width: int, known: list[int]) -> int | None:
    """The widest row of text above the data. Titles may hold figures too, but few, and after a label."""
    unlabelled = (index for index in numeric if is_number(next(filter(None, rows[index]))))
    end = next(unlabelled, numeric[min(MAX_FIGURES_ABOVE_HEADER, len(numeric) // 2)])
    candidates: dict[tuple[str, ...], int] = {}
    for index, row in enumerate(rows[:end]):
        # Directly below a header, a row with a mistyped number is data, and must be reported as such.
        is_data = index in numeric or (index - 1 in candidates.values() and any(map(_FAULTY_FIGURE.search, row)))
        if not is_data and _may_be_header(row, width):
            candidates.setdefault(tuple(row), index)
    return max(
        candidates.values(),
        key=lambda index: (min(_filled(rows[index]), width), known[index], index - 1 not in numeric, index),
        default=None,
    )


def _may_be_header(row: Row, width: int) -> bool:
    if is_unit_row(row) or any(cell.lower() in MISSING or _RULE.fullmatch(cell) for cell in row):
        return False
    return _filled(row) == width if "".join(row).startswith("#") else 2 * _filled(row) > width
