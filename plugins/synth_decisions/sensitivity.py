"""Sensitivities of each rate, and key characteristics (Beaucaire, 2012, section 4.2.2)."""

from __future__ import annotations

from synth.plugin import Cell, Dimension, Finding, Judged, Problem
from synth_decisions.slopes import Elasticities, elasticities_of
from synth_decisions.variants import found, observed

KEY_WIDENING = 0.1
KEY_CAPABILITY_DROP = 0.1
CAUSES = ("width", "Cp", "Cpk")


def sensitivities(problem: Problem) -> list[Finding]:
    """Each requirement's elasticities, then its sensitivities."""
    result = observed(problem, _findings)
    first, *others = found(result, "elasticities", "sensitivities")
    return [first.model_copy(update={"warnings": result.warnings}), *others]


def _findings(judged: Judged) -> list[Finding]:
    name, ppm = judged.requirement.name, judged.estimate.rate * 1e6
    title, unit = f"Elasticities of {name}", judged.problem.units or "unit"
    values: dict[str, Cell] = {"requirement": name, "ppm": ppm}
    if not judged.estimate.modes:
        return [
            Finding(key="elasticities", title=title, values=values, note="No failure was found: there is no slope.")
        ]
    relative: list[list[Cell]] = []
    absolute: list[list[Cell]] = []
    for dimension_name, elasticities in sorted(elasticities_of(judged).items(), key=lambda item: -abs(item[1][0])):
        dimension = judged.dimensions[dimension_name]
        causes = zip(elasticities, (dimension.width, dimension.cp, dimension.cpk), strict=True)
        relative.append([dimension.name, *elasticities, ", ".join(_key_causes(dimension, elasticities))])
        absolute.append([dimension.name, *(None if own is None else own * ppm / at for own, at in causes)])
    keys = ", ".join(str(row[0]) for row in relative if row[-1]) or "none"
    return [
        Finding(
            key="elasticities",
            title=title,
            note=f"Per cent of rate for one per cent of the cause. Key characteristics: {keys}.",
            values=values,
            columns=["dimension", *(f"to {cause}" for cause in CAUSES), "key by"],
            rows=relative,
        ),
        Finding(
            key="sensitivities",
            title=f"Sensitivities of {name}",
            note=f"In ppm per {unit} of width, and per whole point of Cp or Cpk.",
            columns=["dimension", *(f"per {cause}" for cause in CAUSES)],
            rows=absolute,
        ),
    ]


def _key_causes(dimension: Dimension, elasticities: Elasticities) -> list[str]:
    """Those whose small change doubles the rate, to first order."""
    changes = (KEY_WIDENING, -KEY_CAPABILITY_DROP / dimension.cp, -KEY_CAPABILITY_DROP / dimension.cpk)
    return [cause for cause, own, by in zip(CAUSES, elasticities, changes, strict=True) if (own or 0) * by >= 1]
