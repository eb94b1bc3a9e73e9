"""The pairs of the checks, and short ways to mesh them. Lengths are in mm, results in µm."""

import json
import math
from pathlib import Path

import numpy as np
import tomlkit

import synth
from synth.cli import invoke
from synth_gears.commands.shared import gears_of
from synth_gears.contact.characteristics import sides_of
from synth_gears.contact.meshing import mesh

CONFIGS = Path(__file__).parents[3] / "configs"
ALPHA = math.radians(20)
SPUR = {"type": "spur", "module": 3, "face_width": 20, "pinion": {"teeth": 20}, "wheel": {"teeth": 31}}
HELICAL = SPUR | {"type": "helical", "helix_angle": 20, "face_width": 30}
BEVEL = {
    "type": "bevel",
    "module": 12.649,
    "face_width": 50,
    "pressure_angle": 24,
    "pinion": {"teeth": 9},
    "wheel": {"teeth": 13},
}
SHIFTED_BEVEL = BEVEL | {
    "pinion": {"teeth": 9, "profile_shift": 0.15, "addendum": 0.95},
    "wheel": {"teeth": 13, "profile_shift": -0.15, "addendum": 0.95},
}
PAIRS = {"spur": SPUR, "helical": HELICAL, "bevel": SHIFTED_BEVEL}


def text_of(pair=SPUR, *, pinion=(), wheel=(), sigmas=(), requirement=(), top=(), **keys):
    """`sigmas` names centred dimensions. The one requirement is `limit`."""
    table = pair | {"pinion": pair["pinion"] | dict(pinion), "wheel": pair["wheel"] | dict(wheel)} | keys
    dimensions = {name: {"nominal": 0, "sigma": sigma} for name, sigma in (dict(sigmas) or {"spare": 1}).items()}
    document = {
        "units": "mm",
        "dimensions": dimensions,
        "mechanisms": {"pair": {"kind": "gears", **table}},
        "requirements": {"limit": {"mechanism": "pair", **(dict(requirement) or {"expr": "total_error", "max": 1})}},
    }
    return tomlkit.dumps(document | dict(top))


def problem_of(*pair, **keys):
    return synth.loads(text_of(*pair, **keys))


def event_of(*pair, **keys):
    return synth.Workbench(problem_of(*pair, **keys)).event("limit")


def draws(event, count, seed=0):
    return event.space.to_physical(np.random.default_rng(seed).standard_normal((event.size, count)))


def both_models(names, *pair, **keys):
    """The mid-zone pair's values by the plane model and by the 3D solver, and its meshing."""
    gears = gears_of(problem_of(*pair, **{"steps": 16} | keys), None)
    production = gears.production(sides_of(names))
    sampler, deviations = gears.sampler(names, production), production.deviations(gears.middles(production))
    meshing = mesh(sampler, deviations, [0])
    return 1000 * sampler.values(deviations)[:, 0], 1000 * np.array(list(meshing.values.values())), meshing


def findings_of(capsys, *arguments):
    capsys.readouterr()
    status = invoke([*map(str, arguments), "--json"])
    output = capsys.readouterr()
    assert status == 0, output.err
    return {finding["key"]: finding for finding in json.loads(output.out)["findings"]}


def refusal_of(capsys, *arguments):
    capsys.readouterr()
    assert invoke(list(map(str, arguments))) == 2
    return " ".join(capsys.readouterr().err.split())
