"""Sets an estimate against an independent one, and decides what to believe."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from synth.engine.rates import DEFAULT_METHOD, Rated, limit_of, options_for, ppm_text, rate_event
from synth.engine.study import Study
from synth.errors import InputError, NotApplicable
from synth.plugin.estimate import Estimate

HALF_WIDTHS_APART = 2.0
"""About four standard errors, so that two sound estimates all but never disagree, even on a thousand requirements."""
AGREEMENT = 0.003
NEGLIGIBLE_RATE = 1e-13
WORTH_A_WARNING = 0.02
IMPRECISE = 0.1


@dataclass(frozen=True)
class Verdict:
    rated: Rated
    """Holds the estimate that is reported."""
    check: Estimate | None
    agrees: bool
    interval: tuple[float, float]
    highest: float
    """The rate that must meet the limit: the reported one, or a higher one that its check found."""
    warnings: tuple[str, ...] = ()

    @property
    def meets(self) -> bool:
        limit = limit_of(self.rated.model.requirement.max_ppm)
        return limit is None or self.highest <= limit * (1 + 1e-9)


def second_opinion(study: Study, rated: Rated) -> Estimate | None:
    """The method's own check if it made one; else another method's estimate, from fresh random numbers."""
    if rated.estimate.check is not None:
        return rated.estimate.check
    options = replace(options_for(study, rated.model, "check"), avoid=(rated.estimate.method,))
    try:
        return rate_event(study, rated.model, rated.event, DEFAULT_METHOD, options).estimate
    except InputError as error:
        if isinstance(error.__cause__, NotApplicable):
            return None
        raise


def weigh(rated: Rated, check: Estimate | None, *, report_best: bool) -> Verdict:
    """With `report_best`, the check replaces an estimate that it outclasses. Without, it only widens the interval."""
    first = rated.estimate
    if check is None:
        unchecked = () if first.interval else (f"{first.method} is an approximation, and nothing could check it.",)
        return Verdict(rated, None, True, first.interval or (0.0, 1.0), first.rate, unchecked)
    agrees = agree(first, check)
    best, other = (check, first) if _outclasses(check, first, agrees) else (first, check)
    reported, other = (best, other) if report_best else (first, check)
    if reported.interval is not None and (agrees or other.interval is None):
        interval = reported.interval
    else:
        ends = [reported.rate, *(reported.interval or ()), *(other.interval or (other.rate,))]
        interval = (min(ends), max(ends))
    warnings: tuple[str, ...] = ()
    if not agrees and abs(first.rate - check.rate) > WORTH_A_WARNING * best.rate:
        warnings = (
            f"{first.method} gives {ppm_text(first.rate)}, but an independent check by {check.method} gives "
            f"{ppm_text(check.rate)}. Trust the {'check' if best is check else 'first'}"
            f"{'' if reported is best else ', or use --method auto'}.",
        )
    reported = replace(reported, stand_in=reported.stand_in or other.stand_in)
    highest = reported.rate if agrees else max(reported.rate, best.rate)
    return Verdict(replace(rated, estimate=reported), other, agrees, interval, highest, warnings)


def agree(one: Estimate, other: Estimate) -> bool:
    low, high = sorted((one, other), key=lambda estimate: estimate.rate)
    reach_up = low.interval[1] - low.rate if low.interval else 0.0
    reach_down = high.rate - high.interval[0] if high.interval else 0.0
    allowed = HALF_WIDTHS_APART * math.hypot(reach_up, reach_down) + AGREEMENT * high.rate + NEGLIGIBLE_RATE
    return high.rate - low.rate <= allowed


def _outclasses(check: Estimate, first: Estimate, agrees: bool) -> bool:
    if first.kind == "exact" or check.interval is None:
        return False
    if first.interval is None:
        return not agrees
    if not agrees:
        # Sampling errs by missing a failure region, so of two that disagree the higher is the safer.
        return check.kind == "exact" or check.rate > first.rate
    first_width, check_width = first.interval[1] - first.interval[0], check.interval[1] - check.interval[0]
    return first_width > max(2 * IMPRECISE * first.rate, 3 * check_width) and first.interval[1] > NEGLIGIBLE_RATE
