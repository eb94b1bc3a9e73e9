"""Results go to standard output, and progress to standard error."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from synth.results import Outcome

if TYPE_CHECKING:
    from rich.console import RenderableType

SECONDS_BEFORE_PROGRESS = 1.0
PIPED_WIDTH = 120


def emit(outcome: Outcome, *, as_json: bool) -> None:
    _stop_progress()
    if as_json:
        click.echo(outcome.model_dump_json(indent=2, ensure_ascii=True))
        return
    from synth.report.terminal import render

    show(render(outcome))


def show(renderable: RenderableType) -> None:
    """Users' text is never markup."""
    from rich.console import Console

    width = None if sys.stdout.isatty() else PIPED_WIDTH
    console = Console(markup=False, emoji=False, highlight=False, width=width)
    with console.capture() as capture:
        console.print(renderable)
    click.echo("\n".join(line.rstrip() for line in capture.get().splitlines()))


def progress_bar() -> Callable[[str, float], None] | None:
    """A listener that shows a bar once the work has proved long, if standard error is a terminal."""
    if not sys.stderr.isatty():
        return None
    context, started = click.get_current_context(), time.monotonic()
    context.call_on_close(lambda: _stop_progress(context))

    def update(task: str, share: float) -> None:
        if time.monotonic() - started < SECONDS_BEFORE_PROGRESS:
            return
        if "progress" not in context.meta:
            context.meta["progress"] = _started_bar()
        bar = context.meta["progress"]
        bar.update(bar.task_ids[0], description=task, completed=min(share, 0.999))

    return update


def _started_bar() -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    bar.add_task("", total=1)
    bar.start()
    return bar


def _stop_progress(context: click.Context | None = None) -> None:
    context = context or click.get_current_context(silent=True)
    if context and (bar := context.meta.pop("progress", None)):
        bar.stop()
