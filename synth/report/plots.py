"""Drawing with matplotlib: a finding's plot, bars by name, and their export."""

from __future__ import annotations

import io
import math
import os
import textwrap
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from matplotlib.transforms import offset_copy

from synth.errors import InputError
from synth.findings import Finding, Plot, Series

Drawing = Callable[[Axes], None]

FORMATS = ("png", "svg", "pdf")
PANEL_INCHES = (6.4, 3.2)
MAX_PANELS = 40
MAX_LABEL_LENGTH = 40
MAX_LEGEND_ENTRIES = 12
BLUE, GREY, RED, INK = "#1f63b0", "#a3adb8", "#b3261e", "#1b2530"
COLOURS = (BLUE, "#d97706", "#0f8a6c", "#8b5fbf", "#5b6875", "#c2528b")
DASHES = ("-", "--", "-.", ":")
STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a "$" in a name or a currency stays text
    "text.usetex": False,
    "text.color": INK,
    "font.size": 9.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "tolsynth",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "grid.color": "#e6eaee",
    "legend.frameon": False,
}
_STYLE_LOCK = threading.Lock()


def save_findings(findings: Sequence[Finding], path: str | os.PathLike[str]) -> None:
    """Every plot among the findings, one under another, in the format that the file's suffix names."""
    path = Path(path)
    kind = path.suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise InputError("is not a kind of picture", file=str(path), remedy="End the name in .png, .svg or .pdf.")
    panels = [(finding.title, finding.plot) for finding in findings if finding.plot]
    if not panels:
        raise InputError("these results have no plot", file=str(path), remedy="Leave out --plot.")
    if len(panels) > MAX_PANELS:
        cause = f"would hold {len(panels)} plots, and the limit is {MAX_PANELS}"
        raise InputError(cause, file=str(path), remedy="Ask for fewer results at a time.")
    with _figure(PANEL_INCHES[0], (PANEL_INCHES[1] + 0.3) * len(panels)) as figure:
        for axes, (title, plot) in zip(figure.subplots(len(panels), squeeze=False)[:, 0], panels, strict=True):
            draw_plot(axes, plot)
            axes.set_title(caption(title, 70), loc="left", fontweight="bold", pad=6 + 11 * min(len(plot.x_marks), 2))
        data = _export(figure, kind)
    try:
        path.write_bytes(data)
    except OSError as error:
        raise InputError(f"cannot be written ({error.strerror})", file=str(path), remedy="Check the path.") from None


def svg(drawing: Drawing, *, height: float = PANEL_INCHES[1]) -> bytes:
    with _figure(PANEL_INCHES[0], height) as figure:
        drawing(figure.subplots())
        return _export(figure, "svg")


def draw_plot(axes: Axes, plot: Plot) -> None:
    looks = zip(plot.series, cycle(COLOURS), cycle(DASHES))
    handles = [(_draw_series(axes, series, colour, dash), series.label) for series, colour, dash in looks]
    axes.set_xlabel(caption(plot.x_label, 80))
    axes.set_ylabel(textwrap.fill(caption(plot.y_label, 80), 36))
    axes.grid()
    xs = [x for series in plot.series for x in series.x]
    if plot.log_x and any(x > 0 for x in xs):
        axes.set_xscale("log", nonpositive="mask")
        _plain_log_ticks(axes.xaxis)
    elif xs and all(x.is_integer() for x in xs):
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    if plot.log_y and any(y > 0 for series in plot.series for y in series.y):
        axes.set_yscale("log")
        _plain_log_ticks(axes.yaxis)
    draw_marks(axes, plot.x_marks)
    if len(handles) > 1:
        add_legend(axes, handles)


def draw_marks(axes: Axes, marks: Mapping[str, float]) -> None:
    """Labelled vertical lines. A label that would run into the one before it goes a line higher."""
    ordered = sorted((x, label) for label, x in marks.items() if math.isfinite(x))
    for x, _ in ordered:
        axes.axvline(x, color=RED, linewidth=1.2)
    axes.autoscale_view()
    row_ends: list[float] = []
    for x, label in ordered:
        middle = (axes.transScale + axes.transLimits).transform((x, 1))[0]
        half = 0.007 * len(caption(label))
        row = next((row for row, end in enumerate(row_ends) if end < middle - half), len(row_ends))
        row_ends[row : row + 1] = [middle + half]
        place: dict[str, Any] = {"xycoords": ("data", "axes fraction"), "textcoords": "offset points"}
        axes.annotate(caption(label), (x, 1), xytext=(0, 3 + 11 * row), ha="center", color=RED, **place)


def draw_bars(axes: Axes, names: Sequence[str], groups: Mapping[str, Sequence[float]], label: str) -> None:
    """A row for each name, with a bar for each group; the last group is the one that matters."""
    thickness = 0.76 / len(groups)
    handles = []
    for index, (group, values) in enumerate(groups.items()):
        rows = np.arange(len(names)) + (index - (len(groups) - 1) / 2) * thickness
        bars = axes.barh(rows, values, thickness, color=BLUE if index == len(groups) - 1 else GREY)
        axes.bar_label(bars, fmt="{:.4g}", padding=3, fontsize=8)
        handles.append((bars.patches[0], group))
    axes.set_yticks(range(len(names)), [caption(name) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.margins(x=0.12)
    axes.set_xlabel(caption(label, 80))
    if len(groups) > 1:
        add_legend(axes, handles)


def add_legend(axes: Axes, entries: Sequence[tuple[Artist, str]]) -> None:
    """Under the axes, where it hides no data."""
    shown = [(handle, caption(label)) for handle, label in entries if label][:MAX_LEGEND_ENTRIES]
    if not shown:
        return
    handles, labels = zip(*shown, strict=True)
    columns = max(1, min(4, 76 // (max(map(len, labels)) + 7)))
    below = offset_copy(axes.transAxes, axes.figure.figure, y=-0.42)
    axes.legend(handles, labels, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, ncols=columns)


def _draw_series(axes: Axes, series: Series, colour: str, dash: str) -> Artist:
    x, y = np.array(series.x), np.array(series.y)
    if series.style == "bars" and len(x):
        steps = np.diff(np.unique(x))
        return axes.bar(x, y, 0.9 * steps.min() if len(steps) else 0.8, color=colour, alpha=0.6).patches[0]
    if series.style == "area":
        return axes.fill_between(x, y, color=colour, alpha=0.3, linewidth=0)
    if series.style == "points":
        return axes.plot(x, y, "o", color=colour, markersize=5 if len(x) < 60 else 2, rasterized=len(x) > 2000)[0]
    return axes.plot(x, y, color=colour, linestyle=dash, linewidth=1.6)[0]


def _plain_log_ticks(axis: Axis) -> None:
    """Matplotlib's own labels on a log axis are mathtext."""
    low, high = sorted(axis.get_view_interval())
    if high < 5 * low:
        axis.set_major_locator(MaxNLocator(6))
    elif high < 300 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def caption(text: str, length: int = MAX_LABEL_LENGTH) -> str:
    """Control characters would make an SVG file invalid."""
    clean = "".join(character if character.isprintable() else " " for character in text)
    return clean if len(clean) <= length else clean[: length - 1] + "…"


@contextmanager
def _figure(width: float, height: float) -> Iterator[Figure]:
    """Matplotlib's settings are global, so threads take turns."""
    with _STYLE_LOCK, matplotlib.rc_context(STYLE), warnings.catch_warnings():
        # The viewer of an SVG file has fonts that matplotlib lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield Figure(figsize=(width, height), layout="constrained")


def _export(figure: Figure, kind: str) -> bytes:
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    stream = io.BytesIO()
    figure.savefig(stream, format=kind, dpi=150, metadata=undated.get(kind))
    return stream.getvalue()
