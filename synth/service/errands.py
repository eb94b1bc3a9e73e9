"""Short work that a request waits for: reading a problem, a live estimate, a report."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from fastapi import Request

from synth.service import workers
from synth.service.config import Limits
from synth.service.errors import Refusal

T = TypeVar("T")

MAX_WAITING = 64
PATIENCE_SECONDS = 0.2


class Errands:
    """A line of its own, so that it never waits behind the jobs."""

    def __init__(self, limits: Limits, seconds: float) -> None:
        self._call = partial(workers.call, seconds=seconds, memory_mb=limits.memory_mb)
        self._threads = ThreadPoolExecutor(limits.workers)
        self._handles: set[workers.Handle] = set()

    def close(self) -> None:
        for handle in self._handles:
            handle.stop.set()
        self._threads.shutdown()

    async def run(self, request: Request, work: Callable[[], T]) -> T:
        """The work is dropped if the client leaves, as the page does at each new keystroke."""
        if len(self._handles) >= MAX_WAITING:
            raise Refusal(429, f"The server is busy: {MAX_WAITING} requests are waiting. Try again in a moment.")
        handle = workers.Handle()
        self._handles.add(handle)
        try:
            answer: asyncio.Future[T] = asyncio.wrap_future(self._threads.submit(self._call, work, handle))
            while not (await asyncio.wait([answer], timeout=PATIENCE_SECONDS))[0]:
                if await request.is_disconnected():
                    handle.stop.set()
            return answer.result()
        finally:
            handle.stop.set()
            self._handles.discard(handle)
