"""Synthesis under lots that vary, against the same problem with centred lots."""

from __future__ import annotations

import subprocess
import tempfile
from pathlib import Path

import synth
from benchmarks.harness import CONFIGS, PYTHON, Figure, median_seconds
from synth_apta.population import law_over


def _optimise(path: Path) -> None:
    law_over.cache_clear()
    synth.optimize(path)


def _command(path: Path, folder: str) -> None:
    command = [PYTHON, "-m", "synth", "optimize", path, "--json", "--db", Path(folder, "runs.db")]
    subprocess.run(command, check=True, capture_output=True)


def run() -> list[Figure]:
    varying, centred = CONFIGS / "connector_lots.toml", CONFIGS / "connector.toml"
    with tempfile.TemporaryDirectory() as folder:
        with_lots, without, whole = median_seconds(
            lambda: _optimise(varying), lambda: _optimise(centred), lambda: _command(varying, folder)
        )
    return [
        Figure(
            "Synthesis of the connector, varying lots over centred lots",
            with_lots / without,
            at_most=10,
            detail=f"{with_lots:.2f} s and {without:.2f} s, with the tabulation of the laws and P10",
        ),
        Figure("synth optimize connector_lots.toml, from start to exit", whole, unit="s", at_most=3),
    ]
