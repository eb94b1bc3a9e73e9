"""Best fits of many assemblies at once. Deviations have the shape (axes, points, samples).

A `basis`, of shape (axes, points, motions), is orthonormal, and spans the small rigid motions that a fit may use.
"""

from __future__ import annotations

import numpy as np

from synth.plugin import Array

GAP = 1e-9
"""Duality gap at which a minimum zone is final, relative to the least-squares zone."""
MAX_STEPS = 60
ROUNDING = 1e-12


def rigid_motions(axes: int, count: int, positions: Array | None) -> Array:
    """Shifts and, given `positions` (points, coordinates), the tilts of a surface or the turn of a pattern."""
    motions = np.repeat(np.eye(axes)[:, None, :], count, axis=1)
    if positions is not None:
        arms = positions - positions.mean(axis=0)
        arms = arms / (np.abs(arms).max() or 1)
        turns = arms[None] if axes == 1 else np.array([-arms[:, 1:], arms[:, :1]])
        motions = np.concatenate([motions, turns], axis=2)
    vectors, sizes, _ = np.linalg.svd(motions.reshape(axes * count, -1), full_matrices=False)
    return vectors[:, sizes > 1e-9 * sizes[0]].reshape(axes, count, -1)


def least_squares(deviations: Array, basis: Array) -> Array:
    """What is left of the deviations after the least-squares motion."""
    return deviations - basis @ np.tensordot(basis, deviations, axes=([0, 1], [0, 1]))


def minimum_zone(deviations: Array, basis: Array) -> tuple[Array, Array]:
    """What is left after the motion that makes the largest residual least, and each point's share in that largest one.

    A primal-dual interior-point method on: minimise t such that |residual|² ≤ t at every point.
    """
    start = least_squares(deviations, basis)
    scale = np.sqrt((start**2).sum(axis=0).max(axis=0))
    active = np.flatnonzero(scale > ROUNDING * np.abs(deviations).max(axis=(0, 1)))
    residuals, shares = start.copy(), np.full(start.shape[1:], 1 / start.shape[1])
    left, share = start[..., active] / scale[active], shares[:, active]
    bound, shrink = np.full(len(active), 1.2), np.full(len(active), 0.2)
    for _ in range(MAX_STEPS):
        left, share, bound, shrink, error = _newton_step(basis, left, share, bound, shrink)
        residuals[..., active], shares[:, active] = left * scale[active], share
        going = error > GAP
        if not going.any():
            break
        active = active[going]
        left, share, bound, shrink = (part[..., going] for part in (left, share, bound, shrink))
    return residuals, shares


def _newton_step(basis: Array, left: Array, share: Array, bound: Array, shrink: Array) -> tuple[Array, ...]:
    """One step towards the point of the central path whose duality gap is `shrink` times the present one."""
    slack = bound - (left**2).sum(axis=0)
    target = shrink * (share * slack).mean(axis=0)
    # The slack's derivatives by the motions and by the bound, shaped (samples, points, unknowns).
    normals = np.concatenate([2 * np.einsum("apm,aps->spm", basis, left), np.ones((*slack.T.shape, 1))], axis=2)
    matrix = (normals * (share / slack).T[..., None]).transpose(0, 2, 1) @ normals
    matrix[:, :-1, :-1] += 2 * np.tensordot(share.T, np.einsum("apm,apk->pmk", basis, basis), axes=1)
    matrix += 1e-14 * matrix * np.eye(matrix.shape[1])
    pull = np.einsum("spm,ps->sm", normals, target / slack)
    pull[:, -1] -= 1
    move = np.linalg.solve(matrix, pull[..., None])[..., 0]
    shift, opening = basis @ move[:, :-1].T, np.einsum("spm,sm->ps", normals, move)
    change = (target - share * (slack + opening)) / slack
    # Along the step, each slack is slack + s·opening - s²·|shift|², and must stay positive, as must each share.
    slack_limit = (np.sqrt(opening**2 + 4 * slack * (shift**2).sum(axis=0)) - opening) / (2 * slack)
    length = 1 / np.maximum(1, np.maximum(slack_limit, -change / share).max(axis=0) / 0.9)
    imbalance = (np.einsum("spm,ps->sm", normals[..., :-1], share) ** 2).sum(axis=1)
    error = (share * slack).sum(axis=0) + imbalance
    shrink = np.clip((1 - length) ** 2, 0.05, 0.8)
    return left - length * shift, share + length * change, bound + length * move[:, -1], shrink, error
