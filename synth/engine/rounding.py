"""An optimum at drawing precision that still meets its limits."""

from __future__ import annotations

import math

import numpy as np

from synth.arrays import Array
from synth.engine.appraisal import Appraisal
from synth.engine.design import Design
from synth.engine.freedom import Freedom
from synth.engine.judge import judge
from synth.engine.local_model import LocalCosts, LocalRates
from synth.engine.optimise import verify
from synth.engine.study import Study
from synth.problem.model import Dimension
from synth.results import Result

DIGITS = (2, 3, 4)
"""Significant digits of the ± value. More are used only if the limits cannot be met with fewer."""


def rounded(study: Study, design: Design, optimum: Result) -> Result:
    appraisal = verify(study, design).appraisal
    for digits in DIGITS:
        for candidate in _candidates(study, appraisal, digits):
            verified = verify(study, candidate)
            if verified.appraisal.meets:
                result = judge(study, candidate, verified.verdicts, brief=True)
                return result.model_copy(update={"status": "feasible"})
    warning = "No rounding of the widths meets every limit, so they are written in full."
    return optimum.model_copy(update={"warnings": [*optimum.warnings, warning]})


def _candidates(study: Study, optimum: Appraisal, digits: int) -> list[Design]:
    """Every width rounded to its safe side; and before it, the same with as many rounded back as the limits allow."""
    design = optimum.design
    freedom = Freedom(design, study.pricing)
    rates, costs = LocalRates(optimum.burdens, freedom), LocalCosts(optimum, freedom)
    below, above = np.clip(_neighbours(design, freedom, digits), *freedom.room(design))
    limits = np.log([(burden.limit or np.inf) / (1 + min(burden.spread, 0.05)) for burden in optimum.burdens])
    at_rest = np.zeros(freedom.size)
    log_rates, shares = rates.log_rates(rates.start)
    pressure = (shares * np.exp(log_rates - limits)[rates.burden])[rates.entry_mode] * rates.derivatives(at_rest)[0]
    wider_is_safer = np.bincount(rates.entry_variable, pressure, freedom.size) > 0
    is_nominal = np.arange(freedom.size) >= freedom.width_count
    takes_above = np.where(is_nominal, above < -below, wider_is_safer)
    safe, other = np.where(takes_above, above, below), np.where(takes_above, below, above)

    def expected(step: Array) -> float:
        log_rates = rates.log_rates(rates.indices(step))[0]
        scrap = np.exp(log_rates) @ [burden.price for burden in optimum.burdens]
        return costs.change(step) + scrap if (log_rates <= limits).all() else np.inf

    thrifty, cost = safe.copy(), expected(safe)
    for variable in np.argsort(np.abs(other) / (np.abs(safe) + 1e-12), kind="stable"):
        trial = thrifty.copy()
        trial[variable] = other[variable]
        if (trial_cost := expected(trial)) < cost:
            thrifty, cost = trial, trial_cost
    steps = [thrifty] if (thrifty == safe).all() else [thrifty, safe]
    return [_tidied(freedom.moved(design, step), design) for step in steps]


def _neighbours(design: Design, freedom: Freedom, digits: int) -> Array:
    """For each variable, the steps to the round values below and above."""
    steps = np.zeros((2, freedom.size))
    for position in np.flatnonzero((freedom.width_variable >= 0) | (freedom.middle_variable >= 0)).tolist():
        dimension = design.dimension(position)
        written = _written_value(dimension) or freedom.middle_unit[position]
        grid = 10.0 ** (math.floor(math.log10(written) + 1e-9) - digits + 1)
        if (variable := freedom.width_variable[position]) >= 0:
            steps[:, variable] = np.log(_either_side(written, grid) / written)
        if (variable := freedom.middle_variable[position]) >= 0:
            steps[:, variable] = (_either_side(dimension.nominal, grid) - dimension.nominal) / freedom.middle_unit[
                position
            ]
    return steps


def _written_value(dimension: Dimension) -> float:
    """The figure that the drawing shows."""
    return dimension.width / {"sigma": 6 * dimension.cp, "inertia": 6}.get(dimension.notation, 2)


def _either_side(value: float, grid: float) -> Array:
    return np.array([math.floor(value / grid + 1e-6), math.ceil(value / grid - 1e-6)]) * grid


def _tidied(design: Design, before: Design) -> Design:
    """Without the last-digit noise that the way through logarithms leaves."""
    widths = np.array([float(f"{width:.12g}") for width in design.widths])
    return design.with_zones(np.where(design.widths == before.widths, before.widths, widths))
