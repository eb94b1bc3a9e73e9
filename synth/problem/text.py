"""Bytes to text, whichever editor saved them."""

from __future__ import annotations

import codecs
import re
from contextlib import suppress

from synth.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
SAMPLE_BYTES = 4096

_LATIN_IN_UTF8 = re.compile(rb"[\xc2\xc3][\x80-\xbf]")
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
# Fixed-width exports pad their cells with NULs.
_NULS_AFTER_CELL = re.compile(r'\0(?<!\0\0)\0*+(?=[,;\t\r\n"])')


def decode(data: bytes, name: str) -> str:
    """UTF-8, UTF-16, UTF-32 or Windows-1252, with every kind of line end made a newline."""
    try:
        text = _NULS_AFTER_CELL.sub("", _decoded(data))
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError("is not text in UTF-8, UTF-16 or Windows-1252", file=name, remedy="Save it as UTF-8.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _decoded(data: bytes) -> str:
    if encoding := _wide_encoding(data):
        return data.decode(encoding)
    with suppress(UnicodeDecodeError):
        return data.decode()
    if not _LATIN_IN_UTF8.search(data) and not data.startswith(codecs.BOM_UTF8):
        return data.decode("cp1252")
    # UTF-8 to which another editor has added letters of its own.
    escaped = data.decode(errors="surrogateescape")
    return _STRAY_BYTES.sub(lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252"), escaped)


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 of Latin text has a zero in every other byte.
    sample = data[:SAMPLE_BYTES]
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if sample[start::2].count(0) > len(sample) / 4:
            return encoding
    return None
