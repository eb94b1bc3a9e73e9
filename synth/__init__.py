"""Find the cheapest manufacturing tolerances that still let an assembly work.

`load` a problem, then `analyze`, `optimize`, `compare` or `front` it. The types of their results are in
`synth.results`, and all that a plugin needs is in `synth.plugin`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from synth.errors import InputError

if TYPE_CHECKING:
    from synth.api.analyze import analyze
    from synth.api.compare import compare
    from synth.api.front import front
    from synth.api.load import load, loads
    from synth.api.optimize import optimize
    from synth.api.pyomo_model import pyomo_model
    from synth.api.workbench import Workbench
    from synth.plugin.hooks import hookimpl
    from synth.problem.read import SheetOptions

# Imported on first use, so that a command pays only for what it needs.
_HOMES = {
    "SheetOptions": "synth.problem.read",
    "Workbench": "synth.api.workbench",
    "analyze": "synth.api.analyze",
    "compare": "synth.api.compare",
    "front": "synth.api.front",
    "hookimpl": "synth.plugin.hooks",
    "load": "synth.api.load",
    "loads": "synth.api.load",
    "optimize": "synth.api.optimize",
    "pyomo_model": "synth.api.pyomo_model",
}

__all__ = [
    "InputError",
    "SheetOptions",
    "Workbench",
    "analyze",
    "compare",
    "front",
    "hookimpl",
    "load",
    "loads",
    "optimize",
    "pyomo_model",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'synth' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)
