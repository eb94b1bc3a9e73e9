"""The flags for stack-up sheets, and `synth import`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields
from functools import wraps
from pathlib import Path
from typing import Any

import click

from synth.errors import InputError
from synth.problem.document import MAX_PROBLEM_BYTES
from synth.problem.files import read_file
from synth.problem.sheets.options import SheetOptions


def _role_pairs(_context: click.Context, _option: click.Parameter, texts: tuple[str, ...]) -> tuple[Any, ...]:
    if not all("=" in text for text in texts):
        raise click.BadParameter("write ROLE=HEADER, such as nominal=Size")
    return tuple(tuple(part.strip() for part in text.split("=", 1)) for text in texts)


FLAGS = (
    click.option("--min", type=float, help="Sheets: lower limit of the stack."),
    click.option("--max", type=float, help="Sheets: upper limit of the stack."),
    click.option("--max-ppm", type=float, help="Sheets: highest acceptable rate."),
    click.option("--failure-cost", type=float, help="Sheets: cost of a failed assembly."),
    click.option("--part-cost", type=float, help="Sheets: cost of each unpriced part at its written tolerance."),
    click.option(
        "--minus",
        type=click.Choice(["signed", "unsigned", "subtracted"]),
        help="Sheets: whether 0.02 in the minus column lies above the nominal (signed) or below it.",
    ),
    click.option(
        "--bare", type=click.Choice(["plus-minus", "width"]), help="Sheets: what a tolerance with no sign means."
    ),
    click.option("--decimal", type=click.Choice(["point", "comma"]), help="Sheets: the decimal mark."),
    click.option("--general", type=click.Choice(["f", "m", "c", "v"]), help="Sheets: ISO 2768 class for blanks."),
    click.option("--worksheet", metavar="NAME", help="Sheets: the worksheet to read."),
    click.option(
        "--column",
        "columns",
        metavar="ROLE=HEADER",
        multiple=True,
        callback=_role_pairs,
        help="Sheets: the role of a column. Repeatable.",
    ),
)


def sheet_options(callback: Callable[..., Any]) -> Callable[..., Any]:
    """Adds the flags. The callback gets them as one argument, `sheet`, which is None if none was given."""

    @wraps(callback)
    def with_sheet(*arguments: Any, **keywords: Any) -> Any:
        sheet = SheetOptions(**{field.name: keywords.pop(field.name) for field in fields(SheetOptions)})
        return callback(*arguments, sheet=None if sheet == SheetOptions() else sheet, **keywords)

    decorated: Callable[..., Any] = with_sheet
    for flag in reversed(FLAGS):
        decorated = flag(decorated)
    return decorated


@click.command("import")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), help="The file to write. [default: print it]")
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
@sheet_options
def command(file: Path, out: Path | None, force: bool, sheet: SheetOptions | None) -> None:
    """Convert a stack-up in CSV or XLSX to a problem file."""
    from synth.problem.sheets.convert import sheet_to_toml
    from synth.problem.write import save

    text, notes = sheet_to_toml(read_file(file, MAX_PROBLEM_BYTES), str(file), sheet, need_limits=False)
    if out is None:
        click.echo(text.encode(), nl=False)
        return
    if out.suffix.lower() != ".toml":
        raise InputError("--out writes a problem file", file=str(out), remedy="End it in .toml.")
    if out.exists() and not force and read_file(out) != text.encode():
        raise InputError("exists already", file=str(out), remedy="Choose another name, or say --force.")
    save(out, text)
    for note in (*notes, f"Wrote {out}."):
        click.echo("".join(letter if letter.isprintable() else " " for letter in note), err=True)
