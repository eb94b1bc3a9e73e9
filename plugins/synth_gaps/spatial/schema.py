"""The tables of a 3D assembly."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import Field

from synth.plugin.tables import Schema

Value = float | str
"""A number or a formula."""
Triple = Annotated[list[Value], Field(min_length=3, max_length=3)]
Direction = Literal["x", "y", "z", "-x", "-y", "-z"] | Triple
Zone = Literal["position", "orientation"]


class PlaneTable(Schema):
    type: str
    at: Triple
    normal: Direction
    size: Annotated[list[Value], Field(min_length=2, max_length=2)] | None = None
    along: Direction | None = None
    diameter: Value | None = None
    inner_diameter: Value = 0.0
    position: str | None = None
    orientation: str | None = None
    flatness: str | None = None
    shape: dict[str, Value] = Field(default_factory=dict)


class CylinderTable(Schema):
    type: str
    at: Triple
    axis: Direction
    length: Value
    diameter: Value
    position: str | None = None
    orientation: str | None = None
    cylindricity: str | None = None
    shape: dict[str, Value] = Field(default_factory=dict)
    maximum_material: list[Zone] = Field(default_factory=list)


class SphereTable(Schema):
    type: str
    at: Triple
    diameter: Value
    position: str | None = None
    maximum_material: list[Literal["position"]] = Field(default_factory=list)


class JointTable(Schema):
    type: Literal["planar", "cylindrical", "spherical", "pin_in_hole"]
    between: Annotated[list[str], Field(min_length=2, max_length=2)]
    contact: Literal["floating", "sliding", "fixed"]


class MeasureTable(Schema):
    of: str
    reference: str | None = Field(None, alias="from")
    at: Triple | None = None
    along: Direction | None = None
    across: Direction | None = None
    about: Direction | None = None
    tilt_from: Direction | None = None


class AssemblyTable(Schema):
    parts: dict[str, dict[str, dict[str, Any]]]
    joints: dict[str, JointTable]
    measures: dict[str, MeasureTable] = Field(default_factory=dict)
    ground: str | None = None
    facets: Annotated[int, Field(ge=4, le=2048)] | None = None
    rings: Annotated[int, Field(ge=2, le=33)] = 7
    mesh: Annotated[int, Field(ge=4, le=60)] = 16
    seating: Literal["solved", "density"] = "solved"
