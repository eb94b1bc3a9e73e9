"""Extra results as plain data, so that the terminal, the JSON, the report and the page can all show them."""

from __future__ import annotations

from typing import Literal

from pydantic import BaseModel, ConfigDict

Cell = bool | int | float | str | None


class Record(BaseModel):
    """Base of everything in a result: frozen, and strict JSON when dumped."""

    model_config = ConfigDict(frozen=True, defer_build=True)


class Series(Record):
    label: str
    x: list[float]
    y: list[float]
    style: Literal["line", "points", "bars", "area"] = "line"


class Plot(Record):
    x_label: str
    y_label: str
    series: list[Series]
    x_marks: dict[str, float] = {}
    """Labelled vertical lines, such as limits."""
    log_x: bool = False
    log_y: bool = False


class Finding(Record):
    """A titled group of figures, with a table and a plot if it needs them."""

    key: str
    title: str
    note: str = ""
    """What it means, in a sentence or two."""
    values: dict[str, Cell] = {}
    columns: list[str] = []
    rows: list[list[Cell]] = []
    plot: Plot | None = None
    warnings: list[str] = []
