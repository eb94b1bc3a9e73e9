"""Shares the room of each chain among its dimensions, in proportion to their written widths.

Beaucaire (2012), section 4.3.1, does this for one chain. With several, all widths grow together; those of a chain
stop when it is full, and the others grow on.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from synth.plugin import Array, InputError, NotApplicable
from synth.plugin.strategy import Chain, Share, Task, Widths

Stack = Callable[[Chain, Array], float]
"""The width of a chain's value under a rule, from |slope| · width of each link."""
BISECTIONS = 60


def share_out(task: Task, stack: Stack, *, keep_middles: bool = False) -> dict[str, float]:
    """The widest widths of the shares at which no chain's stack exceeds its room.

    Unless `keep_middles`, another grade of an ISO class has another middle, and so leaves another room.
    """
    classed = {name: own for name, own in task.problem.dimensions.items() if own.classes and not keep_middles}

    def room(chain: Chain, widths: Widths) -> float:
        moves = {
            name: own.classes.get(widths[name], (None, own.middle))[1] - own.middle for name, own in classed.items()
        }
        return chain.room + 2 * sum(chain.slopes.get(name, 0.0) * move for name, move in moves.items())

    chains = task.chains()
    widths = {name: dimension.width for name, dimension in task.problem.dimensions.items()}
    chosen = growing = [share for share in task.shares() if any(_in_chain(share, chain) for chain in chains)]
    tightest = widths | scaled(growing, 0.0)
    for chain in chains:
        _require_room(chain, stack(chain, links(chain, tightest)), room(chain, tightest))

    def overfull(factor: float) -> list[Chain]:
        trial = widths | scaled(growing, factor)
        return [chain for chain in chains if stack(chain, links(chain, trial)) > room(chain, trial) * (1 + 1e-12)]

    while growing:
        fits, overflows = _boundary(overfull, *factor_range(growing))
        full = overfull(overflows)
        widths |= scaled(growing, fits)
        chains = [chain for chain in chains if chain not in full]
        growing = [share for share in growing if full and not any(_in_chain(share, chain) for chain in full)]
    return {name: widths[name] for share in chosen for name in share.names}


def links(chain: Chain, widths: Widths) -> Array:
    return np.array([abs(slope) * widths[name] for name, slope in chain.slopes.items()])


def scaled(shares: Sequence[Share], factor: float) -> dict[str, float]:
    return {name: share.allowed(factor * share.written) for share in shares for name in share.names}


def factor_range(shares: Sequence[Share]) -> tuple[float, float]:
    """The factors that bring every share to its tightest width, and to its widest."""
    return min(s.tightest / s.written for s in shares), max(s.widest / s.written for s in shares)


def require_share(name: str, value: float) -> None:
    if not 0 < value < 1:
        raise InputError(f"{name} is {value:g}", remedy="Give a share between 0 and 1.")


def _in_chain(share: Share, chain: Chain) -> bool:
    return any(name in chain.slopes for name in share.names)


def _boundary(overfull: Callable[[float], list[Chain]], low: float, high: float) -> tuple[float, float]:
    """Two factors, all but equal, between which the first chain fills up."""
    if not overfull(high):
        return high, high
    for _ in range(BISECTIONS):
        middle = (low * high) ** 0.5
        low, high = (low, middle) if overfull(middle) else (middle, high)
    return low, high


def _require_room(chain: Chain, needed: float, room: float) -> None:
    name = chain.requirement.name
    if room <= 0:
        raise NotApplicable(f"'{name}' has no room to share: the middles of the zones are not within its limits")
    if needed > room * (1 + 1e-12):
        raise NotApplicable(
            f"the fixed parts and the tightest widths stack up to {needed:.3g} in '{name}', "
            f"which has room for {room:.3g}"
        )
