"""`auto` on problems with exact answers, beside OpenTURNS's FORM and subset sampling.

python -m benchmarks.calibration [SEEDS] prints one row per problem.
"""

from __future__ import annotations

import math
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import synth
from benchmarks import calibration_peer
from benchmarks.calibration_problems import Case, cases
from benchmarks.harness import Figure

SEEDS = 4
TOLERANCE = 0.05


class Trial(NamedTuple):
    error: float
    """Relative to the exact rate; infinite if the method gave no rate."""
    covers: bool
    calls: int
    seconds: float
    """Of the processor, over all threads."""


class Row(NamedTuple):
    case: Case
    auto: list[Trial]
    form: Trial
    subset: Trial


def run() -> list[Figure]:
    rows = list(_rows(SEEDS))
    ours = [trial for row in rows for trial in row.auto]
    worst = max(rows, key=lambda row: _worst(row.auto))
    covered = sum(trial.covers for trial in ours)
    figures = [
        Figure("Problems with exact answers", len(rows), "", at_least=30, detail=f"{SEEDS} seeds each"),
        Figure("`auto`: largest error", 100 * _worst(worst.auto), "%", at_most=5, detail=worst.case.name),
        Figure(
            "`auto`: intervals that cover the exact rate",
            100 * covered / len(ours),
            "%",
            at_least=90,
            detail=f"{covered} of {len(ours)}",
        ),
    ]
    for name, trials in (
        ("`auto`", ours),
        ("OpenTURNS's FORM", [row.form for row in rows]),
        ("OpenTURNS's subset sampling", [row.subset for row in rows]),
    ):
        close = 100 * statistics.mean(abs(trial.error) <= TOLERANCE for trial in trials)
        none = sum(math.isinf(trial.error) for trial in trials)
        figures.append(
            Figure(f"{name}: runs within 5 %", close, "%", detail=f"medians: {_text(trials)}; {none} gave no rate")
        )
    return figures


def _rows(seeds: int) -> Iterator[Row]:
    for number, case in enumerate(cases()):
        # Problems that shared their seeds would tend to miss together.
        auto = [_trial(case, partial(_auto, seed=seeds * number + run)) for run in range(seeds)]
        yield Row(case, auto, _trial(case, calibration_peer.form), _trial(case, calibration_peer.subset))


def _auto(case: Case, seed: int) -> calibration_peer.Answer:
    found = synth.analyze(synth.loads(case.text), seed=seed, db=None).requirements["r"]
    low, high = found.ppm_interval
    return calibration_peer.Answer(found.ppm / 1e6, (low / 1e6, high / 1e6), found.calls)


def _trial(case: Case, method: Callable[[Case], calibration_peer.Answer]) -> Trial:
    start = time.process_time()
    rate, interval, calls = method(case)
    error = math.inf if rate is None else rate / case.rate - 1 if case.rate else float(rate > 1e-15)
    covers = interval is not None and interval[0] * (1 - 1e-9) <= case.rate <= interval[1] * (1 + 1e-9)
    return Trial(error, covers, calls, time.process_time() - start)


def _worst(trials: list[Trial]) -> float:
    return max(abs(trial.error) for trial in trials)


def _text(trials: list[Trial], error: float | None = None) -> str:
    if error is None:
        error = statistics.median(abs(trial.error) for trial in trials)
    calls, seconds = (statistics.median(getattr(trial, key) for trial in trials) for key in ("calls", "seconds"))
    return f"{'no rate' if math.isinf(error) else f'{100 * error:.2f} % off'}, {calls:,.0f} calls, {seconds:.2f} s"


def main(seeds: int = SEEDS) -> None:
    print("| Problem | Exact ppm | `auto`, at its worst | Covered | OpenTURNS's FORM | Its subset sampling |")
    print("|---|---|---|---|---|---|")
    for case, auto, form, subset in _rows(seeds):
        ours = f"{_text(auto, _worst(auto))} | {sum(trial.covers for trial in auto)} of {seeds}"
        print(f"| {case.name} | {1e6 * case.rate:.4g} | {ours} | {_text([form])} | {_text([subset])} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
