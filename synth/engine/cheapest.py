"""The whole of `optimize`: the design as written, the optimum, and the optimum rounded."""

from __future__ import annotations

from synth.engine.design import Design
from synth.engine.judge import analyse
from synth.engine.optimise import optimise
from synth.engine.rounding import rounded
from synth.engine.shares import has_choices
from synth.engine.study import Study
from synth.errors import InputError
from synth.results import Result


def cheapest(study: Study, *, round_off: bool = False) -> Result:
    if not any(d.free or d.nominal_range or d.alternatives for d in study.written.dimensions):
        remedy = 'Give a dimension a cost model, such as cost = { model = "reciprocal", b = 1 }.'
        if study.problem.source.converted:
            remedy = "Add a Cost column, or price every part alike with --part-cost 1."
        raise InputError("there is nothing to optimise: no width or nominal is free", place="dimensions", remedy=remedy)
    before = _as_written(study)
    design, result = optimum(study)
    drawing = rounded(study, design, result) if round_off and result.meets else None
    return result.model_copy(update={"before": before, "rounded": drawing})


def optimum(study: Study) -> tuple[Design, Result]:
    """Over processes and listed widths too, where there are any."""
    if has_choices(study):
        from synth.engine.discrete import optimise_discrete

        return optimise_discrete(study)
    return optimise(study)


def _as_written(study: Study) -> Result | None:
    """None if a written width, which is only a starting point, has no price."""
    try:
        study.pricing.prices(study.written)
    except InputError:
        return None
    return analyse(study, brief=True)
