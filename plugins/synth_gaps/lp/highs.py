"""One programme at a time, by HiGHS: for the first basis, for diagnoses, and for samples on which pivoting failed."""

from __future__ import annotations

from typing import NamedTuple

import highspy
import numpy as np

from synth.plugin import Array


class Optimum(NamedTuple):
    point: Array
    loads: Array


def solve(normals: Array, offsets: Array, objective: Array, reach: float = np.inf) -> Optimum | None:
    """Maximise `objective @ y` with `offsets + normals @ y >= 0` and `|y| <= reach`; None if that has no optimum."""
    rows, columns = normals.shape
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = rows, columns
    model.col_cost_ = -objective
    model.col_lower_, model.col_upper_ = np.full(columns, -reach), np.full(columns, reach)
    model.row_lower_, model.row_upper_ = -offsets, np.full(rows, np.inf)
    model.a_matrix_.start_ = np.arange(columns + 1) * rows
    model.a_matrix_.index_ = np.tile(np.arange(rows), columns)
    model.a_matrix_.value_ = normals.T.ravel()
    highs = highspy.Highs()
    highs.silent()
    for option in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
        highs.setOptionValue(option, 1e-9)
    highs.setOptionValue("solver", "simplex")
    highs.passModel(model)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = highs.getSolution()
    return Optimum(np.array(solution.col_value), np.array(solution.row_dual))


def escape(normals: Array) -> Array | None:
    """A direction in which the last unknown grows without any row ever stopping it, if there is one."""
    objective = np.eye(normals.shape[1])[-1]
    found = solve(normals, np.zeros(len(normals)), objective, reach=1.0)
    if found is None or found.point[-1] < 1e-7:
        return None
    # Of all such directions the shortest moves only the unknowns that are to blame.
    size = normals.shape[1] - 1
    identity = np.eye(size)
    split = np.block([[normals[:, :-1], np.zeros((len(normals), size))], [identity, identity], [-identity, identity]])
    offsets = np.concatenate([normals[:, -1] * found.point[-1], np.zeros(2 * size)])
    shortest = solve(split, offsets, np.repeat([0.0, -1.0], size)) if size else None
    return found.point[:-1] if shortest is None else shortest.point[:size]
