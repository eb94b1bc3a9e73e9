"""Findings on a requirement: the worst of some sampled pairs, checked in 3D and plotted."""

from __future__ import annotations

import numpy as np

from synth.plugin import Finding, Judged
from synth_gears.contact.meshing import mesh
from synth_gears.contact.sections import ContactError
from synth_gears.model.states import GearStates
from synth_gears.report import views

SAMPLES = 200
STREAM = 1328


def findings(judged: Judged) -> list[Finding]:
    states, space, units = judged.event.states, judged.event.space, judged.problem.units
    if not isinstance(states, GearStates):
        return []
    x = space.to_physical(judged.options.rng(STREAM).standard_normal((space.size, SAMPLES)))
    badness = -states.margins(x).min(axis=0) if states.labels else states.values(x)
    deviations = states.production.deviations(x[:, [np.nan_to_num(badness, nan=-np.inf).argmax()]])
    sampler, subject = states.sampler, f"the worst of {SAMPLES} sampled pairs"
    try:
        meshing = mesh(sampler.finer(), deviations)
    except ContactError as error:
        warning = f"The rate is not to be trusted: in the 3D check of {subject}, {error.cause}. {error.remedy}"
        return [Finding(key="gear_check", title=views.CHECK_TITLE, warnings=[warning])]
    return views.of_meshing(meshing, sampler.values(deviations)[:, 0], subject, units)
