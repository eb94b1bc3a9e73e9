"""What a reader should know of the lots behind a rate."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr

from synth.plugin import Cell, Finding, Judged, Plot, Series
from synth_apta.planes import copies_of
from synth_apta.population import Mixed, as_made
from synth_apta.spread import Spread, spread_between_lots

PERCENTILES = (5, 50, 90, 99)
LEAST_PLOTTED_PPM = 1e-6


def findings(judged: Judged) -> list[Finding]:
    return [finding for finding in (_worst_lots(judged), _between_lots(judged)) if finding]


def _worst_lots(judged: Judged) -> Finding | None:
    inputs, space = judged.event.states.inputs, judged.event.space
    worst = {name for name, dimension in judged.dimensions.items() if dimension.lots.model == "worst"}
    rows: list[list[Cell]] = []
    values = [i for i, given in enumerate(inputs) if given.kind == "value" and given.name in worst]
    for name, (i, *_) in copies_of(judged.event, values).items():
        lot, width = as_made(space.laws[i]), float(space.widths[i])
        if judged.dimensions[name].distribution.model in ("normal", "truncated_normal") and width > 0:
            rows.append([name, float(space.middles[i]) + width * lot.mean, width * lot.mean, width * lot.sd])
    if not rows:
        return None
    note = "These conforming lots give this rate. No other conforming lots were found to give a higher one."
    columns = ["dimension", "mean", "shift", "sigma"]
    return Finding(key="worst_lots", title="Worst conforming lots", note=note, columns=columns, rows=rows)


def _between_lots(judged: Judged) -> Finding | None:
    random = {i: as_made(law) for i, law in enumerate(judged.event.space.laws) if law.between_lots}
    mixed = {i: law for i, law in random.items() if isinstance(law, Mixed)}
    if not mixed or len(mixed) < len(random):
        return None
    threshold = judged.problem.settings.p10_ppm
    spread = spread_between_lots(judged, mixed, threshold * 1e-6)
    if spread.error is None and any(own.draw for own in judged.event.states.inputs):
        # The slopes of a dimension's copies can cancel, and then a plane that nothing checks says nothing.
        return None
    share, low, high = spread.share_above(threshold * 1e-6)
    note = f"Of the sets of lots that come together in assembly, {share:.1%} fail at {threshold:g} ppm or more."
    values: dict[str, Cell] = {"p10": share, "threshold_ppm": threshold}
    if spread.error is None:
        note += " The model is too costly to check that, so it is taken as linear."
    else:
        values |= {"p10_low": low, "p10_high": high}
    return Finding(
        key="between_lots",
        title="Spread between lots",
        note=note,
        values=values,
        columns=["sets of lots", "at most, ppm"],
        rows=[
            [f"{percent} %", float(ppm)] for percent, ppm in zip(PERCENTILES, _ppm(spread, PERCENTILES), strict=True)
        ],
        plot=_plot(spread, {"threshold": threshold, "long run": judged.estimate.rate * 1e6}),
    )


def _ppm(spread: Spread, percentiles: tuple[float, ...]) -> list[float]:
    return list(1e6 * ndtr(np.percentile(-spread.indices, percentiles)))


def _plot(spread: Spread, marks: dict[str, float]) -> Plot | None:
    percentiles = (*np.linspace(0.5, 99.5, 67), 99.9)
    points = [
        (x, 100 - p) for x, p in zip(_ppm(spread, percentiles), percentiles, strict=True) if x > LEAST_PLOTTED_PPM
    ]
    if len(points) < 2:
        return None
    x, y = zip(*points, strict=True)
    return Plot(
        x_label="Rate of a set of lots (ppm)",
        y_label="Sets at this rate or more (%)",
        series=[Series(label="sets of lots", x=list(x), y=list(y))],
        x_marks={name: ppm for name, ppm in marks.items() if ppm > LEAST_PLOTTED_PPM},
        log_x=True,
    )
