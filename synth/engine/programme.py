"""The local model as a sparse programme for a solver.

Besides the step, each mode has a variable that its index must reach, and each limit has a shortfall at a heavy price.
The first makes the Hessian nearly diagonal; the second keeps the programme feasible when the problem is not.
"""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr, ndtri

from synth.arrays import Array
from synth.engine.appraisal import Appraisal
from synth.engine.freedom import Freedom
from synth.engine.local_model import LocalCosts, LocalRates
from synth.plugin.estimate import LOG_ROOT_TWO_PI, hazard

SHORTFALL_PRICE = 1e3
"""One unit of reliability index short of a limit, in multiples of the design's cost."""
HIGHEST_INDEX = 12.0
"""No mode is asked to exceed this, unless its limit demands it."""


class StepProgramme:
    def __init__(self, appraisal: Appraisal, freedom: Freedom, lower: Array, upper: Array) -> None:
        burdens = appraisal.burdens
        self.rates = rates = LocalRates(burdens, freedom)
        self.costs = LocalCosts(appraisal, freedom)
        self._steps = freedom.size
        self._limited = np.flatnonzero([burden.limit is not None for burden in burdens])
        limits = np.array([burden.limit or 1.0 for burden in burdens])
        self._log_limits = np.log(limits[self._limited])
        self._prices = np.array([burden.price for burden in burdens])[rates.burden]
        self._held = np.flatnonzero(limits[rates.burden] < 1)
        self._held_limit = np.searchsorted(self._limited, rates.burden[self._held])

        at_rest = np.zeros(freedom.size)
        self.money = float(
            np.abs(self.costs.derivatives(at_rest)[0]).sum()
            + self._prices @ np.minimum(ndtr(-rates.start), limits[rates.burden])
        )
        """The part of the cost that the step can change."""
        self.money = self.money or 1.0
        self._weight = max(1, freedom.size) / self.money

        needed = -ndtri(limits / np.bincount(rates.burden, minlength=len(burdens)).clip(min=1))[rates.burden]
        least = np.minimum(rates.start, 0.0) - 3
        least[self._held] = -ndtri(limits[rates.burden[self._held]]) - 0.5
        most = np.maximum(HIGHEST_INDEX, least + 4)
        reached = np.minimum(rates.start, most) - 0.05
        reached[self._held] = np.maximum(reached, needed + 0.05)[self._held]
        shortfalls = np.full(len(self._limited), 1e-3)
        np.maximum.at(shortfalls, self._held_limit, (reached - rates.start + 0.05)[self._held])
        self.start = np.concatenate([at_rest, reached, shortfalls])
        self.lower = np.concatenate([lower, least, np.zeros(len(shortfalls))])
        self.upper = np.concatenate([upper, most, np.full(len(shortfalls), np.inf)])

        modes = np.arange(rates.count)
        self.constraint_count = rates.count + len(self._limited)
        self.structure = (
            np.concatenate([rates.entry_mode, modes, self._held, rates.count + self._held_limit]),
            np.concatenate(
                [
                    rates.entry_variable,
                    self._steps + modes,
                    self._steps + rates.count + self._held_limit,
                    self._steps + self._held,
                ]
            ),
        )

    def split(self, x: Array) -> tuple[Array, Array, Array]:
        """The step, the index that each mode reaches, and each limit's shortfall."""
        end = self._steps + self.rates.count
        return x[: self._steps], x[self._steps : end], x[end:]

    def objective(self, x: Array) -> float:
        step, reached, shortfalls = self.split(x)
        cost = self.costs.change(step) + self._prices @ ndtr(-reached) + SHORTFALL_PRICE * self.money * shortfalls.sum()
        return float(self._weight * cost)

    def gradient(self, x: Array) -> Array:
        step, reached, shortfalls = self.split(x)
        penalties = np.full(len(shortfalls), SHORTFALL_PRICE * self.money)
        return self._weight * np.concatenate([self.costs.derivatives(step)[0], -self._scrap_slopes(reached), penalties])

    def constraints(self, x: Array) -> Array:
        step, reached, shortfalls = self.split(x)
        lacking = reached - self.rates.indices(step)
        lacking[self._held] -= shortfalls[self._held_limit]
        return np.concatenate([lacking, self.rates.log_rates(reached)[0][self._limited] - self._log_limits])

    def jacobian(self, x: Array) -> Array:
        step, reached, _ = self.split(x)
        slopes, ones = self.rates.derivatives(step)[0], np.ones(self.rates.count)
        return np.concatenate([-slopes, ones, -ones[self._held], -self._limit_slopes(reached)])

    def curvature(self, x: Array, multipliers: Array, objective_weight: float) -> Array:
        """What is left out lies along the constraints' own normals, where it does not change the step."""
        step, reached, shortfalls = self.split(x)
        rates, weight = self.rates, objective_weight * self._weight
        bends = rates.derivatives(step)[1] * multipliers[rates.entry_mode]
        steps = weight * self.costs.derivatives(step)[1] + np.bincount(rates.entry_variable, bends, self._steps)
        slopes = weight * self._scrap_slopes(reached)
        slopes[self._held] += multipliers[rates.count + self._held_limit] * self._limit_slopes(reached)
        return np.concatenate([steps, slopes * reached, np.zeros(len(shortfalls))]).clip(min=0.0)

    def _scrap_slopes(self, reached: Array) -> Array:
        return self._prices * np.exp(-np.square(reached) / 2 - LOG_ROOT_TWO_PI)

    def _limit_slopes(self, reached: Array) -> Array:
        return (self.rates.log_rates(reached)[1] * hazard(reached))[self._held]
