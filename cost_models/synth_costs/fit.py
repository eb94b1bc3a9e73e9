"""A curve among quotes that scatter."""

from dataclasses import dataclass

from synth.plugin import Array, InputError
from synth_costs.fitting import fit_curves
from synth_costs.quotes import Quoted


@dataclass(kw_only=True, eq=False)
class Fit(Quoted):
    """The `curve` named, or the best of the usual ones, fitted to quotes."""

    curve: str | None = None
    max_error: float = 0.2

    def __post_init__(self) -> None:
        quotes = self.quotes()
        self.width_range = quotes.width_range
        self._fitted = fitted = fit_curves(quotes, self.curve)[0]
        if fitted.rms_error > self.max_error:
            raise InputError(
                f"the curve '{fitted.curve}' misses the quotes by {fitted.rms_error:.0%} (root mean square)",
                remedy='See the residuals with `synth fit`; use model = "table", or raise max_error.',
            )
        self.scope.note(
            f"{self.scope.place}: the curve '{fitted.curve}' fits {len(quotes.widths)} quotes "
            f"to {100 * fitted.rms_error:.2g} % (RMS), and {100 * abs(fitted.errors).max():.2g} % at worst."
        )

    def __call__(self, width: Array) -> Array:
        return self._fitted(width)
