"""The rate without approximation: a model's own closed form, or linear margins of normal inputs."""

from __future__ import annotations

import math

import numpy as np

from synth.plugin import Affine, Estimate, Event, NotApplicable, Options, Space
from synth_form.planes import Planes, union
from synth_mc.gradients import certain_failure
from synth_mc.intervals import around


def exact(event: Event, options: Options) -> Estimate:
    """The closed form for linear requirements of normal dimensions, or a model's own."""
    space, affine = event.space, event.states.affine
    if (known := event.states.exact(space)) is not None:
        return known
    if not space.sds.any():
        fails = bool((event.margins(np.zeros((event.size, 1))) < 0).any())
        return _settled(fails, event.size, "no input varies", calls=1)
    if affine is None:
        raise NotApplicable("the requirement is not linear in its dimensions")
    if not space.is_normal:
        raise NotApplicable("not every dimension has a normal law")
    planes = linear_planes(affine, space)
    if planes is None or not len(planes.indices):
        return _settled(planes is None, event.size, "the dimensions cancel out")
    modes, spread = union(planes, space, options)
    rate = min(1.0, math.fsum(mode.rate for mode in modes))
    if spread == 0:
        return Estimate("exact", modes, "exact", (rate, rate), note="linear in normal dimensions: closed form")
    note = f"linear in normal dimensions: the overlap of {len(modes)} limits was integrated numerically"
    return Estimate("exact", modes, "sampled", around(rate, spread), note=note)


def linear_planes(affine: Affine, space: Space) -> Planes | None:
    """One plane per margin that varies; None if a margin that does not vary fails."""
    by_z = affine.matrix * space.sds
    by_u = by_z if space.factor is None else by_z @ space.factor
    sds = np.linalg.norm(by_u, axis=1)
    means = affine.matrix @ space.means + affine.offset
    varies = sds > 1e-12 * np.abs(by_z).sum(axis=1)
    rounding = 1e-14 * (np.abs(affine.matrix) @ np.abs(space.means))
    if (means < -rounding)[~varies].any():
        return None
    sds = sds[varies, None]
    normals, indices = -by_u[varies] / sds, means[varies] / sds[:, 0]
    by_middle = affine.matrix[varies] / sds
    return Planes(normals, indices, by_middle * space.motion(normals.T * indices)[0].T, by_middle)


def _settled(fails: bool, size: int, reason: str, calls: int = 0) -> Estimate:
    modes = (certain_failure(size),) if fails else ()
    note = f"{reason}, so {'every' if fails else 'no'} assembly fails"
    return Estimate("exact", modes, "exact", (float(fails), float(fails)), calls, note)
