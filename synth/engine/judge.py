"""From a design to its result."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from typing import Literal

import numpy as np

from synth.arrays import Array
from synth.engine.appraisal import failure_price, loss_of, total_cost
from synth.engine.binding import blamed_on
from synth.engine.callout import callout
from synth.engine.design import Design
from synth.engine.moments import Moments, capability_of, moments_of
from synth.engine.production import describe, law_of, zone_of
from synth.engine.rates import DEFAULT_METHOD, PPM, Rated, limit_of, options_for, ppm_text, rate
from synth.engine.slips import slips
from synth.engine.spread import spread_of
from synth.engine.study import Study
from synth.engine.system import system_rate
from synth.engine.verify import Verdict, second_opinion, weigh
from synth.findings import Finding
from synth.plugin.model import Judged
from synth.results import Check, DimensionResult, RequirementResult, Result

LIMIT_TOLERANCE = 1e-9


def analyse(study: Study, design: Design | None = None, *, brief: bool = False) -> Result:
    """The design as it stands. A `brief` result has no plugins' findings, and no check beyond the method's own."""
    design = design or study.written
    study.pricing.prices(design)  # A fault in a cost should not wait for the sampling.
    verdicts = {}
    for name, model in study.models.items():
        rated = rate(study, model, design, "report")
        chosen_by_user = model.method != DEFAULT_METHOD and rated.estimate.kind != "exact"
        needs_check = rated.estimate.interval is None or (chosen_by_user and not brief)
        check = second_opinion(study, rated) if needs_check else rated.estimate.check
        verdicts[name] = weigh(rated, check, report_best=False)
    return judge(study, design, verdicts, brief=brief)


def judge(
    study: Study,
    design: Design,
    verdicts: Mapping[str, Verdict],
    *,
    brief: bool = False,
) -> Result:
    problem, prices = study.problem, study.pricing.prices(design)
    system = system_rate(study, design, [verdict.rated for verdict in verdicts.values()], "report")
    requirements, loss, warnings = {}, 0.0, list(study.registry.faults)
    for name, verdict in verdicts.items():
        moments = moments_of(study, verdict.rated)
        loss += loss_of(verdict.rated.model.requirement, moments)
        findings = [] if brief else _findings(study, design, verdict.rated)
        requirements[name] = _requirement(study, design, verdict, moments, findings)
        own = [*_warnings(study, verdict), *(warning for finding in findings for warning in finding.warnings)]
        warnings += [f"{name}: {warning}" for warning in dict.fromkeys(own)]
    warnings += [*study.functions.warnings(), *slips(study, design, prices.production)]
    notes = list(dict.fromkeys([*problem.source.notes, *study.bind.notes, *study.functions.notes()]))
    if system.upper_bound:
        notes.append("The system rate is an upper bound: it adds up requirements that may fail together.")
    failures = sum(own.scrap for own in requirements.values()) + problem.system.failure_cost * system.rate
    system_meets = system.rate <= (limit_of(problem.system.max_ppm) or 1.0) * (1 + LIMIT_TOLERANCE)
    return Result(
        name=problem.name,
        units=problem.units,
        currency=problem.currency,
        status="analysed",
        seed=problem.settings.seed,
        meets=system_meets and all(own.meets for own in requirements.values()),
        cost=total_cost(prices, failures, loss),
        dimensions={
            dimension.name: _dimension(study, design, position, float(prices.production[position]))
            for position, dimension in enumerate(design.dimensions)
        },
        requirements=requirements,
        system_ppm=system.rate * PPM,
        system_ppm_interval=_in_ppm(system.interval),
        system_max_ppm=problem.system.max_ppm,
        warnings=warnings,
        notes=notes,
    )


def _dimension(study: Study, design: Design, position: int, cost: float) -> DimensionResult:
    dimension = design.dimension(position)
    at_bound: Literal["tightest", "widest"] | None = None
    if dimension.free:
        allowed = dimension.widths or study.pricing.width_range(dimension)
        tightest, widest = allowed[0], allowed[-1]
        if math.isclose(dimension.width, tightest) or math.isclose(dimension.width, widest):
            at_bound = "tightest" if math.isclose(dimension.width, tightest) else "widest"
    return DimensionResult(
        nominal=dimension.nominal,
        lower=dimension.lower,
        upper=dimension.upper,
        width=dimension.width,
        process=dimension.process,
        sigma=dimension.width * study.law(dimension).in_zone(dimension.middle, dimension.width).sd,
        inertia=dimension.width / 6 if dimension.notation == "inertia" else None,
        callout=callout(dimension, design.dimensions[position]),
        cost=cost,
        production=describe(dimension),
        free=dimension.free,
        at_bound=at_bound,
    )


def _requirement(
    study: Study, design: Design, verdict: Verdict, moments: Moments | None, findings: list[Finding]
) -> RequirementResult:
    rated, check = verdict.rated, verdict.check
    model, estimate, requirement = rated.model, rated.estimate, rated.model.requirement
    names = [design.dimensions[position].name for position in model.wiring.dimensions.tolist()]
    elasticities = np.nan_to_num(model.wiring.gather(*estimate.log_gradient(rated.event.size))[0], posinf=0, neginf=0)
    shares = _shares(rated, elasticities)
    cpk = min((mode.index / 3 for mode in capability_of(rated, moments)), default=None)
    capable = cpk is None or not requirement.min_cpk or cpk >= requirement.min_cpk * (1 - LIMIT_TOLERANCE)
    p10 = next((finding.values["p10"] for finding in findings if "p10" in finding.values), None)
    return RequirementResult(
        ppm=estimate.rate * PPM,
        ppm_interval=_in_ppm(verdict.interval),
        method=estimate.method,
        note=estimate.note,
        calls=study.functions.budget.spent if model.states.black_box else model.calls,
        meets=verdict.meets and capable,
        max_ppm=requirement.max_ppm,
        min=requirement.min,
        max=requirement.max,
        cpk=cpk,
        min_cpk=requirement.min_cpk,
        scrap=failure_price(requirement) * estimate.rate,
        value=spread_of(rated, design, moments),
        elasticities=dict(zip(names, (elasticities + 0.0).tolist(), strict=True)),
        contributions={
            names[i]: float(shares[i]) for i in np.argsort(-shares, kind="stable").tolist() if shares[i] > 0
        },
        p10=None if p10 is None else float(p10),
        check=None
        if check is None
        else Check(
            method=check.method,
            ppm=check.rate * PPM,
            ppm_interval=check.interval and _in_ppm(check.interval),
            agrees=verdict.agrees,
        ),
        findings=findings,
    )


def _shares(rated: Rated, elasticities: Array) -> Array:
    """Where the rate is all but 1 its elasticities vanish, but the worst mode's index still tells who spreads it."""
    sizes = np.abs(elasticities)
    if not sizes.sum() and rated.estimate.modes:
        worst = min(rated.estimate.modes, key=lambda mode: mode.index)
        sizes = np.abs(np.nan_to_num(rated.model.wiring.gather(worst.by_width, worst.by_middle)[0], posinf=0, neginf=0))
    return sizes / (sizes.sum() or 1.0)


def _findings(study: Study, design: Design, rated: Rated) -> list[Finding]:
    model = rated.model
    dimensions = {design.dimensions[p].name: design.dimension(p) for p in model.wiring.dimensions.tolist()}
    options = options_for(study, model, "report")
    judged = Judged(
        study.problem,
        model.requirement,
        dimensions,
        rated.event,
        rated.estimate,
        options,
        partial(law_of, bind=study.bind),
        partial(zone_of, bind=study.bind),
    )
    findings: list[Finding] = []
    for implementation in study.registry.manager.hook.synth_findings.get_hookimpls():
        with blamed_on(f"the plugin '{implementation.plugin_name}'", model.requirement.place):
            returned = implementation.function(*[judged][: len(implementation.argnames)])
            findings += [Finding.model_validate(finding) for finding in returned or ()]  # type: ignore[attr-defined]
    return findings


def _warnings(study: Study, verdict: Verdict) -> list[str]:
    rated = verdict.rated
    warnings = [*rated.estimate.warnings, *verdict.warnings]
    limit = limit_of(rated.model.requirement.max_ppm)
    if limit and verdict.meets and verdict.interval[1] > 1.1 * limit:
        warnings.append(f"The limit is met, but not surely: the rate may be up to {ppm_text(verdict.interval[1], 3)}.")
    if rated.event.undefined:
        warnings.append("The model is undefined for some assemblies, as when it cannot close; they count as failures.")
    copied = zip(rated.event.states.inputs, rated.event.space.laws, strict=True)
    mixed = sorted({own.name for own, law in copied if own.draw and law.between_lots})
    # A model's own method knows what its copies have in common.
    if mixed and rated.estimate.method != rated.event.states.method:
        warnings.append(
            f"The copies of {', '.join(mixed)} in one assembly are each taken from a lot of their own, so a drift "
            "passes for scatter between them. If they come from one lot, the true rate can be far from this."
        )
    if linked := sorted({own.name for own in rated.event.states.inputs if own.draw and own.name in study.correlated}):
        warnings.append(f"An assembly has several copies of {', '.join(linked)}, and only the first is correlated.")
    return warnings


def _in_ppm(interval: tuple[float, float]) -> tuple[float, float]:
    return interval[0] * PPM, interval[1] * PPM
