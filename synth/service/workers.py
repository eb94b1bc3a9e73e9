"""Calls a function in a process of its own, within limits on time and memory.

Everything that a request can make slow or large runs this way, so the server itself stays quick and alive.
"""

from __future__ import annotations

import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from typing import Any, TypeVar

import psutil

from synth.errors import InputError, describe_exception
from synth.service.config import MEGABYTE

T = TypeVar("T")

WATCH_SECONDS = 0.05
logger = logging.getLogger(__name__)

# A fork server has the libraries loaded, so a worker starts in milliseconds and inherits none of the server's threads.
_context: Any = multiprocessing.get_context("spawn" if os.name == "nt" else "forkserver")
_starting = threading.Lock()


class Overrun(Exception):
    """The work went past its limit on time or memory."""


class Crash(Exception):
    """The worker died, or raised something other than an InputError."""


class Stopped(Exception):
    """The work is no longer wanted."""


@dataclass(frozen=True)
class Progress:
    task: str
    share: float


@dataclass(eq=False)
class Handle:
    """What a call shares with other threads."""

    stop: threading.Event = field(default_factory=threading.Event)
    progress: Progress | None = None


def prepare() -> None:
    """Starts the fork server, which loads the libraries while the first request is still on its way."""
    if _context.get_start_method() == "forkserver":
        from multiprocessing import forkserver

        _context.set_forkserver_preload(["synth.service.preload"])
        forkserver.ensure_running()


def call(work: Callable[..., T], handle: Handle, *, seconds: float, memory_mb: int, follow: bool = False) -> T:
    """The value of `work`, which must pickle. Its InputError is raised here. With `follow`, it gets `on_progress`."""
    if handle.stop.is_set():
        raise Stopped
    ours, theirs = _context.Pipe()
    worker = _context.Process(target=_serve, args=(work, theirs, follow))
    with ours:
        with theirs, _starting:
            worker.start()
        process = None
        try:
            process = psutil.Process(worker.pid)
            answer = _answer(process, ours, handle, seconds, memory_mb)
        except (EOFError, OSError, psutil.NoSuchProcess):
            raise Crash("the worker process died") from None
        finally:
            if process:
                _kill(process)
            with _starting:
                worker.join(timeout=1)
    if isinstance(answer, InputError | Crash):
        raise answer
    value: T = answer
    return value


def _answer(process: psutil.Process, pipe: Connection, handle: Handle, seconds: float, memory_mb: int) -> Any:
    deadline = time.monotonic() + seconds
    while True:
        if pipe.poll(WATCH_SECONDS):
            message = pipe.recv()
            if not isinstance(message, Progress):
                return message
            handle.progress = message
        if handle.stop.is_set():
            raise Stopped
        if time.monotonic() > deadline:
            raise Overrun(f"Stopped at the time limit of {seconds:g} s.")
        if process.memory_info().rss > memory_mb * MEGABYTE:
            raise Overrun(f"Stopped at the memory limit of {memory_mb} MB.")


def _kill(process: psutil.Process) -> None:
    """With any program that a plugin started."""
    with suppress(psutil.NoSuchProcess):
        for member in (*process.children(recursive=True), process):
            with suppress(psutil.NoSuchProcess):
                member.kill()


def _serve(work: Callable[..., object], pipe: Connection, follow: bool) -> None:
    # A signal to the whole process group is for the server, which decides what becomes of its jobs.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: None)
    watcher = threading.Thread(target=_die_with_server, args=(pipe,), daemon=True)
    watcher.start()
    try:
        answer = work(on_progress=_reporter(pipe)) if follow else work()
    except InputError as error:
        answer = error
    except Exception as error:
        logger.exception("A worker failed.")
        answer = Crash(describe_exception(error))
    pipe.send(answer)
    watcher.join()


def _reporter(pipe: Connection) -> Callable[[str, float], None]:
    lock, due = threading.Lock(), 0.0

    def report(task: str, share: float) -> None:
        nonlocal due
        with lock:
            if time.monotonic() >= due:
                due = time.monotonic() + WATCH_SECONDS
                pipe.send(Progress(task, float(share)))

    return report


def _die_with_server(pipe: Connection) -> None:
    """The server sends nothing, so the pipe stirs only when it closes."""
    with suppress(OSError):
        pipe.poll(None)
    _kill(psutil.Process())
