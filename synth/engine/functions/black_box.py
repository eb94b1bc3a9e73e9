"""A user's function, with its budget and its memory. A call that fails gives NaN, which is never a good part."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from synth.arrays import Array
from synth.engine.functions.caller import Answer, Caller
from synth.engine.functions.fingerprint import fingerprint
from synth.engine.surroundings import Surroundings
from synth.errors import InputError
from synth.problem.model import Function

PRECIOUS_CALLS = 4000
"""Under a budget this small, every value is worth storing."""
SECONDS_VECTORISED, SECONDS_ONE_BY_ONE = 1e-7, 3e-6


@dataclass
class Budget:
    """Values taken from earlier runs count too, so that a resumed run retraces the interrupted one."""

    most: int | None
    spent: int = 0

    @property
    def left(self) -> int | None:
        return None if self.most is None else self.most - self.spent

    def spend(self, calls: int) -> None:
        if self.most is not None and self.spent + calls > self.most:
            cause = f"the budget of {self.most} calls is spent"
            raise InputError(
                cause, place="analysis.max_calls", remedy="Raise it, or use --method auto, which keeps to it."
            )
        self.spent += calls


class BlackBox:
    def __init__(
        self, name: str, function: Callable[..., Any], settings: Function, budget: Budget, surroundings: Surroundings
    ) -> None:
        self.name = name
        self.costly = settings.costly
        self.failure_count = 0
        self.first_failure = ""
        self.reused = 0
        self._caller = Caller(function, settings.vectorised, settings.timeout)
        self._budget = budget
        self._surroundings = surroundings
        self._precious = settings.costly or (budget.most is not None and budget.most <= PRECIOUS_CALLS)
        self._key = f"{name}:{settings.version}:{fingerprint(function)}" if self._precious else ""
        self._seen: dict[tuple[float, ...], float] = {}
        store = surroundings.evaluations
        self._stored = dict(store.evaluations(self._key)) if store and self._precious else {}
        # The function need not be safe to call from two threads.
        self._lock = threading.Lock()

    @property
    def seconds_per_sample(self) -> float:
        return SECONDS_VECTORISED if self._caller.vectorised else SECONDS_ONE_BY_ONE

    def __call__(self, *arguments: Array) -> Array:
        points = np.array(arguments, dtype=float)
        defined = np.isfinite(points).all(axis=0)
        values = np.full(len(defined), np.nan)
        if defined.any():
            with self._lock:
                values[defined] = (self._remembered if self._precious else self._called)(points[:, defined])
        return values

    def probe(self) -> None:
        """Learns whether the function takes arrays, so that methods know what a sample costs."""
        if not self._precious and self._budget.most is None:
            self._caller.probe()

    def __getstate__(self) -> dict[str, Any]:
        """A copy on a cluster only calls the function."""
        local: dict[str, Any] = {"_lock": None, "_surroundings": None, "_seen": {}, "_stored": {}}
        return vars(self) | local | {"_precious": False, "_budget": Budget(None)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def _called(self, points: Array) -> Array:
        self._budget.spend(points.shape[1])
        return self._noted(self._caller(points))

    def _remembered(self, points: Array) -> Array:
        keys = [tuple(point) for point in points.T.tolist()]
        unseen = [key for key in dict.fromkeys(keys) if key not in self._seen]
        self._budget.spend(len(unseen))
        fresh = [key for key in unseen if key not in self._stored]
        self._seen |= {key: self._stored[key] for key in unseen if key in self._stored}
        self.reused += len(unseen) - len(fresh)
        surroundings = self._surroundings
        spread_out = surroundings.map if surroundings.remote else map
        for key, answer in zip(fresh, spread_out(self._caller, [np.array(key)[:, None] for key in fresh]), strict=True):
            self._seen[key] = float(self._noted(answer)[0])
            # A failure may pass, as when a licence was busy, so the next run tries again.
            if surroundings.evaluations and not answer.failures:
                surroundings.evaluations.remember(self._key, [(key, self._seen[key])])
        return np.array([self._seen[key] for key in keys])

    def _noted(self, answer: Answer) -> Array:
        self.failure_count += answer.failures
        self.first_failure = self.first_failure or answer.reason
        return answer.values
