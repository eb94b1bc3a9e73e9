"""What every way of finding the play offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from synth.plugin import Array

LOADED = 1e-6
"""A contact with more load than this is touching."""
AMPLE = 40.0
"""A slack that no production uses up. It stands in for one that has no limit."""


class Explanation(NamedTuple):
    slack: Array
    gradient: Array
    """d slack / d inputs."""
    loads: Array
    """One line per contact."""


class Play(ABC):
    """Slacks are in units of the scatter of production. A firm contact is given none: it only has to hold."""

    contacts: tuple[str, ...]
    seconds_per_sample: float
    is_warped = False
    """Whether form defects let the parts touch anywhere, which leaves no short list of contact situations."""
    is_concave = False
    """Whether the slack is known to be a concave function of the inputs."""
    resolution = 2e-5
    """A slack nearer to 0 than this cannot be told from it."""

    @abstractmethod
    def slack(self, x: Array) -> Array: ...

    @abstractmethod
    def explain(self, x: Array) -> Explanation: ...

    def touching(self, loads: Array) -> list[str]:
        """The names of the contacts that carry the loads of one sample."""
        return list(dict.fromkeys(self.contacts[contact] for contact in np.flatnonzero(loads > LOADED)))

    def each_touching(self, loads: Array) -> list[tuple[str, ...]]:
        """The same for every sample of a batch."""
        patterns, which = np.unique(loads > LOADED, axis=1, return_inverse=True)
        names = [tuple(self.touching(1.0 * pattern)) for pattern in patterns.T]
        return [names[own] for own in which.ravel().tolist()]


class Fixed(Play):
    """A play that no dimension changes, such as that of a part that can always move clear."""

    seconds_per_sample = 0.0

    def __init__(self, contacts: Sequence[str], slack: float) -> None:
        self.contacts = tuple(contacts)
        self._slack = slack

    def slack(self, x: Array) -> Array:
        return np.full(x.shape[1], self._slack)

    def explain(self, x: Array) -> Explanation:
        return Explanation(self.slack(x), np.zeros_like(x), np.zeros((len(self.contacts), x.shape[1])))


def listed(names: Sequence[str]) -> str:
    """'a', 'b' and 'c'."""
    quoted = [f"'{name}'" for name in names]
    return " and ".join(filter(None, [", ".join(quoted[:-1]), *quoted[-1:]]))
