"""SORM: each margin is replaced by the paraboloid at its design point, whose probability is exact (Tvedt 1990)."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import ndtri_exp

from synth.plugin import Array, Estimate, Event, NotApplicable, Options
from synth.plugin.estimate import hazard
from synth_form.form import ADVICE, design_points, without_limit
from synth_form.planes import Planes, union
from synth_form.search import DesignPoints
from synth_mc.effort import allowance, calls_per_slope, probing

STEP = 0.05
MOST_INPUTS = 500
STRONG = 2.0
"""A correction to FORM by more than this factor shows a limit too curved for a paraboloid to be trusted."""


def sorm(event: Event, options: Options) -> Estimate:
    """Second-order approximation: FORM corrected for the curvature of the limit."""
    start = event.calls
    needed = 4 * event.size * len(event.states.labels) * calls_per_slope(event)
    if event.size > MOST_INPUTS or needed > allowance(event, options, 60.0):
        raise NotApplicable(f"the curvatures of {event.size} inputs would take too many calls")
    points, warnings = design_points(event, options)
    if not len(points.rows):
        return Estimate("sorm", without_limit(event), "approximate", None, event.calls - start, "", warnings)
    with probing(event), np.errstate(all="ignore"):
        curved = [_equivalent_plane(event, points, k) for k in range(len(points.rows))]
    planes = Planes(points.planes.normals, *(np.array(part) for part in zip(*curved, strict=True)))
    modes = union(planes, event.space, options).modes
    nearest = int(planes.indices.argmin())
    shift = abs(planes.indices[nearest] - points.planes.indices[nearest])
    if shift * float(hazard(abs(planes.indices[nearest]))) > math.log(STRONG):
        warnings += (f"the limit is strongly curved, so a paraboloid may not describe it; {ADVICE}",)
    note = "second order: each limit is taken as the paraboloid at its most likely failure"
    return Estimate("sorm", modes, "approximate", None, event.calls - start, note, warnings)


def paraboloid_index(index: float, curvatures: Array) -> float:
    """The reliability index of the region t > index + Σ curvature·v²/2, for standard normal t and v.

    Its moment generating function is inverted along a line through the saddle point.
    """
    if index < 0:
        return -paraboloid_index(-index, -curvatures)

    def log_integrand(s: Array) -> Array:
        return s**2 / 2 - s * index - np.log1p(np.outer(s, curvatures)).sum(axis=1) / 2 - np.log(s)

    pole = 1 / max(-curvatures.min(initial=0.0), 1e-12)
    trials = np.linspace(0.005, 0.98, 200) * min(pole, index + 3 + np.sqrt(np.count_nonzero(curvatures > 0)))
    saddle = float(trials[log_integrand(trials).argmin()])
    step = max(1e-3, min(saddle, pole - saddle, 1.0) / 4)
    logs = log_integrand(saddle + 1j * np.arange(0, 9, step))
    integral = (np.exp(logs - logs[0]).real.sum() - 0.5) * step / np.pi
    return -float(ndtri_exp(min(logs[0].real + math.log(max(integral, 1e-300)), -1e-16)))


def _equivalent_plane(event: Event, points: DesignPoints, k: int) -> tuple[float, Array, Array]:
    """The index of the plane with the paraboloid's rate, and its derivatives by ln width and by middle."""
    point, plane = points.u[:, k, None], points.planes.mode(k)
    normal = points.planes.normals[k]

    def slopes(offsets: Array) -> Array:
        """Of the limit's height along the normal, at the point and on both sides of it."""
        u = np.hstack([point, point + offsets])
        found = np.array(event.slopes(u, np.full(u.shape[1], points.rows[k])))
        return found / -(normal @ found[0])

    tangents = np.linalg.svd(normal[None])[2][1:].T
    ahead, behind = np.split(slopes(STEP * np.hstack([tangents, -tangents]))[0, :, 1:], 2, axis=1)
    hessian = tangents.T @ (ahead - behind) / (2 * STEP)
    if not (hessian.size and np.isfinite(hessian).all()):
        return plane.index, plane.by_width, plane.by_middle
    curvatures, axes = np.linalg.eigh((hessian + hessian.T) / 2)
    index = paraboloid_index(plane.index, curvatures)

    # The limit's motion is averaged over where failures cross it, which a curved limit spreads or gathers.
    pull = math.copysign(float(hazard(abs(plane.index))), plane.index)
    variances = 1 / np.maximum(1 + pull * curvatures, 0.25)
    reach = tangents @ axes * np.sqrt(np.minimum(variances, 1))
    sag = np.outer(normal, curvatures * np.minimum(variances, 1) / 2)
    motions = slopes(np.hstack([sag + reach, sag - reach]))[1:]
    mean = motions[:, :, 0] + (motions[:, :, 1:] - motions[:, :, :1]) @ np.tile(np.maximum(variances, 1), 2) / 2
    if not np.isfinite(mean).all():
        return index, plane.by_width, plane.by_middle
    by_width, by_middle = mean * (paraboloid_index(plane.index + 0.01, curvatures) - index) / 0.01
    return index, by_width, by_middle
