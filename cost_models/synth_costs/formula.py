"""A cost written as a formula."""

import numpy as np

from synth.plugin import Array, Namespace, Scope


class Formula:
    """A formula of `width` and the problem's constants."""

    def __init__(self, *, expr: str, scope: Scope) -> None:
        constants = {name: value for name, value in scope.problem.constants.items() if name != "width"}
        names = Namespace(dimensions=["width"], constants=constants, derived={})
        self._formulas = names.formulas([expr], f"{scope.place}.expr")

    def __call__(self, width: Array) -> Array:
        inputs = np.tile(np.ravel(width), (len(self._formulas.names), 1))
        return self._formulas(inputs)[0].reshape(np.shape(width))
