"""The cheapest design when processes or listed widths have to be chosen."""

from synth.engine.discrete.optimum import optimise_discrete

__all__ = ["optimise_discrete"]
