"""A capability study as its reader sees it: figures, a histogram, and what casts doubt on them."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import ndtri

from synth.plugin import Array, Finding, Plot, Series
from synth_capability.measurements import Measurements, name_rows
from synth_capability.study import LEAST_FOR_NORMALITY, Figure, Study, anderson_darling

LABELS = {
    "mean": "mean",
    "bias": "bias",
    "sigma": "sigma",
    "sigma_within": "short-term sigma",
    "cp": "Cp",
    "cpk": "Cpk",
    "pp": "Pp",
    "ppk": "Ppk",
    "inertia": "inertia",
}
SIGNIFICANCE = 0.05
ENOUGH_VALUES = 30
NOTABLE_DRIFT = 1.2
MAX_BINS = 60
NOT_NORMAL = "The values are not normal at the 5 % level, so the indices and ppm may mislead."
ROUNDING_ONLY = "The test of normality fails only because the values are rounded to the gauge's steps."


def summary(study: Study, measured: Measurements) -> Finding:
    figures = study.figures()
    values: dict[str, float | int] = {"count": study.count}
    if "ppk" in figures:
        values |= {"expected_ppm": 1e6 * study.expected_rate(), "outside_limits": study.outside()}
    warnings = _doubts(study, measured)
    if study.count >= LEAST_FOR_NORMALITY:
        values["anderson_darling"], values["normality_p"] = anderson_darling(study.values)
        if values["normality_p"] < SIGNIFICANCE:
            warnings.insert(0, ROUNDING_ONLY if anderson_darling(_unrounded(study))[1] >= SIGNIFICANCE else NOT_NORMAL)
    short_term = "moving ranges" if measured.subgroups is None else f"{measured.subgroups.max() + 1} subgroups"
    return Finding(
        key="capability",
        title=f"Capability of {measured.title}",
        note=" ".join(
            [f"Cp and Cpk use the short-term sigma, from {short_term}; Pp and Ppk the overall one.", *measured.notes]
        ),
        values={**values},
        columns=["figure", "estimate", "95 % low", "95 % high"],
        rows=[[label, *_rounded(figures[name])] for name, label in LABELS.items() if name in figures],
        plot=_histogram(study, measured.columns[0].header or "measurement"),
        warnings=warnings,
    )


def _rounded(figure: Figure) -> list[float]:
    """To the digits that the interval gives a meaning to, and three more."""
    digits = 3 - math.floor(math.log10(figure.high - figure.low or 1))
    return [round(value, digits) for value in figure]


def _doubts(study: Study, measured: Measurements) -> list[str]:
    values, sigma, doubts = study.values, study.overall.value, []
    if study.count < ENOUGH_VALUES:
        doubts.append(f"{study.count} values are few: read the intervals, not the estimates.")
    if (step := _resolution(study)) > sigma / 2:
        doubts.append(f"The values come in steps of {step:.3g}, which is coarse beside a sigma of {sigma:.3g}.")
    rises = np.diff(values)
    if study.count >= LEAST_FOR_NORMALITY and ((rises >= 0).all() or (rises <= 0).all()):
        doubts.append("The values are sorted, so the short-term sigma, Cp and Cpk mean nothing. Use production order.")
    elif sigma > max(NOTABLE_DRIFT * study.within.value, study.within.figure.high):
        doubts.append("The process drifts: its overall sigma is well above the short-term one. Go by Ppk, not Cpk.")
    far = np.abs(values - study.mean) > -ndtri(0.005 / study.count) * sigma
    if far.any():
        doubts.append(f"Far from the rest, but kept: {name_rows(measured.rows[far])}.")
    if "ppk" in (figures := study.figures()) and figures["ppk"].value < 0:
        doubts.append("The mean is outside the limits. Give them as sizes, in the units of the measurements.")
    return doubts


def _resolution(study: Study) -> float:
    return float(np.diff(np.unique(study.values)).min())


def _unrounded(study: Study) -> Array:
    """Equal values spread evenly over their step of the gauge."""
    ordered = np.sort(study.values)
    first, after = np.searchsorted(ordered, ordered), np.searchsorted(ordered, ordered, side="right")
    return ordered + _resolution(study) * ((np.arange(study.count) - first + 0.5) / (after - first) - 0.5)


def _histogram(study: Study, label: str) -> Plot:
    """Each bin holds a whole number of the gauge's steps, or the bars would alternate."""
    low, span, sigma = float(study.values.min()), float(np.ptp(study.values)), study.overall.value
    step = max(_resolution(study), 1e-9 * span)
    width = step * max(1, round(max(2.5 * sigma / study.count ** (1 / 3), span / MAX_BINS) / step))
    counts = np.bincount(((study.values - low + step / 2) // width).astype(np.intp))
    centres = low - step / 2 + width * (np.arange(len(counts)) + 0.5)
    z = np.linspace(-4, 4, 81)
    curve = study.count * width / sigma * np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
    limits = study.limits
    marks = {"min": limits.lower, "target": limits.target, "max": limits.upper}
    return Plot(
        x_label=label,
        y_label="parts",
        series=[
            Series(label="measured", x=centres.tolist(), y=counts.tolist(), style="bars"),
            Series(label="normal law", x=(study.mean + sigma * z).tolist(), y=curve.tolist()),
        ],
        x_marks={name: value for name, value in marks.items() if value is not None},
    )
