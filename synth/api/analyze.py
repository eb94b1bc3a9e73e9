"""The tolerances as written."""

from __future__ import annotations

from typing import Unpack

from synth.api.run import ProblemOrPath, RunOptions, run
from synth.engine.judge import analyse
from synth.results import Result


def analyze(problem: ProblemOrPath, **options: Unpack[RunOptions]) -> Result:
    """The rates, contributions and cost of the tolerances as written."""
    return run("analyze", problem, analyse, **options)
