"""`synth serve`"""

from __future__ import annotations

import os
import socket
from pathlib import Path
from typing import Any

import click

from synth.cli.options import db_option, plugin_option
from synth.errors import InputError
from synth.plugin.registry import Registry
from synth.service.config import Config, Limits

SHUTDOWN_SECONDS = 2
ABOVE_ZERO = click.FloatRange(0, 1e9, min_open=True)


def _limit(flag: str, field: str, kind: click.IntRange | click.FloatRange, text: str) -> Any:
    return click.option(
        flag, field, type=kind, default=getattr(Limits, field), show_default=True, metavar="N", help=text
    )


@click.command("serve")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 picks a free one.")
@click.option("--host", default=Config.host, show_default=True, help="Any but a loopback address needs a token.")
@click.option("--token", envvar="SYNTH_TOKEN", show_envvar=True, help="The secret that every API call must bear.")
@click.option("--allow-host", "names", metavar="NAME", multiple=True, help="A name of this server. Repeatable.")
@_limit("--workers", "workers", click.IntRange(1, 256), "Jobs at a time.")
@_limit("--max-seconds", "seconds", ABOVE_ZERO, "Time limit of a job.")
@_limit("--max-memory", "memory_mb", click.IntRange(1), "Memory limit of a job, in MB.")
@_limit("--max-queue", "queue", click.IntRange(1), "Most jobs that wait or run.")
@_limit("--max-body", "body_mb", ABOVE_ZERO, "Largest request, in MB.")
@plugin_option
@db_option
def command(
    port: int, host: str, token: str | None, names: tuple[str, ...], plugins: tuple[str, ...], db: Path, **limits: Any
) -> None:
    """Serve the web page and the HTTP API."""
    config = Config(db, host, token, names, tuple(map(Path, plugins)), Limits(**limits))
    Registry(config.plugins)  # a plugin that does not load is refused now, not in every job
    os.environ["PYTHONSAFEPATH"] = "1"  # or workers would import from the current folder

    import uvicorn

    from synth.service.app import create_app

    with _listen(host, port) as listener:
        app = create_app(config)
        click.echo(f"Serving {_address(listener)} with the runs in {db}. Ctrl-C stops it.", err=True)
        settings = uvicorn.Config(app, log_level="warning", ws="none", timeout_graceful_shutdown=SHUTDOWN_SECONDS)
        try:
            uvicorn.Server(settings).run([listener])
        except KeyboardInterrupt:
            click.echo("Stopped. Jobs that had not ended will run at the next start.", err=True)


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        reason = (error.strerror or str(error)).partition(" (")[0]
        raise InputError(
            f"cannot listen on {host}:{port} ({reason})", remedy="Choose another --port or --host."
        ) from None


def _address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    if host in ("0.0.0.0", "::"):
        host = socket.gethostname()
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
