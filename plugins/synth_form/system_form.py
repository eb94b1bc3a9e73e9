"""System FORM: planes at all the design points that can be found, joined as unions and intersections."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from synth.plugin import Estimate, Event, Options
from synth_form.corners import corner_plane
from synth_form.form import ADVICE, doubts_about_laws, form
from synth_form.planes import Planes, distinct, union
from synth_form.regions import SAME_REGION, all_design_points
from synth_mc.effort import FEWEST_CALLS, allowance, calls_per_slope, probing, require

MOST_CORNERS = 12
CALLS_PER_CORNER = 150


def system_form(event: Event, options: Options) -> Estimate:
    """FORM at every most likely failure that it can find, corners included."""
    start, calls = event.calls, allowance(event, options)
    require(calls, FEWEST_CALLS)
    points = all_design_points(event, options, calls // 2)
    if not len(points.rows):
        return replace(form(event, options), method="system_form", calls=event.calls - start)
    parts, warnings = [points.planes.take(np.flatnonzero(points.converged))], doubts_about_laws(event)
    stuck = np.flatnonzero(~points.converged)
    affordable = (start + calls - event.calls) // (CALLS_PER_CORNER * (calls_per_slope(event) + 1))
    unresolved: list[Planes] = []
    with probing(event), np.errstate(all="ignore"):
        for number, k in enumerate(stuck):
            tried = number < min(MOST_CORNERS, affordable)
            plane = corner_plane(event, points.u[:, k], int(points.rows[k]), options.rng(2)) if tried else None
            (unresolved if plane is None else parts).append(plane or points.planes.take(np.array([k])))
    planes = Planes.join(parts)
    if not len(planes.indices) or (unresolved and event.states.smooth):
        planes = Planes.join([planes, *unresolved])
    if unresolved:
        warnings += (f"the search for one of the most likely failures did not converge; {ADVICE}",)
    planes = planes.take(distinct(planes.normals, planes.indices, SAME_REGION))
    note = f"first order: the limit is taken as flat at each of {len(planes.indices)} most likely failures"
    modes = union(planes, event.space, options).modes
    return Estimate("system_form", modes, "approximate", None, event.calls - start, note, warnings)
