"""Small results with invented figures, for tests that need no engine."""

from synth.problem.files import Files
from synth.problem.problem import Source
from synth.results import Cost, DimensionResult, Iteration, RequirementResult, Result

TEXT = """name = "Pin in a bore"
[dimensions]
bore = { nominal = 10.1, width = 0.1, cost = { model = "reciprocal", b = 0.2 } }
pin = { nominal = 10, width = 0.1, cost = { model = "reciprocal", b = 0.1 } }
[requirements.play]
expr = "bore - pin"
min = 0
max_ppm = 100
"""
SETTINGS = {"name": "Pin in a bore", "seed": 7}


def source(**changes):
    files = Files(contents={"quotes.csv": b"width,cost\n0.1,2\n"})
    return Source(**{"text": TEXT, "name": "pin.toml", "overrides": (("analysis.seed", 7),), "files": files} | changes)


def iteration(number, **changes):
    cost = Cost(production=3.0 - number / 10, scrap=0.25, total=3.25 - number / 10)
    fields = {"cost": cost, "widths": {"bore": 0.1 + number / 8, "pin": 0.1}, "ppm": {"play": 11.0}, "meets": True}
    return Iteration(number=number, **fields | changes)


def dimension(nominal, width, cost):
    return DimensionResult(
        nominal=nominal,
        lower=nominal - width / 2,
        upper=nominal + width / 2,
        width=width,
        sigma=width / 6,
        callout=f"{nominal} ±{width / 2}",
        cost=cost,
        production="normal, centred",
        free=True,
    )


def result(**changes):
    shares = {"bore": 0.5, "pin": 0.5}
    play = RequirementResult(
        ppm=11.0,
        ppm_interval=(11.0, 11.0),
        method="form",
        calls=3,
        meets=True,
        max_ppm=100,
        min=0,
        elasticities={"bore": 9.4, "pin": 9.4},
        contributions=shares,
    )
    fields = {
        "name": "Pin in a bore",
        "currency": "EUR",
        "status": "analysed",
        "seed": 7,
        "meets": True,
        "cost": Cost(production=3, scrap=0.25, total=3.25),
        "dimensions": {"bore": dimension(10.1, 0.1, 2), "pin": dimension(10, 0.1, 1)},
        "requirements": {"play": play},
        "system_ppm": 11.0,
        "system_ppm_interval": (11.0, 11.0),
    }
    return Result(**fields | changes)
