"""Methods that stall, swell, raise or die once the search is over, as a company's own might."""

import os
import time
from pathlib import Path

from synth import hookimpl


def _then(misbehave):
    def method(event, options):
        # The steering estimates go through, so that an optimisation has iterations to its name.
        if options.purpose != "steer" and options.memory.get("steered"):
            options.progress(0.5)
            misbehave()
        options.memory["steered"] = options.memory.get("steered") or options.purpose == "steer"
        return options.methods("form")(event, options)

    return method


def _stall():
    """Until a file named `go` appears beside this one. The worker leaves its process number there."""
    folder = Path(__file__).parent
    (folder / f"{os.getpid()}.pid").touch()
    deadline = time.monotonic() + 120
    while not (folder / "go").exists() and time.monotonic() < deadline:
        time.sleep(0.02)


def _swell():
    ballast = b"x" * 500_000_000
    _stall()
    del ballast


@hookimpl
def synth_methods():
    ways = {"stall": _stall, "swell": _swell, "raise": lambda: 1 / 0, "die": lambda: os._exit(3)}
    return {name: _then(way) for name, way in ways.items()}
