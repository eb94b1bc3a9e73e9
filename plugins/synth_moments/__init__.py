"""Rates from the moments of each margin: Beaucaire (2012), section 1.4."""

from synth import hookimpl


@hookimpl
def synth_methods() -> dict[str, str]:
    return {name: f"synth_moments.{name}:estimate" for name in ("linear", "second_order", "quadrature", "taguchi")}
