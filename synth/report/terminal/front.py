"""Cost against rate, one design to a row."""

from __future__ import annotations

from rich.console import RenderableType
from rich.text import Text

from synth.report.formats import money, ppm
from synth.report.terminal import result
from synth.report.terminal.comparison import title_line, widths
from synth.report.terminal.parts import stacked, table, warnings
from synth.results import Front

BAR_LENGTH = 30


def render(front: Front) -> RenderableType:
    if len(front.points) == 1:
        (point,) = front.points
        title = f"{front.requirement}: {ppm(point.ppm)} ppm for {money(point.result.cost.total)} {front.currency}"
        only = point.result.model_copy(update={"warnings": front.warnings, "binding": []})
        return stacked(title_line(title.rstrip(), [], front.run_id), result.render(only))
    facts = [front.units, front.currency and f"{front.currency} per assembly"]
    title_text = title_line(f"{front.name}: cost against the rate of {front.requirement}", facts, front.run_id)
    if not front.points:
        return stacked(title_text, warnings(front.warnings))
    designs = {ppm(point.ppm): point.result for point in front.points}
    return stacked(title_text, _costs(front), widths(">ppm", designs), warnings(front.warnings))


def _costs(front: Front) -> RenderableType:
    costs = [point.result.cost for point in front.points]
    dearest, scrapped = max(cost.total for cost in costs) or 1.0, any(cost.scrap for cost in costs)
    rows: list[list[str | Text]] = [
        [
            ppm(point.ppm),
            money(cost.production) if scrapped else "",
            money(cost.scrap) if scrapped else "",
            money(cost.total),
            Text("#" * round(BAR_LENGTH * cost.total / dearest), "dim"),
            "" if front.status == "optimal" else point.result.status,
        ]
        for point, cost in zip(front.points, costs, strict=True)
    ]
    return table([">ppm", ">Production", ">Scrap", ">Total cost", "", ""], rows)
