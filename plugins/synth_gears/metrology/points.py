"""Reads the points that a measuring machine took on the drive flanks of a gear."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from synth.plugin import Array, Indices, InputError
from synth.plugin.tables import DataTable
from synth_gears.geometry.gear import COAST, DRIVE, Gear
from synth_gears.geometry.motions import spun
from synth_gears.metrology.patch import Patch
from synth_gears.metrology.probing import Readings, read

AXES = ("x", "y", "z")
MAX_POINTS = 1_000_000
FURTHEST = 0.1
"""From the designed flank, in modules."""
# These are in the flank's own coordinates, which run from -1 to 1.
OVERHANG = 1.15
LEAST_REACH = 0.7
GREATEST_GAIN = 5
"""The most by which a patch may magnify the probe's noise, anywhere on the active flank."""
FRAME = "z is the bore's axis, with its origin at mid-face, or at the apex of a bevel gear."


@dataclass(frozen=True)
class Survey:
    """By tooth."""

    readings: tuple[Readings, ...]
    patches: tuple[Patch, ...]
    notes: tuple[str, ...]

    def flanks(self) -> Array:
        """Shape (powers of u, powers of v, teeth)."""
        fitted = [patch.coefficients(own.excess) for patch, own in zip(self.patches, self.readings, strict=True)]
        return np.stack(fitted, axis=2)


def read_survey(gear: Gear, module: float, table: DataTable, units: str, degrees: tuple[int, int]) -> Survey:
    """The points may come in any order, and the gear may be turned any way about its axis."""
    try:
        return _survey(gear, module, table, units, degrees)
    except InputError as error:
        error.file = error.file or table.name
        raise


def _survey(gear: Gear, module: float, table: DataTable, units: str, degrees: tuple[int, int]) -> Survey:
    if len(table.rows) > MAX_POINTS:
        raise InputError(f"has {len(table.rows)} points, and the limit is {MAX_POINTS}", remedy="Thin them out.")
    bare = not table.has_header and len(table.columns) == len(AXES)
    columns = table.columns if bare else [table.column(axis) for axis in AXES]
    points, rows = np.array([column.numbers(unit=units or None) for column in columns]), np.array(table.rows)
    active = _on_active_flank(gear, points, rows)
    notes = table.notes + (f"Points below the active flank are left out: {np.sum(~active)}.",) * (not active.all())
    points, rows = points[:, active], rows[active]
    turn, teeth, stray = _teeth(gear, points, DRIVE)
    if np.abs(stray).max() > FURTHEST * module:
        raise _not_on_flank(gear, points, rows, stray, FURTHEST * module)
    readings = read(gear, spun(points, -turn), teeth)
    by_tooth = [Readings(*(field[teeth == tooth] for field in readings)) for tooth in range(gear.teeth)]
    if missing := [str(tooth + 1) for tooth, own in enumerate(by_tooth) if not len(own.u)]:
        cause = f"is incomplete: {len(missing)} of the {gear.name}'s {gear.teeth} teeth have no points"
        raise InputError(f"{cause} (tooth {', '.join(missing[:12])})", remedy="Measure the drive flank of every tooth.")
    patches = [_patch(own, degrees, tooth + 1) for tooth, own in enumerate(by_tooth)]
    return Survey(tuple(by_tooth), tuple(patches), notes)


def _on_active_flank(gear: Gear, points: Array, rows: Indices) -> NDArray[np.bool_]:
    roll, face, _ = gear.locate(points)
    u, v = gear.to_square(roll, face)
    active = (u >= -OVERHANG) & (roll > 0)
    if (outside := (u > OVERHANG) | ~(np.abs(v) <= OVERHANG)).any() or not active.any():
        cause = f"{outside.sum() or len(u)} of {len(u)} points lie outside the {gear.name}'s teeth"
        remedy = f"Check the units and the frame: {FRAME}"
        raise InputError(cause, place=f"row {rows[outside.argmax()]}", remedy=remedy)
    return active


def _teeth(gear: Gear, points: Array, side: int) -> tuple[float, Indices, Array]:
    """The turn that best sets the design on the points, then each point's tooth and its distance from that flank."""
    roll, face, angle = gear.locate(points)
    angle = angle - gear.flank_angle(side, roll, face)
    turn = float(np.angle(np.exp(1j * gear.teeth * angle).mean())) / gear.teeth
    pitches = np.rint((angle - turn) / gear.pitch_angle).astype(np.intp)
    return turn, -gear.sense * pitches % gear.teeth, (angle - turn - pitches * gear.pitch_angle) * gear.lever(face)


def _not_on_flank(gear: Gear, points: Array, rows: Indices, stray: Array, furthest: float) -> InputError:
    if np.abs(_teeth(gear, points, COAST)[2]).max() <= furthest:
        remedy = "Measure the other flanks" if gear.blank.taper else "Turn the gear over (negate y and z)"
        cause = "holds the flanks that face clockwise, seen from +z, and the drive flanks face anticlockwise"
        return InputError(cause, remedy=f"{remedy}; for straight teeth, negating y serves too.")
    worst, count = np.abs(stray).argmax(), np.sum(np.abs(stray) > furthest)
    cause = f"this point is {abs(stray[worst]):.3g} from the {gear.name}'s drive flank; {count} of {len(rows)} are far"
    remedy = f"Keep only the flanks that face anticlockwise, and check the gear's figures and the frame: {FRAME}"
    return InputError(cause, place=f"row {rows[worst]}", remedy=remedy)


def _patch(readings: Readings, degrees: tuple[int, int], tooth: int) -> Patch:
    """A contact must never fall where the patch is a guess."""
    u, v = readings.u, readings.v
    patch = Patch(u, v, degrees)
    edges = {(-1, 0): -u.min(), (1, 0): u.max(), (0, -1): -v.min(), (0, 1): v.max()}
    edge = min(edges, key=edges.__getitem__)
    weak_u, weak_v, gain = patch.weakest_place()
    if edges[edge] < LEAST_REACH:
        fault = f"none is {_place(*edge)}"
    elif not patch.is_determined:
        fault = f"they cannot fix a patch of degrees {degrees[0]} and {degrees[1]}"
    elif gain > GREATEST_GAIN:
        fault = f"too few are {_place(weak_u, weak_v)} for a patch of degrees {degrees[0]} and {degrees[1]}"
    else:
        return patch
    remedy = "Cover the whole active flank, or lower the gear's degrees if the grid is coarse."
    raise InputError(f"is incomplete: tooth {tooth} has {len(u)} points, and {fault}", remedy=remedy)


def _place(u: float, v: float) -> str:
    parts = [
        names[bool(own > 0)]
        for own, names in (
            (u, ("the start of contact", "the tip")),
            (v, ("the low end of the face", "the high end of the face")),
        )
        if abs(own) > 0.5
    ]
    return f"near {' and '.join(parts or ['the middle'])}"
