"""The cheapest tolerances."""

from __future__ import annotations

from functools import partial
from typing import Unpack

from synth.api.run import ProblemOrPath, RunOptions, run
from synth.engine.cheapest import cheapest
from synth.results import Result


def optimize(problem: ProblemOrPath, *, rounded: bool = False, **options: Unpack[RunOptions]) -> Result:
    """The cheapest tolerances that meet every limit, checked by an independent method.

    With `rounded`, the result also holds that design at drawing precision, verified again.
    """
    return run("optimize", problem, partial(cheapest, round_off=rounded), {"rounded": rounded}, **options)
