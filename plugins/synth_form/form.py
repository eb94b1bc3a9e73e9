"""FORM: each margin is replaced by the plane at its design point (Beaucaire 2012, sections 1.2.1 and 1.2.2)."""

from __future__ import annotations

import numpy as np

from synth.plugin import Estimate, Event, Indices, Mask, Mode, Options
from synth_form.planes import union
from synth_form.regions import nearest_seen
from synth_form.search import HALVINGS, DesignPoints, out_of_calls, search
from synth_mc.effort import allowance, calls_per_slope
from synth_mc.gradients import certain_failure

RESTARTS = 4
ADVICE = "the method 'auto' does not rely on this"


def form(event: Event, options: Options) -> Estimate:
    """First-order approximation at the most likely failure; very quick, but blind to curves and second regions."""
    start = event.calls
    points, warnings = design_points(event, options)
    modes = union(points.planes, event.space, options).modes if len(points.rows) else without_limit(event)
    note = "first order: each limit is taken as the plane at its most likely failure"
    return Estimate("form", modes, "approximate", None, event.calls - start, note, warnings)


def without_limit(event: Event) -> tuple[Mode, ...]:
    """Where no limit was found, all assemblies are taken to fare as the mean one does."""
    return (certain_failure(event.size),) if (event.margins(np.zeros((event.size, 1))) < 0).any() else ()


def design_points(event: Event, options: Options) -> tuple[DesignPoints, tuple[str, ...]]:
    """One design point for each margin that has one, and the reasons to doubt them.

    There is none if every assembly that was tried fares as the mean one does.
    """
    calls = allowance(event, options)
    last_call = event.calls + calls - 2
    rows = np.arange(len(event.states.labels))
    origin = np.zeros((event.size, len(rows)))
    # A report starts afresh, so that it does not depend on the designs that came before.
    starts = options.memory.get("form", origin) if options.purpose == "steer" else origin
    points = search(event, starts, rows, last_call - event.calls)
    flat = ~points.on_limit & ~points.u.any(axis=0)
    if not points.converged.all():
        points = _with_restarts(event, options, points, last_call)
    options.memory["form"] = np.where(points.converged, points.u, 0.0)
    if not points.on_limit.any() and (event.margins(origin[:, :1]) >= 0).all():
        if event.calls + (calls_per_slope(event) + HALVINGS) * len(rows) > last_call:
            raise out_of_calls(calls, (calls_per_slope(event) + 1) * len(rows))
        if (seen := nearest_seen(event, options.rng(3), last_call - event.calls)) is None:
            return points.take(rows[:0]), (f"no failure was found, so the rate is taken as 0; {ADVICE}",)
        return seen, (f"no slope leads to the limit, as at kinks or jumps, so the rate is only a guess; {ADVICE}",)
    warnings = () if options.purpose == "steer" else _doubts(event, points, flat)
    return points.take(np.flatnonzero(points.on_limit)), warnings


def _with_restarts(event: Event, options: Options, points: DesignPoints, last_call: int) -> DesignPoints:
    """Search again from random starts for the margins that failed to converge, and keep the best of each."""
    again = np.repeat(points.rows[~points.converged], RESTARTS)
    if last_call - event.calls < 5 * (len(points.rows) + len(again)) * (event.size + 2):
        return points
    starts = np.hstack([points.u, options.rng().standard_normal((event.size, len(again)))])
    found = search(event, starts, np.concatenate([points.rows, again]), last_call - event.calls)
    distance = np.linalg.norm(found.u, axis=0)
    order = np.lexsort((distance, ~found.converged, ~found.on_limit, found.rows))
    return found.take(order[np.unique(found.rows[order], return_index=True)[1]])


def _doubts(event: Event, points: DesignPoints, flat: Mask) -> tuple[str, ...]:
    def named(rows: Indices) -> str:
        return ", ".join(f"'{event.states.labels[row]}'" for row in rows)

    doubts = []
    if len(stuck := points.rows[points.on_limit & ~points.converged]):
        doubts.append(f"the search for the most likely failure of {named(stuck)} did not converge")
    if len(lost := points.rows[~points.on_limit]):
        doubts.append(f"no failure of {named(lost)} was found, so it is left out of the rate")
    if len(level := points.rows[flat & points.on_limit]):
        doubts.append(
            f"{named(level)} has no slope at the mean, so it may fail in several directions, and one is counted"
        )
    if not event.states.smooth and not event.states.black_box:
        doubts.append("the requirement may have kinks or jumps, which can hide other ways to fail")
    return tuple(f"{doubt}; {ADVICE}" for doubt in doubts) + doubts_about_laws(event)


def doubts_about_laws(event: Event) -> tuple[str, ...]:
    if event.size > 1 and any(np.isfinite(law.support).all() and law.sd > 0 for law in event.space.laws):
        return (f"bounded laws bend the limit, so the rate may be several times off; {ADVICE}",)
    return ()
