"""What the gear commands have in common: finding the pair, and drawing real ones."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import click
import numpy as np

from synth import Workbench
from synth.plugin import Array, Cell, Input, InputError, Problem, suggest
from synth.plugin.iso import millimetres_per
from synth_gears import KIND
from synth_gears.model.mechanism import Gears
from synth_gears.model.production import Production

Rows = list[list[Cell]]

DEFAULT_NOISE = 0.001
"""In millimetres."""

mechanism_option = click.option("--mechanism", metavar="NAME", help="The gear pair, if the file has several.")
random_option = click.option("--random", is_flag=True, help="Draw the deviations, by --seed. Else take mid-zone.")
noise_option = click.option(
    "--noise",
    type=float,
    metavar="LENGTH",
    help="Standard deviation of the probe along the flank's normal, in the file's units.  [default: 1 µm]",
)


def pair_names(problem: Problem) -> list[str]:
    names = [name for name, table in problem.mechanisms.items() if table["kind"] == KIND]
    if not names:
        raise InputError("has no gear pair", file=problem.source.name, remedy=f'Add a mechanism of kind "{KIND}".')
    return names


def chosen_pair(problem: Problem, name: str | None) -> str:
    names = pair_names(problem)
    if name is None and len(names) > 1:
        raise InputError(
            "the file has several gear pairs", place="--mechanism", remedy=f"Name one: {', '.join(names)}."
        )
    if name is not None and name not in names:
        raise InputError(f"there is no gear pair '{name}'", place="--mechanism", remedy=suggest(name, names))
    return name or names[0]


def gears_of(problem: Problem, name: str | None, replaced: Mapping[str, Any] | None = None) -> Gears:
    name = chosen_pair(problem, name)
    table = {key: value for key, value in problem.mechanisms[name].items() if key != "kind"}
    return Gears(table | dict(replaced or {}), Workbench(problem).scope(f"mechanisms.{name}"))


def generator(problem: Problem, stream: int) -> np.random.Generator:
    return np.random.default_rng([problem.settings.seed, stream])


def drawn(problem: Problem, inputs: Sequence[Input], count: int, chunk: int, stream: int = 0) -> Iterator[Array]:
    """Batches of inputs. The first samples are the same whatever the count and the chunk."""
    space, rng = Workbench(problem).space(inputs), generator(problem, stream)
    for start in range(0, count, chunk):
        yield space.to_physical(rng.standard_normal((min(chunk, count - start), space.size)).T)


def one_sample(gears: Gears, production: Production, random: bool) -> Array:
    return next(drawn(gears.scope.problem, production.inputs, 1, 1)) if random else gears.middles(production)


def probe_noise(gears: Gears, noise: float | None) -> float:
    if noise is None:
        return DEFAULT_NOISE / float(millimetres_per(gears.scope.problem.units))
    if not 0 <= noise <= gears.pair.module / 20:
        cause = f"must be from 0 to a twentieth of the module, not {noise:g}"
        raise InputError(cause, place="--noise", remedy="Give it in the file's units: 1 µm is 0.001 mm.")
    return noise
