"""`synth gear-points`: the points that a measuring machine would take on a pinion."""

from __future__ import annotations

from pathlib import Path

import click
import numpy as np

from synth.plugin import Finding, InputError, Problem
from synth_gears.commands.shared import gears_of, mechanism_option, one_sample, random_option
from synth_gears.geometry.gear import DRIVE
from synth_gears.metrology.probing import GRID, probe


@click.command()
@mechanism_option
@random_option
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), required=True, help="The CSV file to create.")
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
def gear_points(problem: Problem, mechanism: str | None, random: bool, out: Path, force: bool) -> list[Finding]:
    """Write a grid of points on the pinion's drive flanks: a measuring plan, or a pinion to practise on."""
    gears = gears_of(problem, mechanism)
    production, pinion = gears.production([DRIVE]), gears.pair.pinion
    deviations = production.deviations(one_sample(gears, production, random))
    points = probe(pinion, deviations.pinion_drive, deviations.pinion_runout).T.reshape(-1, 3)
    teeth = np.repeat(np.arange(pinion.teeth) + 1, np.prod(GRID))
    unit = f" ({problem.units})" if problem.units.isalpha() else ""
    lines = [f"tooth,x{unit},y{unit},z{unit}"]
    lines += [f"{tooth},{x:.10g},{y:.10g},{z:.10g}" for tooth, (x, y, z) in zip(teeth, points, strict=True)]
    try:
        with out.open("w" if force else "x", encoding="utf-8") as stream:
            stream.write("\n".join(lines) + "\n")
    except OSError as error:
        remedy = "Choose another name, or add --force." if isinstance(error, FileExistsError) else "Check the path."
        raise InputError(f"cannot be written ({error.strerror})", file=str(out), remedy=remedy) from None
    title = "Points on the pinion's drive flanks"
    return [Finding(key="gear_points", title=title, values={"file": str(out), "points": len(points)})]
