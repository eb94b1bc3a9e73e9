"""Units of length, for the standards that are written in millimetres."""

from __future__ import annotations

from decimal import Decimal

from synth.errors import InputError

_SPELLINGS = {
    ("mm", "1"): "millimetre millimetres millimeter millimeters",
    ("m", "1000"): "metre metres meter meters",
    ("cm", "10"): "centimetre centimetres centimeter centimeters",
    ("µm", "0.001"): "um micron microns micrometre micrometres micrometer micrometers",
    ("in", "25.4"): 'inch inches "',
    ("mil", "0.0254"): "mils thou",
}
MILLIMETRES = {symbol: Decimal(size) for symbol, size in _SPELLINGS}
_SYMBOLS = {word.casefold(): symbol for (symbol, _), words in _SPELLINGS.items() for word in (symbol, *words.split())}


def length_symbol(unit: str) -> str | None:
    """The usual symbol of a unit of length; None for any other text."""
    return _SYMBOLS.get(unit.strip().rstrip(".").casefold())


def millimetres_per(units: str) -> Decimal:
    """The size of a problem's unit, which is the millimetre if it names none."""
    symbol = length_symbol(units or "mm")
    if symbol is None:
        raise InputError(
            f"ISO tolerances need a unit of length, and units is '{units}'",
            remedy=f"Set units to one of {', '.join(MILLIMETRES)}, or write the deviations as numbers.",
        )
    return MILLIMETRES[symbol]


def exact(number: float) -> Decimal:
    """A number as it was written, so that 50.3 + 0.1 makes 50.4."""
    return Decimal(repr(float(number)))
