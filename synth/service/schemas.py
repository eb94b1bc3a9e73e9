"""The bodies of requests, and of the answers that are not results."""

from __future__ import annotations

import base64
import json
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema, model_validator

from synth.problem.sheets.options import SheetOptions
from synth.service.errors import Fault
from synth.service.workers import Progress
from synth.store import RunSummary

MAX_EDITS = 100
MAX_COMPARED = 50
COMMAND_OF_OPTION = {
    "rounded": "optimize",
    **dict.fromkeys(("strategies", "methods", "lots"), "compare"),
    **dict.fromkeys(("requirement", "ppm", "budget"), "front"),
}

Named = str | dict[str, Any]


def _decoded(text: Any) -> bytes:
    try:
        return base64.b64decode("".join(text.split()), validate=True)
    except (AttributeError, ValueError):
        raise ValueError("must be base64 text") from None


def encoded(files: Mapping[str, bytes]) -> dict[str, str]:
    return {name: base64.b64encode(data).decode() for name, data in files.items()}


Base64 = Annotated[bytes, BeforeValidator(_decoded), WithJsonSchema({"type": "string", "contentEncoding": "base64"})]


class Body(BaseModel):
    """An unknown key is refused, so a request for a plugin or a path is never just passed over."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _check_unicode(cls, data: Any) -> Any:
        try:
            json.dumps(data, ensure_ascii=False, default=str).encode()
        except (UnicodeError, RecursionError):
            raise ValueError("holds text that is not Unicode, or is nested too deeply") from None
        return data


class ProblemBody(Body):
    problem: str
    """The text of a problem file."""
    files: dict[str, Base64] = {}
    """The data files that the problem names, in base64. No other file can be read."""
    overrides: dict[str, Any] = {}
    """Dotted keys and their values, as for `--set`: `analysis.method` and `analysis.seed`, say. Null removes a key."""


class Submission(ProblemBody):
    command: Literal["analyze", "optimize", "compare", "front"]
    rounded: bool = False
    """With `optimize`: also give the design at drawing precision."""
    strategies: list[Named] = Field(default=[], max_length=MAX_COMPARED)
    """With `compare`: only these strategies, each a name or a table with `model`."""
    methods: list[str] = Field(default=[], max_length=MAX_COMPARED)
    """With `compare`: these methods, on the design as written."""
    lots: list[Named] = Field(default=[], max_length=MAX_COMPARED)
    """With `compare`: these lot models, on the design as written."""
    requirement: str | None = Field(default=None, min_length=1)
    """With `front`: whose rate to trace; by default the only one, or `system`."""
    ppm: list[Annotated[float, Field(gt=0, lt=1e6)]] = []
    """With `front`: the limits to optimise for."""
    budget: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    """With `front`: find the lowest rate that this total cost buys."""

    @model_validator(mode="after")
    def _check_options(self) -> Submission:
        for name, command in COMMAND_OF_OPTION.items():
            if getattr(self, name) and command != self.command:
                raise ValueError(f"'{name}' goes with the command '{command}'")
        return self

    def options(self) -> dict[str, Any]:
        return {name: value for name in COMMAND_OF_OPTION if (value := getattr(self, name))}


class RunState(RunSummary):
    progress: Progress | None = Field(default=None, description="Of the task at hand, while the run works.")


class Upload(Body):
    name: str = Field(max_length=255)
    """The file's name. One that ends in .toml is a problem file, and any other a stack-up sheet."""
    data: Base64
    options: SheetOptions = SheetOptions()
    """As the command line's flags for sheets."""


class ProblemText(BaseModel):
    """Ready to be submitted, with a command and without `notes`."""

    problem: str
    files: dict[str, str] = {}
    notes: list[str] = Field(default=[], description="How a sheet was read.")


class Example(BaseModel):
    name: str
    title: str
    description: str


class Edit(Body):
    action: Literal["set", "zone", "resize", "cost", "rename", "add", "remove"]
    """`zone` and `resize` take the path of a dimension, and `cost` that of its cost, with a model's name as text."""
    path: list[str] = Field(min_length=1, max_length=4)
    text: str = Field(default="", max_length=100_000)
    """As typed in a cell. Nothing removes the key."""


class Revision(ProblemBody):
    edits: list[Edit] = Field(default=[], max_length=MAX_EDITS)


class Zone(BaseModel):
    nominal: float
    width: float
    width_range: tuple[float, float]
    cp: float
    free: bool


class Draft(BaseModel):
    problem: str
    document: dict[str, Any] | None = Field(description="The tables as written; null if the text is not TOML.")
    dimensions: dict[str, Zone] = Field(
        default={}, description="As read, with defaults applied; empty if there is an error."
    )
    error: Fault | None = None


class CostModel(BaseModel):
    formula: str
    parameters: dict[str, float | None] = Field(description="Each with its default, if that is a number.")


class Choices(BaseModel):
    methods: list[str]
    cost_models: dict[str, CostModel]
