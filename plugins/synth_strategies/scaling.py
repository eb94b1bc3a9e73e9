"""Rules that keep the widths in a set proportion, and widen them until the first limit on a rate is reached."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from scipy.optimize import brentq

from synth.plugin import Allocation, InputError, NotApplicable, Share, Task, iso
from synth_strategies.sharing import factor_range, scaled

FACTOR_TOLERANCE = 1e-6
STRIDE = 1.5
MAX_EXCESS = 50.0
GRADES = range(1, 19)


def proportional(task: Task) -> Allocation:
    """The written widths, all times one factor."""
    factor = _largest_factor(task, task.shares())
    return Allocation(scaled(task.shares(), factor), note=f"The written widths times {factor:.4g}.")


def equal_widths(task: Task) -> Allocation:
    """One width for every dimension, as far as its range allows."""
    typical = math.exp(sum(math.log(share.written) for share in task.shares()) / len(task.shares()))
    shares = [replace(share, written=typical) for share in task.shares()]
    return Allocation(scaled(shares, _largest_factor(task, shares)))


def equal_grade(task: Task) -> Allocation:
    """One ISO 286 grade for every dimension, as far as its range allows."""
    best = None
    middles_move = any(dimension.classes for dimension in task.problem.dimensions.values())
    for grade in GRADES:
        try:
            widths = {name: _grade_width(task, share, grade) for share in task.shares() for name in share.names}
        except NotApplicable:
            if best is None:
                raise
            break
        if best is not None and widths == best.widths:
            continue
        if task.excess(widths) <= 0:
            best = Allocation(widths, note=f"Grade IT{grade}.")
        elif not middles_move:
            break
    if best is None:
        raise NotApplicable("no grade meets the limits")
    return best


def _grade_width(task: Task, share: Share, grade: int) -> float:
    widths = []
    for name in share.names:
        try:
            widths.append(iso.grade_width(grade, task.problem.dimensions[name].nominal, task.problem.units))
        except InputError as error:
            raise NotApplicable(f"'{name}' has no grade: {error.cause}") from None
    return share.allowed(min(widths))


def _largest_factor(task: Task, shares: Sequence[Share]) -> float:
    """The factor at which the first limit is only just met."""
    passed = []

    def excess(factor: float) -> float:
        value = task.excess(scaled(shares, factor))
        if value <= 0:
            passed.append(factor)
        return max(-MAX_EXCESS, min(value, MAX_EXCESS))

    lowest, highest = factor_range(shares)
    factor = min(max(1.0, lowest), highest)
    widening = excess(factor) <= 0
    end = highest if widening else lowest
    while factor != end:
        previous, factor = factor, min(factor * STRIDE, end) if widening else max(factor / STRIDE, end)
        if (excess(factor) <= 0) != widening:
            brentq(excess, previous, factor, rtol=FACTOR_TOLERANCE, xtol=FACTOR_TOLERANCE * lowest, disp=False)
            break
    if not passed:
        raise NotApplicable("even the tightest widths miss a limit")
    return max(passed)
