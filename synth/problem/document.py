"""A problem's TOML text as plain tables, within stated limits."""

from __future__ import annotations

import re
import sys
import tomllib
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from synth.errors import InputError
from synth.problem.keys import TOKEN, Path, dotted

MAX_PROBLEM_BYTES = 20_000_000
MAX_NESTING = 16

Document = dict[str, Any]

# tomllib takes quadratic time over a key of many parts, so that is refused before parsing.
_LONG_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:\\.|[^"\\\n])*+"|'[^'\n]*+')[ \t]*+){64}""")
_POSITION = re.compile(r"(.*) \(at (?:line (\d+), column (\d+)|end of document)\)", re.DOTALL)
_AFTER_KEY = re.compile(r"[ \t]*[=\]]")
_HINTS = (
    ("[\xa0\u2000-\u200b\u202f]", "The line holds a no-break or invisible space: type it again."),
    ("^```", "Remove the code fence."),
    (r"[“”‘’„]", "Use straight quotes."),
    (r"=\s*[-+]?\d+,\d", "Write decimals with a point."),
    (r"=\s*[-+]?(\.\d|\d+\.(?!\d))", "Write a digit on each side of a decimal point."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*[-+]?[\d.]+\s*[a-zµ°%]+\s*([,}#]|$)", "Write numbers without a unit."),
    (r"=\s*(±|\+-|\+/-|[-+]?[\d.]+/|(?!true|false)[^\W\d])", "Put text in quotes."),
    (r"\{[^}]*$", "Close { } on the line that opens it."),
    (r'"[^"]*\\', "In a path, write / for \\."),
)


@lru_cache(maxsize=2)
def parse(text: str) -> Document:
    """The tables of a TOML text. They are shared between calls, and must not be changed."""
    if len(text) > MAX_PROBLEM_BYTES:
        raise InputError(f"is larger than the limit of {MAX_PROBLEM_BYTES / 1e6:g} MB", remedy="Split the problem.")
    if _LONG_KEY.search(text):
        raise _too_deep()
    try:
        document = tomllib.loads(standard(text))
    except RecursionError:
        raise _too_deep() from None
    except ValueError as error:
        raise _syntax_error(str(error), text) from None
    return plain(document)


def standard(text: str) -> str:
    """The text with keys such as Größe quoted, as TOML 1.0 wants them."""
    text = text.removeprefix("\ufeff")
    return text if text.isascii() else TOKEN.sub(_quote_foreign, text)


def plain(value: Any, path: Path = ()) -> Any:
    """A copy made of tables, lists, text, booleans and finite numbers. NumPy's types are converted."""
    if len(path) > MAX_NESTING:
        raise _too_deep(dotted(path))
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, str):
        return value
    if isinstance(value, int | float):
        if not abs(value) <= sys.float_info.max:
            raise InputError("must be a finite number", place=dotted(path), remedy="Write one, or leave the key out.")
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(item, (*path, str(key))) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [plain(item, (*path, index)) for index, item in enumerate(value)]
    raise InputError(f"a {type(value).__name__} has no meaning here", place=dotted(path), remedy="Put text in quotes.")


def _quote_foreign(match: re.Match[str]) -> str:
    token = match[0]
    if token.isascii() or not re.fullmatch(r"[\w.-]+", token) or not _AFTER_KEY.match(match.string, match.end()):
        return token
    return ".".join(part if part.isascii() else f'"{part}"' for part in token.split("."))


def _too_deep(place: str = "") -> InputError:
    return InputError(f"tables and lists are nested more than {MAX_NESTING} deep", place=place, remedy="Flatten them.")


def _syntax_error(message: str, text: str) -> InputError:
    position = _POSITION.fullmatch(message)
    if not position:
        return InputError("is not valid TOML: a number has too many digits")
    lines = text.rstrip("\n").split("\n")
    number = min(int(position[2] or len(lines)), len(lines))
    if re.match("Cannot (overwrite|declare)|Duplicate", position[1]):
        return InputError("a name or key is defined twice", line=number, remedy="Remove or rename one of the two.")
    line = lines[number - 1][:1000]
    remedy = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), "")
    column = f" at column {position[3]}" if position[3] else ""
    return InputError(f"not valid TOML{column}: {position[1][0].lower()}{position[1][1:]}", line=number, remedy=remedy)
