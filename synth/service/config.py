"""What the person who starts the server decides."""

from __future__ import annotations

import ipaddress
import os
from dataclasses import dataclass
from pathlib import Path

from synth.errors import InputError

MEGABYTE = 1_000_000
FILE_NAME = "problem.toml"
"""What a submitted problem is called in messages and reports."""


@dataclass(frozen=True)
class Limits:
    seconds: float = 900.0
    memory_mb: int = 4000
    body_mb: float = 20.0
    queue: int = 500
    """Jobs that wait or run."""
    workers: int = min(os.cpu_count() or 1, 8)


@dataclass(frozen=True)
class Config:
    db: Path
    host: str = "127.0.0.1"
    token: str | None = None
    allowed_hosts: tuple[str, ...] = ()
    """Names under which the server may be asked for, besides `localhost` and its own address."""
    plugins: tuple[Path, ...] = ()
    limits: Limits = Limits()

    def __post_init__(self) -> None:
        if self.token is not None and not (self.token and all("!" <= letter <= "~" for letter in self.token)):
            raise InputError("must be ASCII text with no spaces", place="--token", remedy="Choose a long random one.")
        if self.token is None and not is_loopback(self.host):
            remedy = "Give a token with --token or SYNTH_TOKEN, or leave --host out."
            raise InputError(f"'{self.host}' would let other machines in", place="--host", remedy=remedy)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
