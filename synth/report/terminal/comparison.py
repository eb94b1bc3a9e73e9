"""Several designs or assumptions, one to a row."""

from __future__ import annotations

from collections.abc import Mapping

from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult
from rich.padding import Padding
from rich.text import Text

from synth.report.formats import figure, interval, money, percent, ppm
from synth.report.terminal.parts import labelled, plain, stacked, table, verdict, warnings
from synth.results import Comparison, Result

HEADINGS = {"strategies": "Strategy", "methods": "Method", "lots": "Lots", "runs": "Design"}
MOST_RATE_COLUMNS = 3
MOST_WIDTH_COLUMNS = 20
COLUMN_GAP = 2


def render(comparison: Comparison) -> RenderableType:
    results, heading = comparison.strategies, HEADINGS[comparison.subject]
    facts = [comparison.units, comparison.currency and f"{comparison.currency} per assembly"]
    facts = [] if comparison.subject == "methods" else facts
    title = title_line(f"{comparison.name}: {comparison.subject} compared", facts, comparison.run_id)
    notes = [
        (name, " ".join(filter(None, [result.message, *_own_notes(result, results)])))
        for name, result in results.items()
    ]
    own_warnings = [
        (name, text) for name, result in results.items() for text in result.warnings if text not in comparison.warnings
    ]
    return stacked(
        title,
        _methods(results) if comparison.subject == "methods" else _summary(comparison),
        widths(heading, results) if comparison.subject in ("strategies", "runs") else None,
        labelled(notes) if any(text for _, text in notes) else None,
        _skipped(comparison.skipped),
        warnings([*comparison.warnings, *_merged(own_warnings)]),
    )


def title_line(title: str, facts: list[str], run_id: int | None) -> Text:
    given = [fact for fact in (*facts, "" if run_id is None else f"run {run_id}") if fact]
    return Text.assemble(plain(title, "bold"), plain(f" ({', '.join(given)})" if given else "", "dim"))


def widths(heading: str, results: Mapping[str, Result]) -> RenderableType | None:
    """Of the dimensions that differ; of those that cost most, if there are too many to show."""
    first = next(iter(results.values()))
    shared = [name for name in first.dimensions if all(name in result.dimensions for result in results.values())]
    names = [name for name in shared if len({_zone(result, name) for result in results.values()}) > 1]
    shown = set(sorted(names, key=lambda name: -first.dimensions[name].cost)[:MOST_WIDTH_COLUMNS])
    columns = [[f">{name}", *(_zone(result, name) for result in results.values())] for name in names if name in shown]
    if not columns:
        return None
    remarks = ["Whole widths" if len(names) == len(shared) else "Whole widths, where they differ"]
    if moved := [name for name in shared if len({own.dimensions[name].nominal for own in results.values()}) > 1]:
        remarks.append(f"the nominals of {', '.join(moved[:MOST_WIDTH_COLUMNS])} differ too, and are in --json")
    if any(result.dimensions[name].inertia for result in results.values() for name in shown):
        remarks.append("I marks an inertia")
    if len(names) > len(shown):
        remarks.append(f"{len(names) - len(shown)} more dimensions are in --json")
    return Group(_Folded([heading, *results], columns), plain("; ".join(remarks) + ".", "dim"))


class _Folded:
    """A table cut into as many as the terminal needs, each with the labels. A column starts with its heading."""

    def __init__(self, labels: list[str], columns: list[list[str]]) -> None:
        self._labels = labels
        self._columns = columns

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        blocks = [[self._labels]]
        for column in self._columns:
            needed = sum(max(map(cell_len, cells)) + COLUMN_GAP for cells in (*blocks[-1], column))
            if needed > options.max_width and len(blocks[-1]) > 1:
                blocks.append([self._labels])
            blocks[-1].append(column)
        rows = (list(zip(*block, strict=True)) for block in blocks)
        yield stacked(*(table(own[0], own[1:]) for own in rows))


def _skipped(reasons: Mapping[str, str]) -> RenderableType | None:
    lines = Group(*map(plain, _merged(list(reasons.items()))))
    return Group(Text("Not applied", "bold"), Padding(lines, (0, 0, 0, 2), expand=False)) if reasons else None


def _zone(result: Result, name: str) -> str:
    own = result.dimensions[name]
    size = figure(own.width, 3) if own.inertia is None else f"I {figure(own.inertia, 3)}"
    return f"{own.process} {size}" if own.process else size


def _summary(comparison: Comparison) -> RenderableType:
    results = comparison.strategies
    first = next(iter(results.values()))
    names = [name for name in first.requirements if all(name in result.requirements for result in results.values())]
    names = names if len(names) <= MOST_RATE_COLUMNS else []
    priced, scrapped = (any(getattr(r.cost, part) for r in results.values()) for part in ("total", "scrap"))
    rows: list[list[str | Text]] = []
    for label, result in results.items():
        saving = comparison.savings.get(label) if result is not first and first.cost.total else None
        limited = result.system_max_ppm or any(own.max_ppm or own.min_cpk for own in result.requirements.values())
        rows.append(
            [
                label,
                money(result.cost.production) if scrapped else "",
                money(result.cost.total) if priced else "",
                "" if saving is None else percent(round(saving / first.cost.total, 9) + 0.0),
                *(ppm(result.requirements[name].ppm) for name in names),
                "" if len(result.requirements) == len(names) == 1 else ppm(result.system_ppm),
                verdict(result.meets) if limited else "",
            ]
        )
    rates = [*(f">{name} ppm" for name in names), ">any ppm"]
    return table([HEADINGS[comparison.subject], ">Production", ">Total cost", ">Saving", *rates, "Limits"], rows)


def _methods(results: Mapping[str, Result]) -> RenderableType:
    rows: list[list[str | Text]] = []
    for name in next(iter(results.values())).requirements:
        for number, (method, result) in enumerate(results.items()):
            own = result.requirements[name]
            used = method if own.method == method else f"{method} ({own.method})"
            limit = verdict(own.meets) if own.max_ppm or own.min_cpk else ""
            rows.append(
                ["" if number else name, used, ppm(own.ppm), interval(own.ppm_interval), figure(own.calls), limit]
            )
    return table(["Requirement", "Method", ">ppm", ">95 % interval", ">Calls", "Limit"], rows)


def _own_notes(result: Result, results: Mapping[str, Result]) -> list[str]:
    return [
        note for note in result.notes if len(results) == 1 or any(note not in other.notes for other in results.values())
    ]


def _merged(pairs: list[tuple[str, str]]) -> list[str]:
    """One line for each text, with all the names that it is said of."""
    names: dict[str, list[str]] = {}
    for name, text in pairs:
        names.setdefault(text, []).append(name)
    return [f"{', '.join(group)}: {text}" for text, group in names.items()]
