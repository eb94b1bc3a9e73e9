"""`synth gear-metrology`: one measured pinion against a population of mates (Vincent 2010, section 4.2)."""

from __future__ import annotations

from pathlib import Path

import click
import numpy as np

from synth.plugin import Array, Finding, InputError, Plot, Problem, Series
from synth_gears.commands import shared
from synth_gears.contact.characteristics import BACKLASHES, ERRORS
from synth_gears.contact.deviations import Deviations
from synth_gears.geometry.gear import DRIVE
from synth_gears.metrology import pitch, uncertainty
from synth_gears.model.mechanism import Gears, values_in
from synth_gears.model.schema import DESIGN_KEYS
from synth_gears.report.views import labelled
from synth_mc.intervals import wilson

REPEATS = 200


@click.command()
@shared.mechanism_option
@click.option(
    "--points",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The pinion's points, in place of all its deviations.  [default: its key points]",
)
@click.option("--degrees", type=(int, int), metavar="N M", help="Of the patches for --points.  [default: 5 3]")
@click.option("--mates", type=click.IntRange(100, 1_000_000), default=4000, show_default=True, help="Wheels to draw.")
@shared.noise_option
def gear_metrology(
    problem: Problem,
    mechanism: str | None,
    points: Path | None,
    degrees: tuple[int, int] | None,
    mates: int,
    noise: float | None,
) -> list[Finding]:
    """Judge a measured pinion by how it runs with random wheels and mountings."""
    name = shared.chosen_pair(problem, mechanism)
    pinion = dict(problem.mechanisms[name]["pinion"])
    if points:
        kept = (*DESIGN_KEYS, "degrees", "decimal", "worksheet")
        pinion = {key: pinion[key] for key in kept if key in pinion} | {"points": str(points.absolute())}
    if "points" not in pinion:
        remedy = "Give --points FILE; `synth gear-points` writes an example."
        raise InputError("the pinion has no measured points", place=f"mechanisms.{name}.pinion", remedy=remedy)
    gears = shared.gears_of(problem, name, {"pinion": pinion | ({"degrees": degrees} if degrees else {})})
    noise = shared.probe_noise(gears, noise)
    return [_teeth(gears), _against_master(gears, noise), _against_mates(gears, mates), *_conformity(gears, mates)]


def _teeth(gears: Gears) -> Finding:
    survey = gears.surveys["pinion"]
    positions = np.array([pitch.positions(gears.pair.pinion, own) for own in survey.readings])
    positions -= positions.mean(axis=0)
    misfits = [np.abs(p.residuals(own.excess)).max() for p, own in zip(survey.patches, survey.readings, strict=True)]
    rows: shared.Rows = [
        [tooth + 1, len(own.u), float(misfit), *position.tolist()]
        for tooth, (own, misfit, position) in enumerate(zip(survey.readings, misfits, positions, strict=True))
    ]
    rows.append(["Single pitch", None, None, *np.abs(positions - np.roll(positions, 1, axis=0)).max(axis=0).tolist()])
    rows.append(["Cumulative", None, None, *np.ptp(positions, axis=0).tolist()])
    return Finding(
        key="teeth",
        title=labelled("Measured teeth", gears.scope.problem.units),
        note="Each tooth's position on the reference circle, by four definitions. The misfit is the greatest distance "
        "between a point and its flank's patch.",
        columns=["Tooth", "Points", "Misfit", *(name[0].upper() + name[1:] for name in pitch.DEFINITIONS)],
        rows=rows,
        warnings=list(survey.notes),
    )


def _against_master(gears: Gears, noise: float) -> Finding:
    pair, survey, problem = gears.pair, gears.surveys["pinion"], gears.scope.problem
    rng = shared.generator(problem, 1)
    measured = uncertainty.errors_of(pair, Deviations.none()._replace(pinion_drive=survey.flanks()[..., None]))
    again = uncertainty.shaken(pair.pinion, survey.readings, noise, REPEATS, rng)
    repeated = uncertainty.errors_of(pair, uncertainty.refitted(survey, again))
    return Finding(
        key="master",
        title=labelled("Against a master", problem.units),
        note=f"The uncertainty is the standard deviation over {REPEATS} fits, with probe noise of σ = {noise:g} added.",
        columns=["Value", "Measured", "Uncertainty"],
        rows=[[name, float(measured[i, 0]), float(repeated[i].std(ddof=1))] for i, name in enumerate(ERRORS)],
    )


def _against_mates(gears: Gears, mates: int) -> Finding:
    problem, production = gears.scope.problem, gears.production([DRIVE])
    sampler = gears.sampler(ERRORS, production)
    batches = shared.drawn(problem, production.inputs, mates, sampler.chunk)
    values = np.hstack([sampler.values(production.deviations(x)) for x in batches])
    running = values[:, np.isfinite(values).all(axis=0)]
    if not running.size:
        raise InputError("no mate can run with this pinion", place=gears.scope.place, remedy="Check the mounting.")
    lost = mates - running.shape[1]
    return Finding(
        key="mates",
        title=labelled(f"Against {mates} random mates", problem.units),
        columns=["Value", "Mean", "σ", "2.5 %", "Median", "97.5 %"],
        rows=[
            [name, float(own.mean()), float(own.std()), *np.quantile(own, [0.025, 0.5, 0.975]).tolist()]
            for name, own in zip(ERRORS, running, strict=True)
        ],
        plot=Plot(
            x_label=labelled("Arc on the reference circle", problem.units),
            y_label="Share of the mates below it",
            series=[_distribution(name, own) for name, own in zip(ERRORS, running, strict=True)],
        ),
        warnings=[f"{lost} mates cannot run: their mounting gives interference or a contact ratio below 1."]
        * (lost > 0),
    )


def _distribution(name: str, values: Array) -> Series:
    shares = np.linspace(0, 1, 201)
    return Series(label=name, x=np.quantile(values, shares).tolist(), y=shares.tolist())


def _conformity(gears: Gears, mates: int) -> list[Finding]:
    problem = gears.scope.problem
    rows: shared.Rows = []
    for name, requirement in problem.requirements.items():
        if requirement.mechanism != gears.name or set(values_in(requirement)) & set(BACKLASHES):
            continue
        states = gears.limit_states(requirement)
        batches = shared.drawn(problem, states.inputs, mates, states.sampler.chunk)
        passed = sum(int((states.margins(x) >= 0).all(axis=0).sum()) for x in batches)
        rows.append([name, 100 * passed / mates, *(100 * end for end in wilson(passed, mates))])
    finding = Finding(
        key="conformity",
        title="Mates with which it meets each requirement",
        note="With Wilson's 95 % interval.",
        columns=["Requirement", "Share (%)", "From", "To"],
        rows=rows,
    )
    return [finding] if rows else []
