"""Gives a plugin's command the common flags, and prints the findings that it returns."""

from __future__ import annotations

import inspect
from pathlib import Path
from typing import Any

import click
from pydantic import TypeAdapter

from synth.cli.options import json_option, problem_options
from synth.cli.output import show, write
from synth.engine.binding import blamed_on
from synth.errors import InputError, NotApplicable
from synth.findings import Finding


def hosted(name: str, own: click.Command) -> click.Command:
    callback = own.callback
    if callback is None:
        return own

    def run(as_json: bool, plot: Path | None, db: str | None, **arguments: Any) -> None:
        with blamed_on(f"the command '{name}'"):
            try:
                findings = [Finding.model_validate(finding) for finding in callback(**arguments) or ()]
            except (NotApplicable, click.ClickException) as reason:
                raise InputError(str(reason), remedy=f"See `synth {name} --help`.") from None
        if plot:
            from synth.report.plots import save_findings

            save_findings(findings, plot)
        _print(findings, as_json=as_json)

    wrapped: Any = problem_options(run) if "problem" in inspect.signature(callback).parameters else run
    plot = click.option(
        "--plot", type=click.Path(dir_okay=False, path_type=Path), help="Draw to a PNG, SVG or PDF file."
    )
    # Nothing is stored, but a script may pass --db to every command.
    db = click.option("--db", hidden=True)
    command = click.command(name, help=own.help, short_help=own.short_help)(json_option(plot(db(wrapped))))
    if taken := {own_one.name for own_one in own.params} & {parameter.name for parameter in command.params}:
        cause = f"the command '{name}' has a parameter '{min(map(str, taken))}', which is the name of a common flag"
        raise InputError(cause, remedy="Rename it in the plugin.")
    files = [parameter for parameter in command.params if isinstance(parameter, click.Argument)]
    command.params = [*files, *own.params, *(parameter for parameter in command.params if parameter not in files)]
    return command


def _print(findings: list[Finding], *, as_json: bool) -> None:
    if as_json:
        document = {"findings": findings}
        write(TypeAdapter(dict[str, list[Finding]]).dump_json(document, indent=2, ensure_ascii=True).decode())
        return
    from synth.report.terminal.findings import render

    show(render(findings))
