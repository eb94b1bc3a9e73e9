"""`synth gear-pitch`: the correlation and measurement uncertainty of four pitch definitions (Vincent 2010, 4.3)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import click
import numpy as np

from synth.plugin import Array, Finding, InputError, Plot, Problem, Series
from synth_gears.commands import shared
from synth_gears.contact.characteristics import ERRORS
from synth_gears.contact.deviations import Deviations
from synth_gears.geometry.gear import DRIVE
from synth_gears.metrology import uncertainty
from synth_gears.metrology.pitch import DEFINITIONS
from synth_gears.metrology.probing import Readings
from synth_gears.model.mechanism import Gears
from synth_gears.model.schema import DESIGN_KEYS
from synth_gears.report.views import labelled

PINIONS_REMEASURED = 10
REPEATS = 30
POINTS_PLOTTED = 300


class Trial(NamedTuple):
    """Fi′ and fi′ of some pairs, each of shape (2, pairs): as they are, and as each definition predicts."""

    true: Array
    predicted: dict[str, Array]


@click.command()
@shared.mechanism_option
@click.option(
    "--class",
    "classes",
    type=click.IntRange(1, 11),
    multiple=True,
    help="Give both gears this ISO 1328-1 class in place of their deviations. Repeatable.",
)
@click.option("--pairs", type=click.IntRange(10, 5000), default=100, show_default=True, help="To draw, per class.")
@shared.noise_option
def gear_pitch(
    problem: Problem, mechanism: str | None, classes: tuple[int, ...], pairs: int, noise: float | None
) -> list[Finding]:
    """Compare four definitions of pitch: which foretells the transmission error, and which repeats best."""
    name = shared.chosen_pair(problem, mechanism)
    variants = {f"class {own}": _in_class(problem, name, own) for own in classes} or {"as written": problem}
    populations = {
        label: _population(shared.gears_of(own, name), pairs, i) for i, (label, own) in enumerate(variants.items())
    }
    gears = shared.gears_of(problem, name)
    noise = shared.probe_noise(gears, noise)
    trials = {
        label: Trial(uncertainty.errors_of(gears.pair, own), uncertainty.predictions(gears.pair, own))
        for label, own in populations.items()
    }
    _check(trials, gears)
    if len(trials) > 1:
        predicted = {own: np.hstack([trial.predicted[own] for trial in trials.values()]) for own in DEFINITIONS}
        trials["all"] = Trial(np.hstack([trial.true for trial in trials.values()]), predicted)
    correlations = [_correlation(trials, row, problem.units) for row in range(len(ERRORS))]
    return [*correlations, _repeatability(gears, populations, noise)]


def _in_class(problem: Problem, name: str, iso_class: int) -> Problem:
    changes: dict[str, int | None] = {}
    for member in ("pinion", "wheel"):
        place = f"mechanisms.{name}.{member}"
        changes |= {f"{place}.{key}": None for key in problem.mechanisms[name][member] if key not in DESIGN_KEYS}
        changes[f"{place}.iso_class"] = iso_class
    return problem.changed(changes)


def _population(gears: Gears, pairs: int, stream: int) -> Deviations:
    production = gears.production([DRIVE])
    return production.deviations(next(shared.drawn(gears.scope.problem, production.inputs, pairs, pairs, stream)))


def _check(trials: dict[str, Trial], gears: Gears) -> None:
    for trial in trials.values():
        if not np.isfinite(trial.true).all():
            cause = "some pairs cannot run: their mounting gives interference or a contact ratio below 1"
            raise InputError(cause, place=gears.scope.place, remedy="Tighten the mounting.")
        if min(np.ptp(own, axis=1).min() for own in (trial.true, *trial.predicted.values())) < 1e-7 * gears.pair.module:
            remedy = "Give the pinion deviations that vary, or add --class 7."
            raise InputError(
                "the pairs do not differ, so nothing can correlate", place=gears.scope.place, remedy=remedy
            )


def _correlation(trials: dict[str, Trial], row: int, units: str) -> Finding:
    pooled = list(trials.values())[-1]
    shown = slice(None, None, 1 + pooled.true.shape[1] // POINTS_PLOTTED)
    return Finding(
        key=f"{ERRORS[row]}_correlation",
        title=labelled(f"Correlation uncertainty of {ERRORS[row]}", units),
        note="The true value is slope × prediction + bias. A prediction gives the pinion nothing but its measured "
        "pitch deviations. Each ± is a 95 % interval.",
        columns=["Gears", "Definition", "Slope", "±", "Bias", "±", "R²"],
        rows=[
            [label, name, *_rounded(uncertainty.regress(predicted[row], trial.true[row]))]
            for label, trial in trials.items()
            for name, predicted in trial.predicted.items()
        ],
        plot=Plot(
            x_label=labelled("Predicted from pitch", units),
            y_label=labelled(f"True {ERRORS[row]}", units),
            series=[
                Series(label=name, x=own[row, shown].tolist(), y=pooled.true[row, shown].tolist(), style="points")
                for name, own in pooled.predicted.items()
            ],
        ),
    )


def _rounded(statistics: Iterable[float]) -> list[float]:
    """Further digits would be noise."""
    return [float(f"{own:.3g}") for own in statistics]


def _repeatability(gears: Gears, populations: dict[str, Deviations], noise: float) -> Finding:
    pair, rng = gears.pair, shared.generator(gears.scope.problem, len(populations))
    rows: shared.Rows = []
    for label, population in populations.items():
        scatters = []
        for sample in range(PINIONS_REMEASURED):
            readings = uncertainty.inspected(pair.pinion, population.take(slice(sample, sample + 1)))
            teeth = [Readings(*(field[:, tooth] for field in readings)) for tooth in range(pair.pinion.teeth)]
            shaken = uncertainty.shaken(pair.pinion, teeth, noise, REPEATS, rng)
            scatters.append(uncertainty.scatter_of_definitions(pair, shaken))
        for name in DEFINITIONS:
            rows.append([label, name, *_rounded(np.sqrt(np.mean([own[name] ** 2 for own in scatters], axis=0)))])
    return Finding(
        key="measurement_uncertainty",
        title=labelled("Measurement uncertainty", gears.scope.problem.units),
        note=f"Standard deviations when {PINIONS_REMEASURED} pinions are each measured {REPEATS} times, with probe "
        f"noise of σ = {noise:g}. The errors are those predicted against a master.",
        columns=["Gears", "Definition", "Tooth position", *ERRORS],
        rows=rows,
    )
