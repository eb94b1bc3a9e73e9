"""The master problem on its own, for another solver."""

from __future__ import annotations

import math
from typing import Any

from synth.engine.descent import Steering
from synth.engine.discrete.master import Master
from synth.engine.discrete.optimum import search
from synth.engine.discrete.relaxation import Relaxation, inexact_because
from synth.engine.study import Study
from synth.errors import InputError

LINES = 40


def master_model(study: Study) -> tuple[Any, str | None]:
    """The Pyomo model about the best design, in the problem's currency; and why it is only local, if it is."""
    if not any(d.free or d.alternatives for d in study.written.dimensions):
        raise InputError("there is nothing to choose", place="dimensions", remedy="List processes, widths or grades.")
    trials = search(study, Steering(), math.inf)[0]
    anchor = trials.best
    relaxation = Relaxation(study, trials.options, anchor.pick, anchor.appraisal)
    return Master(relaxation, 1.0, LINES).model, inexact_because(study, trials.options, anchor.appraisal)
