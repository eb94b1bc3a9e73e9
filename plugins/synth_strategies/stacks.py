"""The classical stack-up rules, from Beaucaire (2012), sections 2.2.1 to 2.2.3. Below, t is |slope| · width."""

from __future__ import annotations

import math

import numpy as np

from synth.plugin import Allocation, Array, Chain, InputError, NotApplicable, Task
from synth_strategies.sharing import links, require_share, share_out

SHAPE_FACTORS = {"uniform": math.sqrt(3), "triangular": math.sqrt(1.5)}
"""Six standard deviations of a law, over the zone that it fills."""
THREE_SIGMA_PPM = 2700.0


def worst_case(task: Task) -> Allocation:
    """Σ t: any parts within their zones make a good assembly."""
    return Allocation(share_out(task, lambda chain, t: float(t.sum())))


def rss(task: Task) -> Allocation:
    """√Σ t²: 2700 ppm if every lot is normal and centred, with Cp 1."""
    return Allocation(share_out(task, lambda chain, t: math.hypot(*t)))


def inflated_rss(task: Task, *, factor: float = 1.5) -> Allocation:
    """factor · √Σ t², after Bender."""
    if factor <= 0:
        raise InputError(f"factor is {factor:g}", remedy="Give a factor above 0, such as 1.5.")
    return Allocation(share_out(task, lambda chain, t: factor * math.hypot(*t)))


def law_rss(task: Task) -> Allocation:
    """√Σ (c·t)², where c is six long-run sigmas over the width: 1.732 for a uniform law, 1/Cp for a normal one."""
    return Allocation(share_out(task, lambda chain, t: math.hypot(*t * [6 * task.sigma(n) for n in chain.slopes])))


def static_shift(task: Task, *, shift: float = 0.1) -> Allocation:
    """shift · Σ t + (1 - shift) · √Σ (c·t)²: every mean is off by that share of its half zone, the wrong way."""
    require_share("shift", shift)
    return Allocation(share_out(task, lambda chain, t: shift * t.sum() + (1 - shift) * _shaped_rss(task, chain, t)))


def dynamic_shift(task: Task, *, shift: float = 0.1) -> Allocation:
    """√3 · shift · √Σ t² + (1 - shift) · √Σ (c·t)²: each mean is uniform within that share of its zone."""
    require_share("shift", shift)

    def stack(chain: Chain, t: Array) -> float:
        return SHAPE_FACTORS["uniform"] * shift * math.hypot(*t) + (1 - shift) * _shaped_rss(task, chain, t)

    return Allocation(share_out(task, stack))


def crofts(task: Task) -> Allocation:
    """Σ t less the two tails in which a sum of uniform parts has `max_ppm` (2700 if there is none)."""
    widths = share_out(task, lambda chain, t: t.sum() - 2 * _uniform_tail(chain, t))
    every_width = {name: dimension.width for name, dimension in task.problem.dimensions.items()} | widths
    for chain in task.chains():
        t = links(chain, every_width)
        if _uniform_tail(chain, t) > t[t > 0].min():
            name = chain.requirement.name
            raise NotApplicable(f"Crofts's formula needs a tail shorter than every link, and that of '{name}' is not")
    return Allocation(widths)


def _shaped_rss(task: Task, chain: Chain, t: Array) -> float:
    dimensions = task.problem.dimensions
    return math.hypot(*t * [SHAPE_FACTORS.get(dimensions[name].distribution.model, 1.0) for name in chain.slopes])


def _uniform_tail(chain: Chain, t: Array) -> float:
    """(n! · rate · Π t)^(1/n): the length of the end of the stack that holds this chain's share of the rate."""
    ppm = chain.requirement.max_ppm
    rate = (THREE_SIGMA_PPM if ppm is None else ppm) * 1e-6 / chain.sides
    t = t[t > 0]
    return float(rate ** (1 / len(t)) * math.exp((math.lgamma(len(t) + 1) + np.log(t).sum()) / len(t)))
