"""Flags that several commands share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import wraps
from pathlib import Path
from typing import Any

import click

from synth.api.load import load
from synth.api.run import RunOptions, located
from synth.cli.output import progress_bar, stray_output_diverted
from synth.cli.sheets import sheet_options
from synth.problem.read import SheetOptions, parse_override

Callback = Callable[..., Any]
ANALYSIS_KEYS = ("method", "solver", "seed", "precision", "max_calls", "sobol")

db_option = click.option(
    "--db",
    type=click.Path(dir_okay=False, path_type=Path),
    default="synth.db",
    envvar="SYNTH_DB",
    show_default=True,
    show_envvar=True,
    help="The SQLite file that keeps the runs.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON document in place of the tables.")
plugin_option = click.option(
    "--plugin", "plugins", metavar="FILE.py", multiple=True, help="Load a plugin from a file. Repeatable."
)
PROBLEM_FLAGS = (
    click.argument("file"),
    click.option("--set", "assignments", metavar="KEY=VALUE", multiple=True, help="Set a dotted key. Repeatable."),
    click.option(
        "--method", metavar="NAME", help="How rates are computed; `synth plugins` lists them. [default: auto]"
    ),
    click.option("--solver", metavar="NAME", help="ipopt or slsqp. [default: ipopt, where it is installed]"),
    click.option("--seed", type=int, help="The same seed gives the same result. [default: 0]"),
    click.option("--precision", type=float, help="Relative half-width at which sampling stops, such as 0.01."),
    click.option("--max-calls", type=int, help="Most calls of a black box in a run; else most samples per rate."),
    click.option("--sobol", is_flag=True, default=None, help="Add Sobol indices."),
    plugin_option,
)


def problem_options(callback: Callback) -> Callback:
    """Adds FILE and the flags that shape it. The callback gets one argument for them all: `problem`."""

    @wraps(callback)
    def with_problem(
        file: str, assignments: Sequence[str], plugins: Sequence[str], sheet: SheetOptions | None, **rest: Any
    ) -> Any:
        overrides = [parse_override(text) for text in assignments]
        overrides += [(f"analysis.{key}", value) for key in ANALYSIS_KEYS if (value := rest.pop(key)) is not None]
        with stray_output_diverted():
            problem = load(file, overrides=overrides, plugins=plugins, sheet=sheet)
            with located(problem):
                return callback(problem=problem, **rest)

    return _decorated(sheet_options(with_problem), PROBLEM_FLAGS)


def run_options(callback: Callback) -> Callback:
    """Adds the flags of a stored run. The callback gets `as_json`, and `options` to pass on to the API."""

    @wraps(callback)
    def with_run(db: Path, cluster: str | None, **rest: Any) -> Any:
        return callback(options=RunOptions(db=db, cluster=cluster, on_progress=progress_bar()), **rest)

    cluster = click.option("--cluster", metavar="ADDRESS", help="Run on this Dask scheduler.")
    return _decorated(with_run, (db_option, cluster, json_option))


def _decorated(callback: Callback, flags: Sequence[Callable[[Callback], Callback]]) -> Callback:
    for flag in reversed(flags):
        callback = flag(callback)
    return callback
