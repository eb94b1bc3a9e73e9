"""Tells one version of a user's function from another, so that stored values are not used after an edit."""

from __future__ import annotations

import contextlib
import hashlib
import inspect
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

MAX_DEPTH = 3


def fingerprint(function: Callable[..., Any]) -> str:
    """From its source file and the plain values bound to it. Files that it reads are beyond sight: hence `version`."""
    return hashlib.sha256(repr(list(_traits(function, 0))).encode()).hexdigest()[:16]


def _traits(thing: Any, depth: int) -> Iterator[Any]:
    if isinstance(thing, bool | int | float | str | Path):
        yield thing
    elif depth > MAX_DEPTH:
        return
    elif isinstance(thing, tuple) or callable(thing):
        yield from _source_of(thing)
        for part in _parts(thing):
            yield from _traits(part, depth + 1)


def _source_of(thing: Any) -> Iterator[Any]:
    yield getattr(thing, "__qualname__", type(thing).__qualname__)
    if inspect.isfunction(thing):
        code = thing.__code__
        yield code.co_code, code.co_names, [value for value in code.co_consts if isinstance(value, int | float | str)]
        with contextlib.suppress(OSError):
            yield Path(code.co_filename).read_bytes()


def _parts(thing: Any) -> list[Any]:
    if isinstance(thing, tuple):
        return list(thing)
    if isinstance(thing, partial):
        return [thing.func, *thing.args, *thing.keywords.values()]
    if inspect.isfunction(thing):
        enclosed = inspect.getclosurevars(thing).nonlocals.values()
        return [*(thing.__defaults__ or ()), *(thing.__kwdefaults__ or {}).values(), *enclosed]
    if inspect.ismethod(thing):
        return [thing.__func__, *getattr(thing.__self__, "__dict__", {}).values()]
    return [vars(type(thing)).get("__call__"), *getattr(thing, "__dict__", {}).values()]
