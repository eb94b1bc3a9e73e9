"""Designs, methods or assumptions side by side."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, Literal, NamedTuple

from synth.engine.allocation import StudyTask, check_allocation, realised
from synth.engine.binding import blamed_on
from synth.engine.cheapest import optimum
from synth.engine.design import Design
from synth.engine.judge import analyse
from synth.engine.optimise import optimise
from synth.engine.shares import variants
from synth.engine.study import Study
from synth.errors import InputError, NotApplicable
from synth.plugin.strategy import Allocation
from synth.problem.model import Choice
from synth.results import Comparison, Result

Subject = Literal["strategies", "methods", "lots", "runs"]
BASELINE = "current"
MOST_CORRECTIONS = 4
CLOSE_ENOUGH = 0.01
"""In ln rate."""
SAME_COST = 1e-3


class Entry(NamedTuple):
    allocation: Allocation
    design: Design
    result: Result


def compare_strategies(study: Study, choices: Sequence[Choice] | None) -> Comparison:
    """The design as written, then these strategies, or all that are loaded."""
    task, entries = StudyTask(study), {}
    named = {label(choice): study.bind("strategies", choice) for choice in choices or ()}
    for strategy in named.values():
        with suppress(NotApplicable):
            strategy(task)  # A mistake in what was asked for is an error, and no reason to skip it.

    def judged(name: str) -> Result:
        entries[name] = _entry(study, task, named.get(name) or study.bind("strategies", Choice(name)))
        return entries[name].result

    offers = study.registry.offers["strategies"]
    names = named or sorted(offers, key=lambda name: not study.registry.is_built_in(offers[name].plugin))
    comparison = _gathered(study, "strategies", {name: partial(judged, name) for name in (BASELINE, *names)})
    results, warnings = dict(comparison.strategies), list(comparison.warnings)
    for name in (name for name, entry in entries.items() if entry.allocation.optimise):
        results[name] = _unbeaten(study, entries[name].result, entries)
        warnings += [
            f"{rival} costs less than {name} because it changes how lots are specified, which the optimiser does not."
            for rival, entry in entries.items()
            if entry.result.meets and entry.result.cost.total < results[name].cost.total * (1 - SAME_COST)
        ]
    return comparison.model_copy(update={"strategies": results, "savings": _savings(results), "warnings": warnings})


def compare_methods(study: Study, methods: Sequence[str]) -> Comparison:
    """The design as written, with every requirement rated by each method in turn."""
    own_methods = {f"{own.place}.method": None for own in study.problem.requirements.values() if own.method}
    for method in methods:
        study.registry.get("methods", method, "methods")
    jobs = {
        method: partial(_variant, study, own_methods | {"analysis.method": method}, brief=True) for method in methods
    }
    return _gathered(study, "methods", jobs).model_copy(update={"savings": {}})


def compare_lots(study: Study, choices: Sequence[Choice]) -> Comparison:
    """The design as written, under its own lots and then with each model in place of all of them."""
    places = {variant.lots.place for dimension in study.problem.dimensions.values() for variant in variants(dimension)}
    removed = dict.fromkeys(sorted(places - {""}))
    jobs = {BASELINE: partial(analyse, study)}
    for choice in choices:
        study.bind("lot_models", choice)
        changes = removed | {"defaults.lots": {"model": choice.model, **choice.parameters}}
        jobs[label(choice)] = partial(_variant, study, changes, brief=False)
    return _gathered(study, "lots", jobs)


def compare_designs(study: Study, designs: Mapping[str, Result]) -> Comparison:
    """The design as written, and the zones and processes of earlier results, all judged as this problem says."""

    def judged(earlier: Result) -> Result:
        own = Study(study.problem, study.surroundings)
        return analyse(own, _design_of(own, earlier), brief=True)

    jobs = {name: partial(judged, earlier) for name, earlier in designs.items()}
    return _gathered(study, "runs", {BASELINE: partial(analyse, study, brief=True), **jobs})


def label(choice: Choice) -> str:
    return " ".join([choice.model, *(f"{key}={value}" for key, value in choice.parameters.items())])


def _gathered(study: Study, subject: Subject, jobs: Mapping[str, Callable[[], Result]]) -> Comparison:
    """An entry that fails is skipped with its reason. If all do, the fault is the problem's."""
    problem, results, failures = study.problem, {}, {}
    _ = study.models  # A fault in a formula is no entry's.
    for done, (name, job) in enumerate(jobs.items()):
        study.surroundings.on_progress(f"Comparing {name}", done / len(jobs))
        try:
            results[name] = job()
        except (NotApplicable, InputError) as error:
            failures[name] = error
    if not results:
        first = next(iter(failures.values()))
        raise first if isinstance(first, InputError) else InputError(str(first))
    return Comparison(
        name=problem.name,
        units=problem.units,
        currency=problem.currency,
        status="analysed",
        subject=subject,
        strategies=results,
        savings=_savings(results),
        skipped={name: str(error) for name, error in failures.items()},
        warnings=list(study.registry.faults),
    )


def _savings(results: Mapping[str, Result]) -> dict[str, float]:
    first = next(iter(results.values()))
    return {name: first.cost.total - result.cost.total for name, result in results.items()}


def _variant(study: Study, changes: Mapping[str, Any], *, brief: bool) -> Result:
    return analyse(Study(study.problem.changed(changes), study.surroundings), brief=brief)


def _entry(study: Study, task: StudyTask, strategy: Any) -> Entry:
    """A strategy that aimed at a limit by quick estimates is run again if the analysis finds them out."""
    task.correction = 0.0
    for attempt in range(MOST_CORRECTIONS):
        allocation = strategy(task)
        with blamed_on(strategy.culprit):
            check_allocation(study, allocation)
        own, design = realised(study, allocation)
        if allocation.optimise:
            return Entry(allocation, *_optimised(own, design))
        result = analyse(own, design, brief=True)
        believed, spread = task.known_excess(allocation.widths) or (math.nan, 0.0)
        error = _excess(result) - believed
        if not math.isfinite(error) or (result.meets and (attempt or abs(error) < CLOSE_ENOUGH + spread)):
            break
        task.correction = error + CLOSE_ENOUGH / 10 * 4**attempt
    notes = [*result.notes, allocation.note] if allocation.note else result.notes
    return Entry(allocation, design, result.model_copy(update={"notes": notes}))


def _optimised(study: Study, start: Design) -> tuple[Design, Result]:
    if not any(d.free or d.nominal_range or d.alternatives for d in start.dimensions):
        raise NotApplicable("no dimension is free: none has a cost model")
    study.written = start
    return optimum(study)


def _excess(result: Result) -> float:
    rates = [(result.system_ppm, result.system_max_ppm), *((r.ppm, r.max_ppm) for r in result.requirements.values())]
    if any(own.min_cpk for own in result.requirements.values()) and result.meets:
        return math.nan  # The limit that binds may be no rate.
    return max((math.log(ppm / limit) for ppm, limit in rates if ppm and limit), default=-math.inf)


def _unbeaten(study: Study, optimal: Result, entries: Mapping[str, Entry]) -> Result:
    """The search is local, so a rule that does better is a better start for it."""
    rivals = [e for e in entries.values() if e.result.meets and not e.allocation.keys and not e.allocation.optimise]
    rivals = [entry for entry in rivals if _within_ranges(study, entry.design)]
    best = min(rivals, key=lambda entry: entry.result.cost.total, default=None)
    if best is None or (optimal.meets and optimal.cost.total <= best.result.cost.total):
        return optimal
    if not optimal.meets or optimal.cost.total > best.result.cost.total * (1 + SAME_COST):
        again = optimise(Study(study.problem, study.surroundings), best.design)[1]
        settled = again.status == "optimal" and not any(d.widths or d.alternatives for d in best.design.dimensions)
        optimal = again.model_copy(update={"status": "optimal" if settled else "feasible"})
        if again.meets and again.cost.total <= best.result.cost.total:
            return optimal
    tied = optimal.meets and optimal.cost.total <= best.result.cost.total * (1 + SAME_COST)
    return best.result.model_copy(
        update={"status": optimal.status if tied else "feasible", "solver": optimal.solver, "notes": optimal.notes}
    )


def _within_ranges(study: Study, design: Design) -> bool:
    """The design as written need not be."""
    for dimension, width in zip(design.dimensions, design.widths.tolist(), strict=True):
        low, high = study.pricing.width_range(dimension) if dimension.free else (width, width)
        if not any(math.isclose(width, allowed) for allowed in dimension.widths or [min(max(width, low), high)]):
            return False
    return True


def _design_of(study: Study, earlier: Result) -> Design:
    if earlier.units != study.problem.units:
        raise NotApplicable(f"its units are '{earlier.units}', not '{study.problem.units}'")
    if strange := earlier.dimensions.keys() ^ study.positions.keys():
        raise NotApplicable(f"it is another assembly: only one of the two has '{min(strange)}'")
    dimensions = []
    for dimension in study.written.dimensions:
        zone = earlier.dimensions[dimension.name]
        made = dimension.alternatives.get(zone.process or "", dimension)
        dimensions.append(replace(made, nominal=zone.nominal, middle=(zone.lower + zone.upper) / 2, width=zone.width))
    return Design.of(dimensions)
