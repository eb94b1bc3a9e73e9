"""What to write on the drawing: the tolerance for a target index, and how it moves with the number of points."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from synth.plugin import Finding, Judged, Plot, Series
from synth_capability import bothe
from synth_capability.laws import ZoneLaw
from synth_capability.points import Scatter
from synth_capability.states import ZoneStates

KEY, TITLE = "zone", "Tolerance for a target index"
USUAL_INDEX = 1.33
COUNT_FACTORS = (0.2, 0.5, 1, 2, 5)


def findings(judged: Judged) -> list[Finding]:
    states, space = judged.event.states, judged.event.space
    if not isinstance(states, ZoneStates):
        return []
    target = judged.requirement.min_cpk or USUAL_INDEX
    if scatter := states.scatter(space):
        return [_exact(states.law(scatter), scatter, states.tolerance, target, judged.requirement.max_ppm)]
    if (quantiles := states.sampled(space)) is None:
        return []
    values = _summary(states.tolerance, target, quantiles.median, quantiles.high)
    note = f"Sampled: the tolerance needed is known to ±{target * quantiles.high_error:.2g}. The index is Bothe's."
    return [Finding(key=KEY, title=TITLE, note=note, values={**values})]


def _summary(tolerance: float, target: float, median: float, high: float) -> dict[str, float]:
    return {
        "median_zone": median,
        "zone_at_1350_ppm": high,
        "index": bothe.index(tolerance, median, high),
        "target_index": target,
        "tolerance_needed": bothe.limit_for(target, median, high),
    }


def _exact(law: ZoneLaw, scatter: Scatter, tolerance: float, target: float, max_ppm: float | None) -> Finding:
    sigma = scatter.sigma
    median, high = sigma * law.quantile(0), sigma * law.quantile(3)
    values = _summary(tolerance, target, median, high)
    rounded = _round_up(values["tolerance_needed"])
    values |= {
        "rounded_up": rounded,
        "ppm_when_rounded": 1e6 * law.rate(rounded / sigma),
        "index_when_rounded": bothe.index(rounded, median, high),
    }
    if max_ppm and max_ppm < 1e6:
        values["tolerance_for_max_ppm"] = sigma * law.quantile(-float(ndtri(max_ppm / 1e6)))
    if largest := _largest_sigma(law, scatter, tolerance, target):
        values["largest_sigma"] = largest
    counts = sorted({law.count, *(max(2, round(law.count * factor)) for factor in COUNT_FACTORS)})
    zones = np.linspace(median, sigma * law.quantile(5), 40).tolist()
    curve = Series(label=f"{law.count} points", x=zones, y=[1e6 * law.rate(zone / sigma) for zone in zones])
    bias = f" and a bias of {scatter.bias:.4g}" if abs(scatter.bias) > 1e-9 * sigma else ""
    return Finding(
        key=KEY,
        title=TITLE,
        note=f"Assumes {law.count} independent points with a sigma of {sigma:.4g}{bias}. The index is Bothe's.",
        values={**values},
        columns=["points", "ppm", "index", "tolerance needed"],
        rows=[[count, *_row(replace(law, count=count), sigma, tolerance, target)] for count in counts],
        plot=Plot(x_label="tolerance", y_label="ppm", series=[curve], x_marks={"max": tolerance}, log_y=True),
    )


def _row(law: ZoneLaw, sigma: float, tolerance: float, target: float) -> list[float]:
    summary = _summary(tolerance, target, sigma * law.quantile(0), sigma * law.quantile(3))
    return [1e6 * law.rate(tolerance / sigma), summary["index"], summary["tolerance_needed"]]


def _largest_sigma(law: ZoneLaw, scatter: Scatter, tolerance: float, target: float) -> float | None:
    """The sigma at which this tolerance has the target index, at the same bias. None if the bias alone fills it."""
    room, sigma = tolerance - 2 * abs(scatter.bias), scatter.sigma
    if room <= 1e-6 * tolerance:
        return None
    for _ in range(50):
        # What the scatter adds to twice the bias is nearly proportional to sigma.
        trial = replace(law, bias=scatter.bias / sigma)
        ratio = room / (sigma * bothe.limit_for(target, trial.quantile(0), trial.quantile(3)) - 2 * abs(scatter.bias))
        sigma *= ratio
        if abs(ratio - 1) < 1e-7:
            return sigma
    return None


def _round_up(value: float) -> float:
    """To a decimal place, by 5 % at most."""
    digits = -math.floor(math.log10(value / 20))
    return round(math.ceil(value * 10.0**digits - 1e-6) / 10.0**digits, digits)
