"""Why an optimum costs what it does, or why there is none."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from synth.arrays import Array
from synth.engine.appraisal import Appraisal, Burden
from synth.engine.descent import Steering, descend
from synth.engine.freedom import AT_BOUND, Freedom
from synth.engine.local_model import LocalCosts, LocalRates
from synth.engine.rates import PPM, ppm_text
from synth.engine.study import Study
from synth.plugin.estimate import hazard
from synth.results import Binding, Obstacle

RELAXATION = 0.1
"""Small enough for a first-order saving to be right."""
CPK_RELAXATION = 0.01
NEAR_LIMIT = 0.02
MOST_SOLO_SEARCHES = 5
MOST_BLOCKERS = 6


def bindings(study: Study, optimum: Appraisal) -> list[Binding]:
    """From the multipliers that balance the gradients of cost and limits at the optimum."""
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import lsqr

    freedom, burdens = Freedom(optimum.design, study.pricing), optimum.burdens
    rates, at_rest = LocalRates(burdens, freedom), np.zeros(freedom.size)
    weights = -rates.log_rates(rates.start)[1] * hazard(rates.start)
    entries = rates.derivatives(at_rest)[0] * weights[rates.entry_mode]
    shape = (freedom.size, len(burdens))
    log_gradients = csr_array((entries, (rates.entry_variable, rates.burden[rates.entry_mode])), shape)
    gradient = LocalCosts(optimum, freedom).derivatives(at_rest)[0]
    gradient = gradient + log_gradients @ np.array([burden.price * burden.rate for burden in burdens])
    lower, upper = freedom.room(optimum.design)
    inside = np.flatnonzero((lower < -AT_BOUND) & (upper > AT_BOUND))
    active = [
        i for i, b in enumerate(burdens) if b.limit and b.rate > b.limit * (1 - NEAR_LIMIT - 3 * min(b.spread, 0.1))
    ]
    multipliers = np.zeros(len(burdens))
    if active and inside.size:
        multipliers[active] = lsqr(log_gradients[inside][:, active], -gradient[inside], atol=1e-10, btol=1e-10)[0]
        multipliers = multipliers.clip(min=0.0)
    found = [_limit_binding(burdens[index], multipliers[index]) for index in active]
    slopes = gradient + log_gradients @ multipliers
    for variable, place in enumerate(freedom.places):
        pressing_down, pressing_up = lower[variable] >= -AT_BOUND, upper[variable] <= AT_BOUND
        if (pressing_down and slopes[variable] > 0) or (pressing_up and slopes[variable] < 0):
            found.append(_range_binding(place, float(slopes[variable]), is_width=variable < freedom.width_count))
    worthwhile = 1e-6 * abs(optimum.cost.total)
    return sorted((binding for binding in found if binding.saving > worthwhile), key=lambda binding: -binding.saving)


def obstacles(study: Study, nearest: Appraisal, steering: Steering) -> list[Obstacle]:
    missed = [burden for burden in nearest.burdens if not burden.meets]
    limits = sum(burden.limit is not None for burden in nearest.burdens)
    found = []
    for burden in missed:
        best, alone = nearest, burden
        if limits > 1 and len(missed) <= MOST_SOLO_SEARCHES:
            solo = descend(study, nearest.design, replace(steering, only=burden.place, reach=None), record=False)
            if solo.feasible and solo.rates.get(burden.place, 1.0) <= (burden.limit or 1.0):
                rivals = dict.fromkeys(
                    b.name for b in nearest.burdens if b.limit and b.name != burden.name and b.rate > b.limit / 2
                )
                cause = f"It could be met alone, but it pulls against {', '.join(rivals) or 'the other limits'}."
                found.append(_obstacle(burden, [], cause))
                continue
            best, alone = solo.last, replace(solo.last.burdens[0], limit=burden.limit)
        found.append(_obstacle(alone, *_blockers(best, alone)))
    return found


def _limit_binding(burden: Burden, multiplier: float) -> Binding:
    place, limit = burden.place.rsplit(":", 1)[0], burden.limit or 1.0
    if place.endswith("min_cpk"):
        cpk = _cpk(limit)
        saving = multiplier * float(hazard(3 * cpk)) * 3 * CPK_RELAXATION
        return Binding(place=place, relaxation=f"Cpk {cpk - CPK_RELAXATION:.4g}", saving=saving)
    relaxation = ppm_text(limit * (1 + RELAXATION), 6)
    return Binding(place=burden.place, relaxation=relaxation, saving=multiplier * math.log1p(RELAXATION))


def _range_binding(place: str, slope: float, *, is_width: bool) -> Binding:
    if is_width:
        relaxation, step = ("1 % tighter", -math.log(0.99)) if slope > 0 else ("1 % wider", math.log(1.01))
        return Binding(place=f"{place}.width_range", relaxation=relaxation, saving=abs(slope) * step)
    relaxation = f"{'lower' if slope > 0 else 'higher'} by 1 % of the width"
    return Binding(place=f"{place}.nominal_range", relaxation=relaxation, saving=abs(slope) * 0.01)


def _obstacle(burden: Burden, blockers: list[str], cause: str) -> Obstacle:
    limit = burden.limit or 1.0
    if burden.place.endswith("max_ppm"):
        gap, max_ppm = f"reaches {ppm_text(burden.rate)} at best, and its limit is {limit * PPM:.6g}", limit * PPM
    else:
        gap, max_ppm = (
            f"reaches a Cpk of {burden.pieces[0].mode.index / 3:.3g} at best, and needs {_cpk(limit):.4g}",
            None,
        )
    message = f"{burden.name} {gap}. {cause}"
    return Obstacle(
        requirement=burden.name, best_ppm=burden.rate * PPM, max_ppm=max_ppm, blocked_by=blockers, message=message
    )


def _blockers(appraisal: Appraisal, burden: Burden) -> tuple[list[str], str]:
    """The dimensions that weigh most in a rate that can fall no further, and a sentence that names them."""
    dimensions = appraisal.design.dimensions
    weights: Array = np.zeros(len(dimensions))
    for piece in burden.pieces:
        weights[piece.dimensions] += (
            piece.mode.rate * float(hazard(max(piece.mode.index, 0.0))) * np.abs(piece.mode.by_width)
        )
    weights /= weights.sum() or 1.0
    heaviest = [p for p in np.argsort(-weights, kind="stable")[:MOST_BLOCKERS].tolist() if weights[p] > 0.01]
    names = [dimensions[position].name for position in heaviest]
    if min(piece.mode.index for piece in burden.pieces) < 0:
        return names, f"Its mean is out of limits, which no width can mend: move a nominal ({', '.join(names)})."
    states = ["at the end of its range" if dimensions[position].free else "fixed" for position in heaviest]
    listed = ", ".join(
        f"{name} ({state}, {weights[p]:.0%})" for name, state, p in zip(names, states, heaviest, strict=True)
    )
    return names, f"It is blocked by {listed}." if listed else "No free dimension changes it."


def _cpk(rate: float) -> float:
    return -float(ndtri(rate)) / 3
