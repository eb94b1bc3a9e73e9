"""Reading grows in proportion to a file's size, and a workbook past the limit is refused at once."""

from __future__ import annotations

import csv
import io
import tomllib
import tracemalloc
import zipfile
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from benchmarks.harness import Figure, median_seconds
from synth import InputError
from synth.plugin.tables import read_table
from synth.problem.document import parse
from synth.problem.problem import Source
from synth.problem.read import build_problem

MEASUREMENTS = 1_000_000
DIMENSIONS = 10_000
BOMB_MEGABYTES = 1000


def run() -> list[Figure]:
    return [*_measurements(), _oversized_workbook(), *_problems()]


def _measurements() -> list[Figure]:
    values = np.random.default_rng(0).normal(25, 0.01, MEASUREMENTS)
    lines = [f"{number};{value:.4f}\n".replace(".", ",") for number, value in enumerate(values)]
    small, large = (("part;diameter\n" + "".join(lines[:count])).encode() for count in (len(lines) // 10, len(lines)))

    def ours(data: bytes) -> object:
        return read_table(data, "parts.csv").column("diameter").numbers()

    def bare() -> object:
        _, *rows = csv.reader(io.StringIO(large.decode()), delimiter=";")
        return np.array([float(row[1].replace(",", ".")) for row in rows])

    tenth, whole, baseline = median_seconds(lambda: ours(small), lambda: ours(large), bare, warm_up=False)
    low, high = _peak_bytes(lambda: ours(small)), _peak_bytes(lambda: ours(large))
    return [
        Figure("Time for a million measurements, against a tenth", whole / tenth, at_most=13, detail=f"{whole:.2f} s"),
        Figure("Memory for a million, against a tenth", high / low, at_most=11, detail=f"{high / 1e6:.0f} MB"),
        Figure("Time for a million, against a bare csv loop", whole / baseline, detail=f"{baseline:.2f} s bare"),
    ]


def _peak_bytes(job: Callable[[], object]) -> int:
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def _oversized_workbook() -> Figure:
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as sheet,
    ):
        for _ in range(BOMB_MEGABYTES):
            sheet.write(bytes(1_000_000))

    def refuse() -> None:
        with suppress(InputError):
            read_table(packed.getvalue(), "large.xlsx")
            raise AssertionError("the workbook was accepted")

    return Figure("Refusing a workbook that unpacks to 1 GB", median_seconds(refuse)[0], "s", at_most=0.1)


def _problems() -> list[Figure]:
    def text(count: int) -> str:
        table = '{ nominal = 10, tolerance = "+0.1/-0.05", cost = { model = "reciprocal", b = 1 } }'
        dimensions = "".join(f"d{number} = {table}\n" for number in range(count))
        return f'[dimensions]\n{dimensions}[requirements.gap]\nexpr = "d0 - d1"\nmin = -1\n'

    def read(source: str) -> None:
        parse.cache_clear()
        build_problem(Source(source))

    small, large = text(DIMENSIONS // 10), text(DIMENSIONS)
    tenth, whole, bare = median_seconds(lambda: read(small), lambda: read(large), lambda: tomllib.loads(large))
    return [
        Figure("Reading 10 000 dimensions, against 1000", whole / tenth, at_most=15, detail=f"{whole:.2f} s"),
        Figure("Reading 10 000 dimensions, against parsing their TOML", whole / bare, detail=f"{bare:.2f} s to parse"),
    ]
