"""Commands for a quality engineer's daily decisions."""

from synth import hookimpl


@hookimpl
def synth_commands() -> dict[str, str]:
    return {name: f"synth_decisions.commands:{name}" for name in ("sensitivity", "waiver", "lot")}
