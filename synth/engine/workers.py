"""Runs batches of work on all cores, in order."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from functools import cache, partial
from itertools import islice
from typing import Any

from threadpoolctl import ThreadpoolController

from synth.plugin.method import Mapper


def in_order(
    submit: Callable[..., Any], ahead: int, function: Callable[[Any], Any], items: Iterable[Any]
) -> Iterator[Any]:
    """Keeps `ahead` futures in flight, so that memory is flat and a consumer that stops early wastes little."""
    remaining = iter(items)
    pending = deque(submit(function, item) for item in islice(remaining, ahead))
    try:
        while pending:
            result = pending.popleft().result()
            pending.extend(submit(function, item) for item in islice(remaining, 1))
            yield result
    finally:
        for future in pending:
            future.cancel()


@contextmanager
def local_workers() -> Iterator[Mapper]:
    """Threads, since NumPy releases the interpreter's lock."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with one_blas_thread(), ThreadPoolExecutor(cores) as pool:
        yield partial(in_order, pool.submit, cores + 1) if cores > 1 else map


def one_blas_thread() -> AbstractContextManager[Any]:
    """Otherwise its sums would depend on the number of cores."""
    return _libraries().limit(limits=1, user_api="blas")


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()
