"""Results go to standard output, and progress to standard error."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import TYPE_CHECKING, Any, TextIO

import click

from synth.results import Outcome

if TYPE_CHECKING:
    from rich.console import RenderableType

SECONDS_BEFORE_PROGRESS = 1.0
PIPED_WIDTH = 120


def emit(outcome: Outcome, *, as_json: bool) -> None:
    if as_json:
        write(outcome.model_dump_json(indent=2, ensure_ascii=True))
        return
    from synth.report.terminal import render

    show(render(outcome))


def show(renderable: RenderableType) -> None:
    """Users' text is never markup."""
    from rich.console import Console

    stream = _results_stream()
    width = None if stream.isatty() else PIPED_WIDTH
    console = Console(file=stream, markup=False, emoji=False, highlight=False, width=width)
    with console.capture() as capture:
        console.print(renderable)
    write("\n".join(line.rstrip() for line in capture.get().splitlines()))


def write(text: str) -> None:
    _stop_progress()
    click.echo(text, _results_stream())


@contextmanager
def stray_output_diverted() -> Iterator[None]:
    """What plugins print goes to standard error, so that it cannot spoil the JSON."""
    click.get_current_context().meta.setdefault("results", sys.stdout)
    with redirect_stdout(sys.stderr):
        yield


def _results_stream() -> TextIO:
    context = click.get_current_context(silent=True)
    return context.meta["results"] if context and "results" in context.meta else sys.stdout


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
