"""What each column of a stack-up holds, from its header in English, German or French, and from its cells."""

from __future__ import annotations

import re
from collections.abc import Iterable

from synth.errors import InputError, suggest
from synth.problem.data.layout import fold
from synth.problem.data.numerals import is_number
from synth.problem.data.table import Column, DataTable

Roles = dict[str, Column]

_TOL = "(?:tols?|tolerances?|toleranz|dev|deviation|(?:grenz)?abmass|abweichung|ecart)"
_UPPER = "(?:upper|high|max|maxi|maximum|obere[sr]?|oben|sup|superieure?)"
_LOWER = "(?:lower|low|min|mini|minimum|untere[sr]?|unten|inf|inferieure?)"
_SIZE = "(?:size|value|dim|dimension|length|cote|valeur|mass|wert)"
_LIMIT = "(?:limite?|spec|speclimit|specificationlimit|grenze|grenzmass|grenzwert)"
_STACK = "(?:gap|stack|clearance|play|endplay|requirement|required|req|allowed|assembly|jeu|spiel|spalt|schliessmass)"
_COST = "(?:costs?|price|kosten|preis|cout|prix)"


def _either_order(first: str, second: str) -> str:
    return f"{first}{second}|{second}{first}"


# Patterns of folded headers. Of two columns that fit a role, the one that fits an earlier pattern takes it.
HEADERS: dict[str, tuple[str, ...]] = {
    "direction": ("direction|dir|sense|sign|sens|signe|richtung|vorzeichen|loopdirection|vector|addsub(?:tract)?",),
    "sensitivity": (
        "sensitivity|sens|sensitivite|sensibilite|empfindlichkeit|influence|linearitatskoeffizient",
        "coefficient|coeff?|koeffizient|multiplier|factor|faktor|facteur",
    ),
    "quantity": ("quantity|qty|count|anzahl|menge|stuck|stk|quantite|qte",),
    "plus": (rf"(?:plus|\+){_TOL}?|{_TOL}(?:plus|\+)|pos(?:itive)?{_TOL}|{_either_order(_UPPER, _TOL)}|[uo]tol|es",),
    "minus": (
        rf"(?:minus|moins|-){_TOL}?|{_TOL}(?:minus|moins|-)|neg(?:ative)?{_TOL}|{_either_order(_LOWER, _TOL)}|ltol|ei",
    ),
    "plus_minus": (f"±|plusminus|{_either_order('(?:±|plusminus|half|symmetric|(?:equal)?bilateral)', _TOL)}",),
    "tolerance": (f"{_TOL}|callout|tolerierung", "fit|isofit|isoclass|toleranceclass|passung|ajustement"),
    "max": (
        f"{_either_order(_UPPER, _LIMIT)}|usl|osg|ogw|hochstmass|grosstmass",
        f"{_UPPER}|{_either_order(_UPPER, _SIZE)}",
    ),
    "min": (
        f"{_either_order(_LOWER, _LIMIT)}|lsl|usg|ugw|mindestmass|kleinstmass",
        f"{_LOWER}|{_either_order(_LOWER, _SIZE)}",
    ),
    "nominal": (
        f"nominale?|{_either_order('(?:nominale?|nom|basic|nenn|soll)', _SIZE)}",
        "nom|basic|target|soll",
        f"{_SIZE}|distance|thickness|lange|longueur|mean|limits",
    ),
    "width": (
        f"{_either_order('(?:total|width|zone|band|range)', _TOL)}|toleranzbreite|intervalledetolerance|zone|width",
    ),
    "sigma": ("sigma|σ|stdd?ev|standarddeviation|standardabweichung|ecarttype",),
    "sigma_level": ("sigmalevel|nsigma|processsigma",),
    "cp": ("cp", "pp"),
    "cpk": ("cpk", "ppk"),
    "distribution": ("distribution|dist|verteilung|loi",),
    "cost_a": (f"{_COST}a|(?:fixed|base|fix|grund){_COST}|coutfixe",),
    "cost_b": (f"{_COST}(?:b|coefficient|factor)",),
    "cost_k": (f"{_COST}(?:k|exponent)",),
    "cost": (f"(?:part|unit|current|stuck)?{_COST}(?:unitaire)?",),
    "fixed": ("fixed|locked|frozen|bought|purchased|fest|zukaufteil|kaufteil|fixe|achete",),
    "include": ("included?|active|enabled|used?|inuse|aktiv|actif",),
    "min_width": (f"{_LOWER}width|tightest(?:width)?",),
    "max_width": (f"{_UPPER}width|widest(?:width)?",),
    "unit": ("units?|einheit|unite",),
    "stack_min": (_either_order(_LOWER, _STACK),),
    "stack_max": (_either_order(_UPPER, _STACK),),
    "max_ppm": ("(?:max|target|allowed)ppm|ppm(?:max|limit|target)",),
    "failure_cost": ("(?:failure|scrap)cost|costoffailure|fehlerkosten|ausschusskosten|coutderebut",),
    "name": (
        "(?:part|component|dimension|feature)?name|label|nom|bezeichnung|benennung|designation",
        "part|component|contributor|feature|element|teil|bauteil|merkmal|piece|composant|maillon",
        "description|beschreibung|item|dimension|dim|cote|mass|id|ref|symbol",
    ),
    "description": ("description|beschreibung|designation|feature|merkmal",),
}
ZONE_ROLES = ("plus", "minus", "tolerance", "min", "max", "plus_minus", "width", "sigma")
SIZE_ROLES = (*ZONE_ROLES, "nominal", "min_width", "max_width")
PAIRS = (("plus", "minus"), ("min", "max"))

SIGNS = dict.fromkeys(("+", "+ve", "pos", "positive", "positiv", "positif", "plus", "add", "increasing"), 1.0)
SIGNS |= dict.fromkeys(
    ("-", "-ve", "neg", "negative", "negativ", "negatif", "minus", "moins", "sub", "subtract", "decreasing"), -1.0
)
# These may mean other things, as in "left bearing", and count only in a column that is known to hold directions.
WAYS = dict.fromkeys(("→", "↑", "->", "right", "up", "rechts", "droite", "a"), 1.0)
WAYS |= dict.fromkeys(("←", "↓", "<-", "left", "down", "links", "gauche", "s"), -1.0)
YES = ("yes", "y", "x", "true", "1", "fixed", "ja", "j", "wahr", "oui", "o", "vrai")
NO = ("", "no", "n", "false", "0", "free", "nein", "falsch", "non", "faux")


def sign_of(cell: str) -> float | None:
    return SIGNS.get(fold(cell)) if cell.casefold() not in WAYS else WAYS[cell.casefold()]


def is_known_header(label: str) -> bool:
    return any(re.fullmatch(pattern, label) for patterns in HEADERS.values() for pattern in patterns)


def assign_roles(table: DataTable, stated: Iterable[tuple[str, str]]) -> Roles:
    """The roles that the user stated, then those that headers show, then those that only the cells show."""
    roles: Roles = {}
    left = [column for column in table.columns if any(column.cells)]
    for role, header in stated:
        if role not in (*HEADERS, "ignore"):
            remedy = suggest(role, (*HEADERS, "ignore"))
            raise InputError(f"unknown role '{role}'", place="--column", remedy=remedy)
        roles[role] = table.column(header)
        left = [column for column in left if column is not roles[role]]
    roles.pop("ignore", None)

    def give(role: str, columns: list[Column]) -> None:
        if columns and role not in roles:
            if len(columns) > 1 and role not in ("name", "description"):
                cause = f"columns {columns[0].letter} and {columns[1].letter} could both be the {role}"
                raise InputError(cause, remedy=f"Choose with --column {role}={columns[0].letter}.")
            roles[role] = columns[0]
            left.remove(columns[0])

    give("direction", [column for column in left if _holds_signs(column)][:1])
    for role, patterns in HEADERS.items():
        for pattern in patterns:
            give(role, [column for column in left if _fits(column, role, pattern)])
    give("name", [column for column in left if not column.is_numeric])
    _check_no_direction_ignored(roles, left)
    return roles


def _fits(column: Column, role: str, pattern: str) -> bool:
    # Brackets after a size may hold a unit that is not known, and must not be passed over.
    label = column.label if role in SIZE_ROLES else re.sub(r"\s*[(\[].*", "", column.label)
    if not re.fullmatch(pattern, fold(label)) or (role in SIZE_ROLES and "%" in label):
        return False
    if role == "include":
        return 2 * sum(fold(cell) in (*YES, *NO) for cell in column.cells) > len(column.cells)
    return role != "nominal" or pattern == HEADERS["nominal"][0] or _mostly(column, r"[-+−Øø⌀]?\s*[.,]?\d")


def _mostly(column: Column, pattern: str) -> bool:
    filled = [cell for cell in column.cells if cell]
    return 2 * sum(bool(re.match(pattern, cell)) for cell in filled) >= len(filled)


def _holds_signs(column: Column) -> bool:
    signs = {SIGNS.get(fold(cell)) for cell in column.cells if cell}
    return signs == {1.0, -1.0}


def _check_no_direction_ignored(roles: Roles, ignored: list[Column]) -> None:
    for column in ignored:
        values = {cell.lstrip("+") for cell in column.cells if is_number(cell)}
        if values == {"1", "-1"} and not roles.keys() & {"direction", "sensitivity"}:
            raise InputError(
                f"column {column.title} holds 1 and -1, and may be the direction",
                remedy=f"Say --column direction={column.letter} or --column ignore={column.letter}.",
            )
