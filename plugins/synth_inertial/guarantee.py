"""What statistical specifications guarantee of an assembly, and how they read on a drawing."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from scipy.special import ndtri

from synth.plugin import Cell, Estimate, Event, Finding, Judged
from synth.plugin.lots import ConformityZone
from synth_apta.climb import Choice, worst_on_plane
from synth_apta.planes import Planes, copies_of, moments_of
from synth_apta.spread import is_rationed
from synth_apta.worst import WorstLot
from synth_inertial.zones import StatisticalZone

CPK_SLACK = 1e-3


def findings(judged: Judged) -> list[Finding]:
    zones = {
        name: judged.zone_of(dimension)
        for name, dimension in judged.dimensions.items()
        if dimension.width > 0 and (dimension.notation == "inertia" or dimension.specification)
    }
    rows: list[list[Cell]] = [
        [name, zone.callout(judged.dimensions[name].middle, judged.dimensions[name].width)]
        for name, zone in zones.items()
        if isinstance(zone, StatisticalZone)
    ]
    values, note = _guarantee(judged, zones)
    cpk, needed = values.get("guaranteed_cpk"), judged.requirement.min_cpk
    warnings = []
    if cpk is not None and needed and cpk < needed * (1 - CPK_SLACK):
        warnings.append(f'conforming lots can take the Cpk down to {cpk:.3g}; lots = "worst" guards against that')
    title, columns = "Statistical specifications", ["dimension", "callout"]
    return [
        Finding(
            key="inertial", title=title, note=note, values=dict(values), columns=columns, rows=rows, warnings=warnings
        )
    ]


def _guarantee(judged: Judged, zones: Mapping[str, ConformityZone]) -> tuple[dict[str, float], str]:
    event, states = judged.event, judged.event.states
    specified = [i for i, given in enumerate(states.inputs) if given.kind == "value" and given.name in zones]
    if not specified:
        return {}, ""
    if all(judged.dimensions[name].lots.model == "worst" for name in zones):
        rate = judged.estimate.rate
    elif is_rationed(judged):
        return {}, 'The model is too costly to search unasked: lots = "worst" gives the guaranteed rate.'
    else:
        rate = _highest_rate(judged, {i: zones[states.inputs[i].name] for i in specified})
    note = "No conforming lots give a lower Cpk, or a higher rate."
    if states.affine is not None:
        cpk = _least_cpk(event, [Choice(rows, zones[name]) for name, rows in copies_of(event, specified).items()])
    else:
        cpk = -float(ndtri(min(max(rate, 1e-300), 1 - 1e-16))) / 3
        note = "No conforming lots were found to give a higher rate. The Cpk is that of a normal law with this rate."
    if any(dimension.width > 0 and name not in zones for name, dimension in judged.dimensions.items()):
        note += " The other dimensions keep their own lots."
    return ({"guaranteed_cpk": cpk} if rate > 0 or states.affine is not None else {}) | {"worst_ppm": rate * 1e6}, note


def _highest_rate(judged: Judged, zones: Mapping[int, ConformityZone]) -> float:
    states, space = judged.event.states, judged.event.space
    lots = {i: WorstLot(space.laws[i], zone) for i, zone in zones.items()}
    options = replace(judged.options, purpose="steer", memory={}, limit=None)

    def estimate(event: Event) -> Estimate:
        return options.methods("auto")(event, options)

    worst, *_ = lots[min(lots)].settle(Event(states, space.with_laws(lots)), estimate, options)
    return estimate(Event(states, worst)).rate


def _least_cpk(event: Event, choices: list[Choice]) -> float:
    planes, lots = Planes.tangent(event), moments_of(event.space)
    worst = (worst_on_plane(planes, row, choices, lots) for row in range(len(planes.offsets)))
    return min(float(planes.indices(*found[:, :, None])[row, 0]) for row, found in enumerate(worst)) / 3
