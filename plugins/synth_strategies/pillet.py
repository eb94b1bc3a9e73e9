"""The inertial rules of Pillet, Pairel, Tichadou and Vincent (2015), carried over to unequal links.

They write an inertia in place of a zone: the largest standard deviation of a centred lot, a sixth of the width that
is priced. The assembly's Cpk is its `min_cpk`, or else 1. Fixed parts count as centred.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from synth.plugin import Allocation, Array, Chain, Task
from synth_strategies.sharing import Stack, require_share, share_out


class Link(NamedTuple):
    """The hardest demands on a dimension, among the chains that hold it."""

    length: int
    """Of the chain, in links that the rule chooses."""
    cpk: float


def inertial(task: Task) -> Allocation:
    """The inertias add up, in squares, to a sixth of the room. Shifted lots can still bring the Cpk below 1."""
    keys = {name: _ellipse(1.0) for name in _links(task)}
    return _allocate(task, keys, lambda chain, t: _spread(task, keys, chain, t))


def corrected_inertial(task: Task) -> Allocation:
    """The inertias divided by √(Cpk² + n/9), which guarantees the Cpk for any conforming lots."""
    return _guaranteed(task, dict.fromkeys(_links(task), 1.0))


def weighted_inertial(task: Task, *, excursion: float = 0.6) -> Allocation:
    """The ellipse that guarantees the Cpk and is tight where the means use this share of the worst-case zone."""
    require_share("excursion", excursion)
    odds = (1 - excursion) / excursion
    return _guaranteed(task, {name: link.length * odds / (3 * link.cpk) ** 2 for name, link in _links(task).items()})


def semi_quadratic(task: Task, *, excursion: float = 0.6) -> Allocation:
    """Means add up as in the worst case, on this share of the room; standard deviations in squares, on the rest."""
    require_share("excursion", excursion)
    odds = excursion / (1 - excursion)
    shifts = {name: 3 * link.cpk * odds / math.sqrt(link.length) for name, link in _links(task).items()}
    keys = {name: {"specification": {"model": "semi_quadratic", "shift": shift}} for name, shift in shifts.items()}

    def stack(chain: Chain, t: Array) -> float:
        means = float(t @ [shifts.get(name, 0.0) for name in chain.slopes]) / 3
        return means + _cpk(chain) * _spread(task, keys, chain, t)

    return _allocate(task, keys, stack)


def maximal(task: Task) -> Allocation:
    """Every lot that would give the Cpk if all the others were like it, save the largest shifts. No guarantee."""
    keys = {
        name: {"specification": {"model": "maximal", "links": link.length, "cpk": link.cpk}}
        for name, link in _links(task).items()
    }
    return _allocate(task, keys, lambda chain, t: _cpk(chain) * _spread(task, keys, chain, t))


def _guaranteed(task: Task, weights: Mapping[str, float]) -> Allocation:
    """By Cauchy and Schwarz, shift + 3·Cpk·sigma of a chain is at most √(9·Cpk² + Σ 1/weight) · √Σ (slope·inertia)²."""

    def stack(chain: Chain, t: Array) -> float:
        shifts = sum(1 / weights[name] for name in chain.slopes if name in weights)
        return math.sqrt(_cpk(chain) ** 2 + shifts / 9) * _spread(task, weights, chain, t)

    return _allocate(task, {name: _ellipse(weight) for name, weight in weights.items()}, stack)


def _allocate(task: Task, keys: Mapping[str, Mapping[str, Any]], stack: Stack) -> Allocation:
    widths = share_out(task, stack, keep_middles=True)
    return Allocation(keys={name: {"inertia": width / 6, **keys.get(name, {})} for name, width in widths.items()})


def _links(task: Task) -> dict[str, Link]:
    chosen = {name for share in task.shares() for name in share.names}
    links: dict[str, Link] = {}
    for chain in task.chains():
        names = [name for name in chain.slopes if name in chosen]
        for name in names:
            known = links.get(name, Link(0, 0.0))
            links[name] = Link(max(known.length, len(names)), max(known.cpk, _cpk(chain)))
    return links


def _ellipse(weight: float) -> dict[str, Any]:
    return {"specification": "inertial", "weight": weight}


def _cpk(chain: Chain) -> float:
    return chain.requirement.min_cpk or 1.0


def _spread(task: Task, chosen: Mapping[str, Any], chain: Chain, t: Array) -> float:
    """Six standard deviations of the chain, with centred lots."""
    return math.hypot(*t * [1.0 if name in chosen else 6 * task.sigma(name) for name in chain.slopes])
