"""Fills the templates. Every value is escaped, so a name can never become markup."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Sequence
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from synth.report import formats
from synth.report.html import figures, reading
from synth.results import Iteration, Outcome
from synth.store import Run
from synth.store.outcomes import has_limits, is_limited

TEMPLATES = Path(__file__).parent / "templates"
STYLESHEET = TEMPLATES / "report.css"

_environment = Environment(
    loader=FileSystemLoader(TEMPLATES), autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
)
_environment.globals.update(figures=figures, reading=reading, has_limits=has_limits, is_limited=is_limited)
_environment.filters.update(
    figure=formats.figure,
    size=formats.size,
    ppm=formats.ppm,
    interval=formats.interval,
    money=formats.money,
    percent=formats.percent,
    cell=formats.cell,
    sha256=lambda data: hashlib.sha256(data).hexdigest(),
    base64=lambda text: base64.b64encode(text.encode()).decode(),
)


def render_report(outcome: Outcome, *, runs: Sequence[Run] = (), iterations: Sequence[Iteration] = ()) -> str:
    """A whole document. `runs` are the stored runs behind the outcome; they tell how to reproduce it."""
    return _render("report.html", outcome, runs, iterations)


def render_sections(outcome: Outcome, *, runs: Sequence[Run] = (), iterations: Sequence[Iteration] = ()) -> str:
    """The report's body alone, for a page that has `STYLESHEET`."""
    return _render("sections.html", outcome, runs, iterations)


def _render(template: str, outcome: Outcome, runs: Sequence[Run], iterations: Sequence[Iteration]) -> str:
    kind = type(outcome).__name__.lower()
    return _environment.get_template(template).render(outcome=outcome, kind=kind, runs=runs, iterations=iterations)
