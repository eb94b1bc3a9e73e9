"""`synth init`"""

from __future__ import annotations

import tomllib
from pathlib import Path

import click

from synth import example_files
from synth.errors import InputError


@click.command("init")
@click.argument("example", default=example_files.STARTER)
@click.option(
    "--out", type=click.Path(dir_okay=False, path_type=Path), help="The file to write. [default: EXAMPLE.toml]"
)
@click.option("--list", "as_list", is_flag=True, help="List the examples.")
def command(example: str, out: Path | None, as_list: bool) -> None:
    """Write a commented starter problem, or an example by name."""
    if as_list:
        for name in example_files.names():
            text = example_files.read(name)[f"{name}.toml"].decode()
            click.echo(f"{name:18}{tomllib.loads(text).get('name', '')}")
        return
    (first, data), *others = example_files.read(example).items()
    main = out or Path(first)
    files = {main: data} | {main.parent / name: own for name, own in others}
    try:
        for path, own in files.items():
            if path.exists() and path.read_bytes() != own:
                raise InputError("exists already", file=str(path), remedy="Move it away, or choose a name with --out.")
        for path, own in files.items():
            path.write_bytes(own)
    except OSError as error:
        raise InputError(f"cannot be written ({error.strerror})", file=str(path), remedy="Check the folder.") from None
    click.echo(f"Wrote {', '.join(map(str, files))}." + f" Try: synth analyze {main}" * (main.suffix == ".toml"))
