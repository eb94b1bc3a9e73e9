"""Runs batches of work on a Dask cluster."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import cloudpickle

from synth.engine.workers import in_order, one_blas_thread
from synth.errors import InputError
from synth.plugin.method import Mapper

SECONDS_TO_CONNECT = 10
SECONDS_FOR_A_WORKER = 30


@contextmanager
def cluster_workers(address: str) -> Iterator[Mapper]:
    """Every task carries its own seed, so one that Dask repeats after losing a worker gives the same result."""
    try:
        from distributed import Client
    except ImportError:
        remedy = "Install the extra: pip install '.[dask]'."
        raise InputError("Dask is not installed", file="--cluster", remedy=remedy) from None
    try:
        client = Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "Check the address that `dask scheduler` printed."
        raise InputError(f"no scheduler answers at {address} ({error})", file="--cluster", remedy=remedy) from None
    with client, one_blas_thread():
        try:
            client.wait_for_workers(1, timeout=SECONDS_FOR_A_WORKER)
        except TimeoutError:
            raise InputError(
                "the cluster has no worker", file="--cluster", remedy="Start one: dask worker ADDRESS."
            ) from None
        yield partial(_spread, client, 2 * sum(client.nthreads().values()))


def _spread(client: Any, ahead: int, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
    packed = cloudpickle.dumps(function)
    # Packed by us, or Dask would look inside tuples for tasks and keys.
    return in_order(
        lambda _, item: client.submit(_work, packed, cloudpickle.dumps(item), pure=False), ahead, function, items
    )


def _work(function: bytes, item: bytes) -> Any:
    with one_blas_thread():
        return pickle.loads(function)(pickle.loads(item))
