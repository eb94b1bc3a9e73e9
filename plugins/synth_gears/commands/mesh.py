"""`synth gear-mesh`: one pair, meshed in 3D."""

from __future__ import annotations

import click

from synth.plugin import Finding, Problem
from synth_gears.commands.shared import gears_of, mechanism_option, one_sample, random_option
from synth_gears.contact.characteristics import ERRORS, VALUES, sides_of
from synth_gears.contact.meshing import mesh
from synth_gears.report import views


@click.command()
@mechanism_option
@random_option
@click.option(
    "--pitches",
    type=click.IntRange(min=0),
    default=13,
    show_default=True,
    help="Pitches to solve in 3D from the start of the cycle, besides those that hold an extreme.",
)
def gear_mesh(problem: Problem, mechanism: str | None, random: bool, pitches: int) -> list[Finding]:
    """Mesh one gear pair in 3D: transmission error, spectrum, contact path and backlash."""
    gears = gears_of(problem, mechanism)
    names = ERRORS if gears.surveys else VALUES
    production = gears.production(sides_of(names))
    deviations = production.deviations(one_sample(gears, production, random))
    sampler = gears.sampler(names, production)
    with gears.own_place():
        meshing = mesh(sampler.finer(), deviations, range(min(pitches, sampler.cycle)))
    subject = f"the pair drawn with seed {problem.settings.seed}" if random else "the pair at the middle of every zone"
    return views.of_meshing(meshing, sampler.values(deviations)[:, 0], subject, problem.units)
