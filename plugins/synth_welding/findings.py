"""What a welded assembly's reader needs beside the rate: its joints, its fit-up classes and its modules."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

import synth
from synth.plugin import Event, Finding, Judged
from synth_welding.fit_up import InBand
from synth_welding.module import SampledModule
from synth_welding.weld import Weld

SAMPLES = 50_000
MAX_NUMBERS = 2_000_000
NOTABLE_SHARE = 0.1
"""Of the rate, for gaps outside the range of the shrinkage law."""


def findings(judged: Judged, kind: str | None) -> list[Finding]:
    found = (_joints(judged) if kind == "weld" else None, _classes(judged), _modules(judged))
    return [finding for finding in found if finding]


def _joints(judged: Judged) -> Finding | None:
    states, space, name = judged.event.states, judged.event.space, judged.requirement.mechanism or ""
    table = {key: value for key, value in judged.problem.mechanisms[name].items() if key != "kind"}
    weld = Weld(table, synth.Workbench(judged.problem).scope(f"mechanisms.{name}"))
    if weld.held or states.black_box:
        return None
    x = space.to_physical(judged.options.rng(0).standard_normal((space.size, min(SAMPLES, MAX_NUMBERS // space.size))))
    names = [one.name for one in states.inputs]
    gaps = weld.gaps(x[[names.index(used) for used in weld.gaps.names]])[:, np.isfinite(np.asarray(states.values(x)))]
    if not gaps.size:
        return None
    law, (least, greatest) = weld.law, weld.law.gaps
    outside = float(((gaps < least) | (gaps > greatest)).any(axis=0).mean())
    warning = (
        f"{100 * outside:.2g} % of the welded assemblies have a gap outside {least:g} to {greatest:g}, "
        "where the shrinkage law is extrapolated."
    )
    with np.errstate(all="ignore"):
        rows = [
            [joint, g.mean(), g.std(), law(g).mean(), law(g).std()] for joint, g in zip(weld.joints, gaps, strict=True)
        ]
    note = f"Sampled among the assemblies that are welded, with exp({law.scale:.4g} · gap^{law.power:.4g}) - 1."
    return Finding(
        key="joints",
        title="Gap and shrinkage of one joint",
        note=" ".join([note, *weld.notes]),
        columns=["joint", "mean gap", "sigma of gap", "mean shrinkage", "sigma of shrinkage"],
        rows=rows,
        warnings=[warning] if outside > NOTABLE_SHARE * judged.estimate.rate else [],
    )


def _classes(judged: Judged) -> Finding | None:
    """Given once for each table of classes, with the first of its requirements."""
    states, space, mechanism = judged.event.states, judged.event.space, judged.requirement.assembles
    own = {name: each for name, each in judged.problem.requirements.items() if each.assembles == mechanism}
    if not isinstance(states, InBand) or states.black_box or judged.requirement.name != next(iter(own)):
        return None
    rows, total = [], 0.0
    for name, band in states.bands.items():
        event = Event(InBand(states.gap, states.bands, name), space)
        estimate = judged.estimate if name == judged.requirement.name else event.states.exact(space)
        share = (estimate or judged.options.methods("auto")(event, replace(judged.options, memory={}))).rate
        cost = own[name].failure_cost if name in own else 0.0
        ends = [end if math.isfinite(end) else None for end in (band.lower, band.upper)]
        rows.append([name, *ends, 100 * share, cost, share * cost])
        total += share * cost
    return Finding(
        key="fit_up",
        title=f"Fit-up classes of {mechanism}",
        values={"expected_cost": total},
        columns=["class", "from", "to", "% of joints", "cost", "expected cost"],
        rows=rows,
    )


def _modules(judged: Judged) -> Finding | None:
    space, rows, warnings = judged.event.space, {}, []
    for one, law, mean, sigma in zip(judged.event.states.inputs, space.laws, space.means, space.sds, strict=True):
        distribution = judged.dimensions[one.name].distribution if one.kind == "value" else None
        if distribution is None or distribution.model != "module" or one.name in rows:
            continue
        sampled = isinstance(law, SampledModule)
        rows[one.name] = [one.name, distribution.parameters["file"], mean, sigma, "sampled" if sampled else "normal"]
        if isinstance(law, SampledModule) and judged.estimate.rate < (seen := float(ndtr(-law.reach))):
            warnings.append(f"The law of the module {one.name} is extrapolated beyond its last {1e6 * seen:.2g} ppm.")
    if not rows:
        return None
    return Finding(
        key="modules",
        title="Modules",
        note="A sampled law adds an error of a few per cent to the rate, which its interval leaves out.",
        columns=["dimension", "file", "mean", "sigma", "law"],
        rows=list(rows.values()),
        warnings=warnings,
    )
