"""The choices that have been tried in earnest: each with its cheapest widths, by the continuous search."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from synth.engine.appraisal import Appraisal, appraise
from synth.engine.descent import Steering, announce, descend
from synth.engine.design import Design
from synth.engine.discrete.options import Option, Pick, design_of, held_cost, options_of
from synth.engine.study import Study


@dataclass(frozen=True)
class Trial:
    pick: Pick
    """With the widths of `appraisal`."""
    appraisal: Appraisal
    design: Design
    confined: Design
    """The same zones, with each width's range cut down to its option's stretch."""
    cost: float
    """Infinite if a limit is missed."""
    floor: float
    """No widths within these options cost less."""

    @property
    def is_exact(self) -> bool:
        return all(rated.estimate.kind == "exact" for rated in self.appraisal.rated.values())

    @property
    def rank(self) -> tuple[float, float]:
        """The cheapest first; of those that miss a limit, the nearest."""
        burdens = self.appraisal.burdens
        return self.cost, max((burden.rate / burden.limit for burden in burdens if burden.limit), default=0.0)


@dataclass(frozen=True)
class Bound:
    value: float
    """No choice costs less."""
    doubt: str | None = None
    """Why the value is only a forecast."""


class Trials:
    """Those of one base design. `steering` corrects the quick estimates."""

    def __init__(self, study: Study, base: Design, steering: Steering) -> None:
        self.study = study
        self.base = base
        self.options = options_of(study, base)
        self.made: dict[frozenset[Option], Trial] = {}
        self._steering = steering

    @property
    def best(self) -> Trial:
        return min(self.made.values(), key=lambda trial: trial.rank)

    @property
    def floor(self) -> float:
        return min(trial.floor for trial in self.made.values())

    @property
    def combinations(self) -> int:
        return math.prod(len(group) for group in self.options.values())

    def make(self, pick: Pick) -> Trial:
        key = frozenset(pick)
        if key not in self.made:
            self.made[key] = self._solved(pick)
            announce(self.study, self.made[key].appraisal)
        return self.made[key]

    def as_written(self) -> Pick:
        """The options nearest to the base design."""

        def nearest(option: Option) -> tuple[float, bool, float]:
            written = self.base.dimensions[self.study.positions[option.route.dimensions[0].name]]
            width = min(max(written.width, option.low), option.high)
            return abs(width - written.width), option.route.dimensions[0].process != written.process, width

        chosen = [min(group, key=nearest) for group in self.options.values()]
        return {option: nearest(option)[2] for option in chosen}

    def safest(self) -> Pick:
        """The options that can spread least."""

        def least_spread(option: Option) -> float:
            return option.low * sum(self.study.law(dimension).sd for dimension in option.route.dimensions)

        chosen = [min(group, key=least_spread) for group in self.options.values()]
        return {option: option.reference for option in chosen}

    def _solved(self, pick: Pick) -> Trial:
        study, design = self.study, design_of(self.base, pick, confined=True)
        if any(option.low < option.high for option in pick) or any(d.nominal_range for d in design.dimensions):
            descent = descend(study, design, self._steering, record=False)
            appraisal, design, settled = descent.last, descent.design, descent.converged
            cost = descent.cost if descent.feasible else math.inf
        else:
            appraisal, settled = appraise(study, design, self._steering.methods), True
            appraisal = replace(appraisal, burdens=tuple(map(self._steering.apply, appraisal.burdens)))
            cost = appraisal.cost.total if appraisal.meets else math.inf
        positions = {option: study.positions[option.route.dimensions[0].name] for option in pick}
        appraised = {option: float(appraisal.design.widths[position]) for option, position in positions.items()}
        if settled:
            floor = cost - sum(float(option.cost.shortfalls.max()) for option in pick)
        else:
            floor = held_cost(study, appraised, appraisal) + sum(option.cheapest for option in pick)
        unconfined = design_of(self.base, pick, confined=False).with_zones(design.widths, design.middles)
        return Trial(appraised, appraisal, unconfined, design, cost, floor)
