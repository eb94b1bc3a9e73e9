"""The two designs that every rule is measured against."""

from synth.plugin import Allocation, Task


def current(task: Task) -> Allocation:
    """The tolerances as written."""
    return Allocation()


def optimal(task: Task) -> Allocation:
    """The cheapest tolerances that meet every limit."""
    return Allocation(optimise=True)
