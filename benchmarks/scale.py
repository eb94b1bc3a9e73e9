"""Whole products: time, memory and the store's share, each size in a process of its own."""

from __future__ import annotations

import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import synth
from benchmarks.generator import product
from benchmarks.harness import PYTHON, Figure
from synth.store import Recorder, Store


def run() -> list[Figure]:
    small, large = (
        json.loads(subprocess.run([PYTHON, "-m", __name__, str(size)], check=True, stdout=subprocess.PIPE).stdout)
        for size in (1000, 10_000)
    )
    return [
        Figure("1000 dimensions and 200 requirements, optimised and checked", small["seconds"], "s", at_most=10),
        Figure("Its peak memory", small["megabytes"], "MB", at_most=1000),
        Figure("The store's share of its time", 100 * small["storing"] / small["seconds"], "%", at_most=10),
        Figure(
            "Ten times that size, time",
            large["seconds"] / small["seconds"],
            at_most=20,
            detail=f"{large['seconds']:.0f} s, {large['megabytes']:.0f} MB",
        ),
    ]


def _measure(size: int) -> dict[str, float]:
    storing: list[float] = []
    for owner, name in (
        (Store, "__init__"),
        (Store, "begin"),
        (Store, "close"),
        (Recorder, "iteration"),
        (Recorder, "finish"),
    ):
        setattr(owner, name, _timed(getattr(owner, name), storing))
    text = product(size, size // 5)
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        result = synth.optimize(synth.loads(text), db=Path(folder) / "runs.db")
        seconds = time.perf_counter() - start
    if result.status != "optimal":
        raise AssertionError(result.message)
    return {
        "seconds": seconds,
        "storing": sum(storing),
        "megabytes": _peak_megabytes(),
    }


def _peak_megabytes() -> float:
    """From Linux's own record, since getrusage would report the parent's peak if that is higher."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def _timed(function: Callable[..., Any], times: list[float]) -> Callable[..., Any]:
    def timed(*arguments: Any, **keywords: Any) -> Any:
        start = time.perf_counter()
        try:
            return function(*arguments, **keywords)
        finally:
            times.append(time.perf_counter() - start)

    return timed


if __name__ == "__main__":
    print(json.dumps(_measure(int(sys.argv[1]))))
