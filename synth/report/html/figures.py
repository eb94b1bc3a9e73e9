"""The report's pictures, each as a data URL."""

from __future__ import annotations

import base64
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from synth.findings import Plot, Series
from synth.report import plots
from synth.results import Comparison, Front, Iteration, RequirementResult, Result, Spread

MAX_BARS = 16
MAX_CURVES = 6
SMALLEST_PPM_DRAWN = 1e-6


def plot(description: Plot, height: float = 3.0) -> str:
    return _image(lambda axes: plots.draw_plot(axes, description), height)


def distribution(requirement: RequirementResult, before: RequirementResult | None, label: str) -> str:
    """The law of the value against its limits. Its tails are far too thin to see, so the table gives the rate."""

    def draw(axes: Axes) -> None:
        entries = []
        if before and has_histogram(before):
            entries.append((_stairs(axes, before.value, color="#66727f", linewidth=1.1, zorder=3), "before"))
        shape = _stairs(axes, requirement.value, color=plots.BLUE, fill=True, alpha=0.55)
        entries.append((shape, "after" if entries else "assemblies"))
        entries += _ranges(axes, requirement.value)
        limits = {"min": requirement.min, "max": requirement.max}
        plots.draw_marks(axes, {f"{side} {x:g}": x for side, x in limits.items() if x is not None})
        axes.set_yticks([])
        axes.spines["left"].set_visible(False)
        axes.set_xlabel(plots.caption(label))
        plots.add_legend(axes, entries)

    return _image(draw, 2.9)


def has_histogram(requirement: RequirementResult) -> bool:
    return bool(requirement.value and requirement.value.histogram and requirement.value.histogram.density)


def cost_by_dimension(result: Result, before: Result | None) -> str:
    names = sorted(result.dimensions, key=lambda name: -result.dimensions[name].cost)
    shown, rest = (names, []) if len(names) <= MAX_BARS else (names[: MAX_BARS - 1], names[MAX_BARS - 1 :])
    designs = {"before": before, "after": result} if before else {"cost": result}
    groups = {}
    for title, design in designs.items():
        groups[title] = [design.dimensions[name].cost for name in shown]
        if rest:
            groups[title].append(sum(design.dimensions[name].cost for name in rest))
    rows = shown + ([f"{len(rest)} others"] if rest else [])
    height = 0.9 + len(rows) * (0.36 if before else 0.26) + (0.3 if before else 0)
    return _image(lambda axes: plots.draw_bars(axes, rows, groups, _per_assembly(result.currency)), height)


def cost_by_design(comparison: Comparison) -> str:
    designs = dict(sorted(comparison.strategies.items(), key=lambda item: item[1].cost.total))
    rows = [name if design.meets else f"{name} (misses)" for name, design in designs.items()]
    totals = {"total": [design.cost.total for design in designs.values()]}

    def draw(axes: Axes) -> None:
        plots.draw_bars(axes, rows, totals, _per_assembly(comparison.currency))
        for bar, design in zip(axes.patches, designs.values(), strict=True):
            bar.set_color(plots.BLUE if design.meets else plots.GREY)

    return _image(draw, 0.9 + 0.24 * len(rows))


def front(outcome: Front) -> str:
    points = sorted((point for point in outcome.points if point.result.meets), key=lambda point: point.ppm)
    rates = [point.ppm for point in points]
    total = [point.result.cost.total for point in points]
    production = [point.result.cost.production for point in points]
    series = [Series(label="total", x=rates, y=total), Series(label="designs", x=rates, y=total, style="points")]
    if production != total:
        series.append(Series(label="production alone", x=rates, y=production))
    x_label = f"Rate of {outcome.requirement} (ppm)"
    return plot(Plot(x_label=x_label, y_label=_per_assembly(outcome.currency), series=series, log_x=True))


def cost_history(iterations: Sequence[Iteration], currency: str) -> str:
    series = [Series(label="", x=[step.number for step in iterations], y=[step.cost.total for step in iterations])]
    if met := [step for step in iterations if step.meets]:
        x, y = [float(step.number) for step in met], [step.cost.total for step in met]
        series.append(Series(label="within every limit", x=x, y=y, style="points"))
    return plot(Plot(x_label="Iteration", y_label=_per_assembly(currency), series=series))


def rate_history(iterations: Sequence[Iteration]) -> str:
    """Of the requirements that fail most often at the end."""
    last = iterations[-1].ppm
    series = []
    for name in sorted(last, key=lambda name: -last[name])[:MAX_CURVES]:
        steps = [step for step in iterations if name in step.ppm]
        rates = [max(step.ppm[name], SMALLEST_PPM_DRAWN) for step in steps]
        series.append(Series(label=name, x=[step.number for step in steps], y=rates))
    return plot(Plot(x_label="Iteration", y_label="Failure rate (ppm)", series=series, log_y=True))


def _stairs(axes: Axes, spread: Spread | None, **look: object) -> Artist:
    assert spread and spread.histogram
    return axes.stairs(spread.histogram.density, spread.histogram.edges, **look)  # type: ignore[arg-type]


def _ranges(axes: Axes, spread: Spread | None) -> list[tuple[Artist, str]]:
    """The stack-up ranges, as bars under the law."""
    assert spread
    top = axes.get_ylim()[1]
    axes.use_sticky_edges = False
    entries: list[tuple[Artist, str]] = []
    for name, ends, colour in (
        ("RSS", spread.rss, plots.COLOURS[2]),
        ("worst case", spread.worst_case, plots.COLOURS[1]),
    ):
        if ends:
            level = np.full(2, -0.07 * top * (len(entries) + 1))
            entries.append((axes.plot(ends, level, "|-", color=colour, linewidth=2)[0], name))
    return entries


def _per_assembly(currency: str) -> str:
    return f"Cost per assembly ({currency})" if currency else "Cost per assembly"


def _image(drawing: plots.Drawing, height: float) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(plots.svg(drawing, height=height)).decode()
