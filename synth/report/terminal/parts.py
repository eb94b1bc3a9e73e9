"""The house style of terminal output."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

MOST_ROWS = 60


def plain(text: str, style: str = "") -> Text:
    """Users' text, with nothing that a terminal would obey."""
    return Text("".join(c if c.isprintable() or c == "\N{NARROW NO-BREAK SPACE}" else " " for c in text), style)


def table(columns: Sequence[str], rows: Sequence[Sequence[str | Text]]) -> RenderableType:
    """A heading that starts with ">" marks a column of numbers. Columns that are empty throughout are left out."""
    used = [index for index in range(len(columns)) if any(row[index] for row in rows)]
    built = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True, header_style="bold")
    for heading in (columns[index] for index in used):
        built.add_column(plain(heading.lstrip(">")), justify="right" if heading[:1] == ">" else "left", overflow="fold")
    for row in rows[:MOST_ROWS]:
        built.add_row(*(cell if isinstance(cell := row[index], Text) else plain(cell) for index in used))
    if len(rows) <= MOST_ROWS:
        return built
    return Group(built, plain(f"... and {len(rows) - MOST_ROWS} more rows, which --json holds.", "dim"))


def labelled(pairs: Iterable[tuple[str, str]]) -> RenderableType:
    """Indented lines of label and text; those with no text are left out."""
    grid = Table.grid(padding=(0, 2))
    grid.add_column(no_wrap=True)
    grid.add_column(overflow="fold")
    for label, text in pairs:
        if text:
            grid.add_row(plain(label, "dim"), plain(text))
    return Padding(grid, (0, 0, 0, 2), expand=False)


def verdict(meets: bool) -> Text:
    return Text("met", "green") if meets else Text("MISSED", "bold red")


def warnings(texts: Sequence[str]) -> RenderableType | None:
    return Group(*(plain(f"Warning: {text}", "yellow") for text in texts)) if texts else None


def stacked(*sections: RenderableType | None) -> RenderableType:
    """With a blank line between the sections that are present."""
    spaced: list[RenderableType] = [part for section in sections if section is not None for part in ("", section)]
    return Group(*spaced[1:])
