"""A search for failure regions of which the margins give no sign, such as a small one behind a `where`.

- A sweep draws many plain assemblies, and some with their scatter widened or narrowed. It assumes nothing.
- A descent heads for each switch of the model that ordinary assemblies seldom throw. It finds regions of any size.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from synth.plugin import Array, Event, LimitStates
from synth_mc.effort import block_size, calls_in, probing
from synth_mc.failures import Failures, resample
from synth_sampling.chains import Walker, fails
from synth_sampling.mixture import Mixture, best_fit, standard
from synth_sampling.subset import LEVEL_SHARE, descend

SWEEP_SECONDS, SMOOTH_SWEEP_SECONDS = 0.15, 0.002
SWEEP_PER_FAILURE = 300
"""A sweep of this many samples for each expected failure meets a region that holds a fiftieth of the rate."""
PILOT, POPULATION = 500, 600
MOST_SWITCHES = 16
SELDOM = 0.02
KEPT = 1000
CHAINS, SHORT_STEPS, LONG_STEPS = 200, 40, 160
FEWEST_CHAINS = 24


def strays(event: Event, rng: np.random.Generator, rate: float, calls: int, effort: float) -> list[Failures]:
    """Independent samples of all the failures, within `calls` calls. The weights of each estimate the rate."""
    if event.states.affine is not None:
        return []
    last_call = event.calls + calls
    seconds = effort * (SMOOTH_SWEEP_SECONDS if event.states.smooth else SWEEP_SECONDS)
    with probing(event):
        found = list(_past_switches(event, rng, rate, calls // 2))
        count = min(last_call - event.calls, calls_in(event, seconds), int(SWEEP_PER_FAILURE / max(rate, 1e-12)))
        found += _swept(event, rng, count)
    return [failures for failures in found if failures.number]


def around_strays(event: Event, found: Failures, rng: np.random.Generator, calls: int) -> Mixture | None:
    """A proposal for the regions of these failures, however few they are. None if the calls are too few."""
    chains = min(CHAINS, calls // (SHORT_STEPS + LONG_STEPS + 1))
    if chains < FEWEST_CHAINS or not found.weights.any():
        return None
    u = found.u[:, rng.permutation(resample(np.sqrt(found.weights), chains))]
    with probing(event):
        *_, (u, _) = Walker(event, rng, apart=True).walk(u, event.margins(u), fails, SHORT_STEPS)
        states = np.stack(list(_spread_out(event, u, rng))[LONG_STEPS // 2 :: 8], axis=2)
    points = states.reshape(event.size, -1)
    return best_fit(points, np.ones(points.shape[1]), rng, worth=0.3, most=16)


def _spread_out(event: Event, u: Array, rng: np.random.Generator) -> Iterator[Array]:
    """Chains that step by the difference of two others, and so learn the shape of a region however thin it is."""
    count = u.shape[1]
    for _ in range(LONG_STEPS):
        trial = u + np.exp(rng.uniform(-2.5, 0.3, count)) * (
            u[:, rng.permutation(count)] - u[:, rng.permutation(count)]
        )
        likely = 2 * np.log(rng.random(count)) < np.square(u).sum(axis=0) - np.square(trial).sum(axis=0)
        u = np.where(likely & fails(event.margins(trial)), trial, u)
        yield u


def _swept(event: Event, rng: np.random.Generator, count: int) -> list[Failures]:
    if count < 1:
        return []
    shares = {1.0: 0.6, math.sqrt(1 + 5 / event.size): 0.2, math.sqrt(1 + 20 / event.size): 0.1, 0.5: 0.05, 0.2: 0.05}
    law = Mixture.blend([(share, standard(event.size, scale)) for scale, share in shares.items()])
    block, parts = block_size(event), []
    for first in range(0, count, block):
        u = law.draw(rng, min(block, count - first))
        found = Failures.among(u, event.margins(u))
        parts.append(_thinned(found._replace(weights=np.exp(law.log_weights(found.u)) / count), rng, count // block))
    return [Failures.join(parts)]


def _thinned(found: Failures, rng: np.random.Generator, blocks: int) -> Failures:
    """Russian roulette on the light failures keeps memory flat, and every region's expected weight."""
    if not found.weights.any():
        return found.take(slice(0))
    chances = np.minimum(1.0, found.weights / found.weights.sum() * max(20, KEPT / (blocks + 1)))
    kept = np.flatnonzero(rng.random(found.number) < chances)
    return found.take(kept)._replace(weights=found.weights[kept] / chances[kept])


class _Towards(LimitStates):
    """Fails when `states` does. Its margin falls towards a switch, and beyond it with the true margins."""

    def __init__(self, states: LimitStates, row: int, usual: float) -> None:
        self._states, self._row, self._usual = states, row, usual
        self.inputs, self.labels = states.inputs, ("towards a switch",)

    def margins(self, x: Array) -> Array:
        switches, lowest = self._states.switches(x), self._states.margins(x).min(axis=0)
        distance = np.zeros(x.shape[1]) if switches is None else switches[self._row] / self._usual
        heights = np.where(distance > 0, 1 + distance, np.arctan(lowest) / 2)
        return np.where(lowest >= 0, heights, -1.0)[None]


def _past_switches(event: Event, rng: np.random.Generator, rate: float, calls: int) -> Iterator[Failures]:
    levels = math.ceil(math.log(max(rate, 1e-12) / 1000, LEVEL_SHARE))
    if not (affordable := min(MOST_SWITCHES, calls // (levels * POPULATION))):
        return
    for row, usual in _seldom_thrown(event, rng)[:affordable]:
        guide = Event(_Towards(event.states, row, usual), event.space)
        yield descend(guide, rng, POPULATION, levels * POPULATION).failures
        event.calls += guide.calls


def _seldom_thrown(event: Event, rng: np.random.Generator) -> list[tuple[int, float]]:
    """The switches that plain assemblies seldom throw but others come near, the nearest first, with usual values."""
    u = rng.standard_normal((event.size, PILOT))
    plain, varied = (event.states.switches(event.space.to_physical(u * s)) for s in (1, np.geomspace(0.3, 3, PILOT)))
    if plain is None or varied is None:
        return []
    with np.errstate(all="ignore"):
        usual = np.median(np.nan_to_num(plain), axis=1, keepdims=True)
        seldom = (plain / usual < 0).mean(axis=1) < SELDOM
        nearest = np.fmin.reduce(varied / usual, axis=1)
    rows = np.flatnonzero(seldom & (nearest < 0.7) & (usual[:, 0] != 0))
    return [(int(row), float(usual[row, 0])) for row in rows[np.argsort(nearest[rows])]]
