"""Checks a table against a pydantic schema, and says what is wrong in the user's terms."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError

from synth.errors import InputError, suggest
from synth.problem.keys import Path, dotted

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

MAX_SHOWN = 60

KINDS = {
    "float_type": "a number",
    "int_type": "a whole number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "list_type": "a list in [ ]",
    "tuple_type": "a list in [ ]",
    "dict_type": "a table",
    "model_type": "a table",
    "finite_number": "a finite number",
    "greater_than": "above {gt:g}",
    "greater_than_equal": "{ge:g} or more",
    "less_than": "below {lt:g}",
    "less_than_equal": "at most {le:.15g}",
    "too_short": "a list of at least {min_length}",
    "too_long": "a list of at most {max_length}",
    "literal_error": "{expected}",
}


class Schema(BaseModel):
    """Base of a table's schema. Unknown keys are refused, and so is any number that is not finite."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


S = TypeVar("S", bound=BaseModel)


def validate(schema: type[S], table: Any, place: str) -> S:
    """The table as an instance of `schema`. A validator's ValueError becomes the cause of the InputError."""
    try:
        # Strict JSON has TOML's types: a list makes a tuple, but neither "1" nor true makes a number.
        return schema.model_validate_json(json.dumps(table, default=dict), strict=True)
    except ValidationError as error:
        raise _explain(error.errors(), schema, table, place) from None


@contextmanager
def at(place: str) -> Iterator[None]:
    """Gives this place to an InputError that has none."""
    try:
        yield
    except InputError as error:
        error.place = error.place or place
        raise


def shown(value: Any) -> str:
    """A user's value, short enough for a message."""
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= MAX_SHOWN else f"{text[:MAX_SHOWN]}..."


def _explain(errors: Sequence[ErrorDetails], schema: type[BaseModel], table: Any, place: str) -> InputError:
    # A misspelt key also leaves one missing, and of a union's branches the deepest is the one that was meant.
    located = [(_path(error, table), error) for error in errors]
    path, error = min(located, key=lambda item: (item[1]["type"] != "extra_forbidden", -len(item[0])))
    here = dotted(path, under=place)
    if error["type"] == "extra_forbidden":
        return InputError("unknown key", place=here, remedy=suggest(str(path[-1]), _keys(schema, path[:-1])))
    if error["type"] == "missing":
        key = error["loc"][-1]
        if isinstance(key, int):
            return InputError(f"{shown(error['input'])} has too few items", place=here)
        return InputError(f"'{key}' is missing", place=here, remedy="Add it.")
    return _wrong_value([error for other, error in located if other == path], here)


def _wrong_value(errors: list[ErrorDetails], place: str) -> InputError:
    """One value's errors: several if it fits no branch of a union."""
    errors = [error for error in errors if not error["type"].endswith("_type")] or errors
    first = errors[0]
    if first["type"] not in KINDS:
        return InputError(first["msg"].removeprefix("Value error, "), place=place)
    kinds = dict.fromkeys(KINDS[e["type"]].format(**e.get("ctx", {})) for e in errors if e["type"] in KINDS)
    quoted = isinstance(first["input"], str) and first["type"] in ("float_type", "int_type", "bool_type")
    remedy = "Write it without quotes, and with a decimal point if it has decimals." if quoted else ""
    return InputError(f"must be {' or '.join(kinds)}, not {shown(first['input'])}", place=place, remedy=remedy)


def _path(error: ErrorDetails, value: Any) -> Path:
    """The error's location without the names of union branches and missing keys."""
    path: list[str | int] = []
    for part in error["loc"]:
        in_list = isinstance(value, list | tuple) and isinstance(part, int) and part < len(value)
        if in_list or (isinstance(value, Mapping) and part in value):
            path.append(part)
            value = value[part]
    return tuple(path)


def _keys(annotation: Any, path: Path) -> list[str]:
    """The keys that a schema allows in the table at `path`."""
    if get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = {field.alias or name: field for name, field in annotation.model_fields.items()}
        if not path:
            return list(fields)
        return _keys(fields[path[0]].annotation, path[1:]) if path[0] in fields else []
    inner = path[1:] if get_origin(annotation) in (dict, list, tuple, Mapping, Sequence) else path
    return [key for argument in get_args(annotation) for key in _keys(argument, inner)]
