"""Machine time as a function of the tolerance. Widths and lengths are in mm, and all figures are invented."""

from synth.plugin import Array, InputError, suggest

HANDLING_MINUTES = 0.5
SPARK_OUT = {"steel": 0.010, "hardened": 0.018, "carbide": 0.045}
"""Minutes of grinding, times the width, for each material."""


def lathe(width: Array, *, length: float, rate: float = 60.0) -> Array:
    """Turning `length` at `rate` an hour. The feed falls as the square root of the width."""
    feed = 400.0 * width**0.5
    return rate / 60 * (HANDLING_MINUTES + length / feed)


class Grinder:
    """Grinding a `material` at `rate` an hour."""

    width_range = (0.002, 0.05)
    """The optimiser stays among the widths for which the shop has figures."""

    def __init__(self, *, material: str = "steel", rate: float = 90.0) -> None:
        if material not in SPARK_OUT:
            raise InputError(f"Acme does not grind '{material}'", remedy=suggest(material, SPARK_OUT))
        self._spark_out = SPARK_OUT[material]
        self._rate = rate

    def __call__(self, width: Array) -> Array:
        return self._rate / 60 * (HANDLING_MINUTES + self._spark_out / width)
