"""Draws conformity_zone.png: the lots of `two_parts`, with the rate that each lot model gives."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import synth
from synth.plugin.lots import CapabilityZone

HERE = Path(__file__).parent
PROBLEM = synth.load(HERE.parents[1] / "configs" / "two_parts.toml")


def label(name: str, lots: object) -> str:
    return f"{name}: {synth.analyze(PROBLEM.changed({'defaults.lots': lots})).system_ppm:.0f} ppm"


part = PROBLEM.dimensions["a"]
shifts, sigmas = part.width * np.array(CapabilityZone.of(part).outline())
half, drifting = part.width / 2, part.width / 9
figure = Figure(figsize=(8, 3.9), layout="constrained")
axes = figure.subplots()
axes.plot([-half, 0, half], [0, sigmas[-1], 0], color="0.55", linestyle=":")
axes.hlines(sigmas[0], -half, half, color="0.55", linestyle=":")
axes.plot(0, sigmas[-1], "o", color="black", markersize=9, label=label("centred", "centred"), zorder=3)
axes.plot([-shifts[0], shifts[0]], [sigmas[0]] * 2, "s", color="#c0392b", markersize=9, label=label("worst", "worst"))
axes.fill_betweenx(sigmas, -shifts, shifts, color="#bcd7ee", label=label("uniform", "uniform"))
reach = np.array([-1, 1]) * (half - 3 * drifting)
drift = label("drift at Cp 1.5", {"model": "drift", "cp": 1.5})
axes.plot(reach, [drifting] * 2, color="#1f5f99", linewidth=4, label=drift)
axes.text(0, sigmas[0] / 2, "out of the process's reach", ha="center", color="0.35")
axes.text(-half, sigmas[0] * 1.03, "Cp = cp_max", color="0.35")
axes.text(-0.085, 0.08, "Cpk = cpk", ha="right", color="0.35")
axes.set(xlabel="Shift of the lot's mean from the middle, δ", ylabel="Standard deviation of the lot, σ")
axes.set_xticks([-half, 0, half], ["lower limit", "0", "upper limit"])
axes.set_ylim(0, 0.11)
axes.spines[["top", "right"]].set_visible(False)
axes.legend(frameon=False, loc="upper right")
figure.savefig(HERE / "conformity_zone.png", dpi=110)
