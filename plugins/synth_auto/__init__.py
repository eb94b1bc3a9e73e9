"""The default method: exact where it can be, and verified elsewhere."""

from synth import hookimpl


@hookimpl
def synth_methods() -> dict[str, str]:
    return {"auto": "synth_auto.auto:auto"}
