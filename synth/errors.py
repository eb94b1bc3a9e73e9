"""The errors that reach a user. Anything else that escapes is a fault of ours."""

from __future__ import annotations

import traceback
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path

MAX_NAMES_LISTED = 12


class InputError(Exception):
    """Something the user can mend. `place` is a dotted key, or a row and column; the file is filled in later."""

    def __init__(
        self, cause: str, *, place: str = "", remedy: str = "", file: str = "", line: int | None = None
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.place = place
        self.remedy = remedy
        self.file = file
        self.line = line

    def __str__(self) -> str:
        file = f"{self.file}, line {self.line}" if self.file and self.line else self.file
        message = ": ".join(part for part in (file, self.place, self.cause.rstrip(".")) if part)
        return f"{message}. {self.remedy}".rstrip()


class NotApplicable(Exception):
    """A method, solver or strategy cannot handle this problem. The message gives the reason."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest known one, or else the choices."""
    by_folded = {choice.casefold(): choice for choice in known}
    if nearest := get_close_matches(name.casefold(), by_folded, n=1):
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    choices = sorted(by_folded.values())
    if not choices:
        return "None is defined."
    more = ", ..." if len(choices) > MAX_NAMES_LISTED else "."
    return f"Use one of: {', '.join(choices[:MAX_NAMES_LISTED])}{more}"


def describe_exception(error: BaseException) -> str:
    """What went wrong in someone else's code, and where, in one line."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__)[1:] if not frame.filename.startswith("<")]
    located = frames and not isinstance(error, SyntaxError)
    where = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if located else ""
    return f"{type(error).__name__}: {' '.join(str(error).split())}{where}"
