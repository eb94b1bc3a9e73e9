"""Calls a user's function on a batch, and finds out which points it fails on."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from synth.arrays import Array
from synth.errors import describe_exception


class Answer(NamedTuple):
    values: Array
    failures: int = 0
    reason: str = ""
    """Of the first failure."""


class Caller:
    """A function that proves unable to take arrays, as one that uses `math` is, gets one point at a time."""

    def __init__(self, function: Callable[..., Any], vectorised: bool, timeout: float | None) -> None:
        self.vectorised = vectorised
        self._function = function
        self._largest_batch = 0
        self._first_reason = ""
        self._last: Array | None = None
        if timeout is not None:
            from synth.engine.functions.isolated import Isolated

            self._function = Isolated(function, timeout)

    def __call__(self, points: Array) -> Answer:
        self._last = points[:, :1]
        if not self.vectorised:
            return self._one_by_one(points)
        size = points.shape[1]
        try:
            values = self._at_once(points)
        except (Exception, SystemExit) as error:
            if isinstance(error, TypeError | ValueError) and self._largest_batch < min(size, 2):
                answer = self._one_by_one(points)
                self.vectorised = answer.failures == size
                return answer
            return self._by_halves(points, error)
        self._largest_batch = max(self._largest_batch, size)
        return Answer(values)

    def probe(self) -> None:
        if self.vectorised and self._last is not None:
            self(np.repeat(self._last, 2, axis=1))

    def _at_once(self, points: Array) -> Array:
        values = _numbers(self._function(*points.copy()))
        if values.size != points.shape[1]:
            raise ValueError(f"it returned {values.size} values for {points.shape[1]} points")
        return values.ravel()

    def _by_halves(self, points: Array, error: BaseException) -> Answer:
        """One bad point must not condemn its whole batch."""
        if points.shape[1] == 1:
            # Reading a traceback costs more than many a call, and only the first is shown.
            self._first_reason = self._first_reason or describe_exception(error)
            return Answer(np.full(1, np.nan), 1, self._first_reason)
        first, second = (self(half) for half in np.array_split(points, 2, axis=1))
        values = np.concatenate([first.values, second.values])
        return Answer(values, first.failures + second.failures, first.reason or second.reason)

    def _one_by_one(self, points: Array) -> Answer:
        values, failures, reason = np.full(points.shape[1], np.nan), 0, ""
        for index, point in enumerate(points.T.tolist()):
            try:
                values[index] = _numbers(self._function(*point)).item()
            except (Exception, SystemExit) as error:
                failures, reason = failures + 1, reason or describe_exception(error)
        return Answer(values, failures, reason)


def _numbers(returned: Any) -> Array:
    values = np.asarray(returned)
    if values.dtype.kind not in "fiub":
        raise TypeError(f"it returned {type(returned).__name__}, not real numbers")
    return values.astype(float)
