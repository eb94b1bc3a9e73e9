"""The keys of a `[mechanisms.M]` table of kind "gears"."""

from __future__ import annotations

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from synth.plugin.tables import DecimalMark, Schema
from synth_gears.contact.grid import SECTIONS, STEPS
from synth_gears.geometry.layout import pitch_cone

Amount = float | str
PerTooth = float | str | list[float]
Components = str | tuple[Amount, Amount]
Degree = Annotated[int, Field(ge=0, le=8)]
PointCount = Annotated[int, Field(ge=1, le=7)]
FlankKey = Literal["pitch", "profile_slope", "profile_form", "helix_slope", "helix_form", "zone"]

NEEDS = {"class_costs": "iso_class", "zone_points": "zone"} | dict.fromkeys(
    ("degrees", "decimal", "worksheet"), "points"
)
MOUNTING_KEYS = {
    "cylindrical": ("centre_distance", "axial_shift", "inclination", "skew"),
    "bevel": ("pinion_axial", "wheel_axial", "offset", "shaft_angle_error"),
}


class GearTable(Schema):
    teeth: int = Field(ge=5, le=1000)
    addendum: float = Field(1.0, gt=0, le=2)
    profile_shift: float = Field(0.0, ge=-2, le=2)
    profile_crowning: float = Field(0.0, ge=0)
    lead_crowning: float = Field(0.0, ge=0)

    iso_class: int | None = Field(None, ge=1, le=11)
    class_costs: dict[str, Annotated[float, Field(ge=0)]] | None = None

    pitch: PerTooth | None = None
    profile_slope: PerTooth | None = None
    profile_form: PerTooth | None = None
    helix_slope: PerTooth | None = None
    helix_form: PerTooth | None = None
    zone: str | None = None
    zone_points: tuple[PointCount, PointCount] = (4, 3)
    alike: list[FlankKey] = Field(default_factory=list)
    thickness: Amount | None = None
    eccentricity: Components | None = None
    runout: Amount | None = None
    wobble: Components | None = None

    points: str | None = None
    degrees: tuple[Degree, Degree] = (5, 3)
    decimal: DecimalMark | None = None
    worksheet: str | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        written = self.model_fields_set
        for one, other in (("eccentricity", "runout"), ("points", "iso_class")):
            if {one, other} <= written:
                raise ValueError(f"has both '{one}' and '{other}', which describe the same thing. Keep one of them")
        if absent := [key for key in self.alike if key not in written and (self.iso_class is None or key == "zone")]:
            raise ValueError(f"has 'alike' without '{absent[0]}', which it lists. Add that, or take it off the list")
        for key, needed in NEEDS.items():
            if key in written and needed not in written:
                raise ValueError(f"has '{key}' without '{needed}'. Add that, or remove '{key}'")
        return self


DESIGN_KEYS = ("teeth", "addendum", "profile_shift", "profile_crowning", "lead_crowning")
"""A gear's other keys say how real ones deviate."""


class MountingTable(Schema):
    centre_distance: Amount | None = None
    axial_shift: Amount | None = None
    inclination: Amount | None = None
    skew: Amount | None = None
    pinion_axial: Amount | None = None
    wheel_axial: Amount | None = None
    offset: Amount | None = None
    shaft_angle_error: Amount | None = None


class PairTable(Schema):
    type: Literal["spur", "helical", "bevel"]
    module: float = Field(gt=0)
    face_width: float = Field(gt=0)
    pressure_angle: float = Field(20.0, ge=5, le=40)
    helix_angle: float = Field(0.0, ge=-45, le=45)
    shaft_angle: float = Field(90.0, ge=5, le=175)
    pinion: GearTable
    wheel: GearTable
    mounting: MountingTable = Field(default_factory=MountingTable)
    steps: int = Field(STEPS, ge=8, le=512)
    sections: int = Field(SECTIONS, ge=3, le=101)

    @property
    def gears(self) -> dict[str, GearTable]:
        return {"pinion": self.pinion, "wheel": self.wheel}

    @property
    def mean_module(self) -> float:
        """At mid-face."""
        if self.type != "bevel":
            return self.module
        angle = pitch_cone(self.pinion.teeth, self.wheel.teeth, math.radians(self.shaft_angle))
        return self.module - self.face_width * math.sin(angle) / self.pinion.teeth

    @model_validator(mode="after")
    def _suits_its_type(self) -> Self:
        if self.type == "helical" and abs(self.helix_angle) < 1:
            raise ValueError("a helical pair needs a helix_angle of 1° or more. Give it in degrees")
        if self.type != "helical" and self.helix_angle:
            raise ValueError(f'a {self.type} pair has no helix_angle. Remove it, or write type = "helical"')
        if self.type != "bevel" and "shaft_angle" in self.model_fields_set:
            raise ValueError(f'a {self.type} pair has no shaft_angle. Remove it, or write type = "bevel"')
        allowed = MOUNTING_KEYS["bevel" if self.type == "bevel" else "cylindrical"]
        if others := sorted(self.mounting.model_fields_set - set(allowed)):
            raise ValueError(f"the mounting of a {self.type} pair has no '{others[0]}'. Use {', '.join(allowed)}")
        return self
