"""The `synth` command."""

from __future__ import annotations

import os
import signal
import sys

import click

from synth.errors import InputError

BAD_INPUT = 2
INTERRUPTED = 130


def main() -> None:
    # The engine spreads its own work over the cores; idle BLAS threads would only slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    _reserve_standard_output()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.exit(invoke(sys.argv[1:]))


def _reserve_standard_output() -> None:
    """Results keep the real one; what compiled libraries and a black box's programs print goes to standard error."""
    if sys.stdout and sys.stderr:
        sys.stdout = os.fdopen(os.dup(1), "w", buffering=1, encoding=sys.stdout.encoding, errors="replace")
        os.dup2(2, 1)


def invoke(arguments: list[str]) -> int:
    """Runs a command line, and returns its exit status."""
    from synth.cli.group import synth

    try:
        return synth.main(arguments, "synth", standalone_mode=False) or 0
    except InputError as error:
        click.echo(f"Error: {''.join(c if c.isprintable() else ' ' for c in str(error))}", err=True)
        return BAD_INPUT
    except click.ClickException as error:
        error.show()
        return BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        click.echo("Interrupted. The iterations that had finished are stored: see `synth runs`.", err=True)
        return INTERRUPTED
