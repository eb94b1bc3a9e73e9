"""Failure that needs several conditions at once: an intersection of half-spaces (Beaucaire 2012, section 1.2.2)."""

from __future__ import annotations

import numpy as np
from scipy.optimize import nnls
from scipy.special import log_ndtr, logsumexp, ndtri_exp

from synth.plugin import Array, Event
from synth.plugin.estimate import hazard
from synth_form.planes import Planes
from synth_mc.lattice import Lattice

ROUNDS = 12
SAME_FACE = 0.995
POINTS = 4096


def corner_plane(event: Event, u: Array, row: int, rng: np.random.Generator) -> Planes | None:
    """The plane with the rate of the corner near `u`, where the smooth pieces of a margin meet. None if there is none.

    Each round takes the planes of the pieces around the point, and moves to the nearest point past all of them.
    """
    faces = None
    for _ in range(ROUNDS):
        faces = _faces(event, u, row, rng, faces)
        if (nearest := _nearest_point(faces)) is None:
            return None
        moved, (u, active) = float(np.linalg.norm(nearest[0] - u)), nearest
        faces = faces.take(np.flatnonzero(active))
        if moved < 0.01:
            return _equivalent(faces, u, rng)
    return None


def _faces(event: Event, u: Array, row: int, rng: np.random.Generator, known: Planes | None) -> Planes:
    """The distinct planes met close to `u`, then those of `known` that they do not replace."""
    count = 8 + 2 * min(event.size, 20)
    around = u[:, None] + 0.02 * rng.standard_normal((event.size, count))
    slopes = event.slopes(around, np.full(count, row))
    lengths = np.linalg.norm(slopes.by_u, axis=0)
    normals = -slopes.by_u / lengths
    indices = (normals * around).sum(axis=0) + event.margins(around)[row] / lengths
    found = Planes(normals.T, indices, (slopes.by_width / lengths).T, (slopes.by_middle / lengths).T)
    found = found.take(np.flatnonzero(np.isfinite(indices)))
    faces = found if known is None else Planes.join([found, known])
    return faces.take(np.flatnonzero(~np.triu(faces.normals @ faces.normals.T > SAME_FACE, 1).any(axis=0)))


def _nearest_point(faces: Planes) -> tuple[Array, Array] | None:
    """Lawson and Hanson's least-distance programme: the point, and which faces hold it."""
    if not len(faces.indices) or faces.indices.max() <= 0:
        return None
    matrix = np.vstack([faces.normals.T, faces.indices])
    target = np.append(np.zeros(len(matrix) - 1), 1.0)
    multipliers = nnls(matrix, target)[0]
    residual = matrix @ multipliers - target
    return (-residual[:-1] / residual[-1], multipliers > 0) if residual[-1] < -1e-6 else None


def _equivalent(faces: Planes, corner: Array, rng: np.random.Generator) -> Planes:
    """Gollwitzer and Rackwitz's (1983) equivalent plane."""
    count = len(faces.indices)
    factor = np.linalg.cholesky(faces.normals @ faces.normals.T + 1e-10 * np.eye(count)).astype(float)
    log_shares = log_ndtr(Lattice(count, rng).draw(POINTS))
    log_rate = _log_rate(factor, faces.indices, log_shares)
    index = -float(ndtri_exp(log_rate))
    moved = np.array([_log_rate(factor, faces.indices + step, log_shares) for step in 1e-4 * np.eye(count)])
    by_index = (log_rate - moved) / 1e-4 / hazard(index)
    normal = corner / np.linalg.norm(corner)
    return Planes(normal[None], np.array([index]), by_index[None] @ faces.by_width, by_index[None] @ faces.by_middle)


def _log_rate(factor: Array, indices: Array, log_shares: Array) -> float:
    """Genz (1992): each variable in turn is drawn past its own plane, given those before."""
    values, logs = np.zeros_like(log_shares), np.zeros(POINTS)
    for k, index in enumerate(indices):
        log_tail = log_ndtr((factor[k] @ values - index) / factor[k, k])
        values[k] = -ndtri_exp(log_tail + log_shares[k])
        logs += log_tail
    return float(logsumexp(logs) - np.log(POINTS))
