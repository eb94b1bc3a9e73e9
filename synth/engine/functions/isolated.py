"""Runs a function in a process of its own, which can be killed when a call hangs."""

from __future__ import annotations

import contextlib
import os
import pickle
import subprocess
import sys
import threading
import weakref
from collections.abc import Callable
from typing import IO, Any

import cloudpickle
import psutil

from synth.errors import describe_exception

SECONDS_TO_START = 120


class Isolated:
    """The process is kept between calls, so that the function's imports are paid for once."""

    def __init__(self, function: Callable[..., Any], timeout: float) -> None:
        self._function = function
        self._timeout = timeout
        self._process: subprocess.Popen[bytes] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Isolated, (self._function, self._timeout)

    def __call__(self, *arguments: Any) -> Any:
        if self._process is None or self._process.poll() is not None:
            self._process = subprocess.Popen(
                [sys.executable, "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            )
            weakref.finalize(self, _kill, self._process)
            _exchange(self._process, self._function, SECONDS_TO_START)
        return _exchange(self._process, arguments, self._timeout)


def _exchange(process: subprocess.Popen[bytes], message: Any, seconds: float) -> Any:
    assert process.stdin and process.stdout
    late = threading.Event()

    def give_up() -> None:
        late.set()
        _kill(process)

    watchdog = threading.Timer(seconds, give_up)
    watchdog.start()
    try:
        _send(process.stdin, message)
        failure, value = pickle.load(process.stdout)
    except (EOFError, OSError, pickle.UnpicklingError):
        _kill(process)
        if late.is_set():
            raise TimeoutError(f"no answer within {seconds:g} s") from None
        raise RuntimeError("its process ended abruptly") from None
    finally:
        watchdog.cancel()
    if failure:
        raise failure
    return value


def _kill(process: subprocess.Popen[bytes]) -> None:
    """With whatever it has started, such as a finite-element solver."""
    if process.poll() is None:
        with contextlib.suppress(psutil.Error):
            for child in psutil.Process(process.pid).children(recursive=True):
                child.kill()
        process.kill()
    process.wait()


def _send(stream: IO[bytes], message: Any) -> None:
    stream.write(cloudpickle.dumps(message))
    stream.flush()


def _serve() -> None:
    # Whatever the function prints goes to standard error, clear of the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    function = pickle.load(sys.stdin.buffer)
    _send(answers, (None, None))
    with contextlib.suppress(EOFError, KeyboardInterrupt):
        while True:
            arguments = pickle.load(sys.stdin.buffer)
            try:
                _send(answers, (None, function(*arguments)))
            except Exception as error:
                kind = ValueError if isinstance(error, TypeError | ValueError) else RuntimeError
                _send(answers, (kind(describe_exception(error)), None))


if __name__ == "__main__":
    _serve()
