"""Designs, methods or assumptions side by side."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Literal, TypeVar

from synth.engine.allocation import design_from
from synth.engine.contest import entry_of, is_beaten, unbeaten
from synth.engine.jobs import Job, Refusal, run_jobs
from synth.engine.judge import analyse, judge
from synth.engine.rates import rate
from synth.engine.shares import variants
from synth.engine.study import Study
from synth.engine.verify import second_opinion, weigh
from synth.errors import InputError
from synth.problem.model import Choice
from synth.results import Comparison, Result

T = TypeVar("T")
BASELINE = "current"


def compare_strategies(study: Study, choices: Sequence[Choice]) -> Comparison:
    """The design as written, then these strategies, or all that are loaded."""
    named = {_label(choice): choice for choice in choices}
    for choice in choices:
        study.bind("strategies", choice)
    every = {BASELINE: Choice(BASELINE)} | (
        named or {name: Choice(name) for name in study.registry.offers["strategies"]}
    )
    entries, refusals = _done(
        study, [Job(name, study.problem, partial(entry_of, choice=own)) for name, own in every.items()]
    )
    for name, refusal in refusals.items():
        if name in named and name != BASELINE and isinstance(refusal, InputError):
            raise refusal  # A mistake in what was asked for is no reason to skip it.
    results, warnings = {name: entry.result for name, entry in entries.items()}, []
    for name in (name for name, entry in entries.items() if entry.allocation.optimise):
        results[name] = unbeaten(study, results[name], entries.values())
        if rivals := [
            other for other, own in entries.items() if own.allocation.keys and is_beaten(results[name], own.result)
        ]:
            warnings.append(
                f"{', '.join(rivals)}: better than {name} by specifying lots in another way, which it does not try."
            )
    return _comparison(study, "strategies", results, refusals, warnings)


def compare_methods(study: Study, methods: Sequence[str]) -> Comparison:
    """The design as written, with every requirement rated by each method in turn."""
    problem, jobs = study.problem, []
    own_methods = {f'requirements."{own.name}".method': None for own in problem.requirements.values() if own.method}
    for method in methods:
        study.registry.get("methods", method, "methods")
        jobs.append(Job(method, problem.changed(own_methods | {"analysis.method": method}), _rated_alone))
    return _comparison(study, "methods", *_done(study, jobs))


def compare_lots(study: Study, choices: Sequence[Choice]) -> Comparison:
    """The design as written, under its own lots and then with each model in place of all of them."""
    problem = study.problem
    places = {variant.lots.place for dimension in problem.dimensions.values() for variant in variants(dimension)}
    removed = dict.fromkeys(sorted(places - {""}))
    jobs: list[Job[Result]] = [Job(BASELINE, problem, analyse)]
    for choice in choices:
        study.bind("lot_models", choice)
        changed = problem.changed(removed | {"defaults.lots": {"model": choice.model, **choice.parameters}})
        jobs.append(Job(_label(choice), changed, analyse))
    return _comparison(study, "lots", *_done(study, jobs))


def compare_designs(study: Study, designs: Mapping[str, Result]) -> Comparison:
    """The design as written, and the zones and processes of earlier results, all judged as this problem says."""
    jobs = [Job(BASELINE, study.problem, partial(analyse, brief=True))]
    jobs += [Job(name, study.problem, partial(_judged_again, earlier=earlier)) for name, earlier in designs.items()]
    return _comparison(study, "runs", *_done(study, jobs))


def _label(choice: Choice) -> str:
    return " ".join([choice.model, *(f"{key}={value}" for key, value in choice.parameters.items())])


def _rated_alone(study: Study) -> Result:
    """An approximation is still checked, for its interval, but the calls are the method's own."""
    verdicts = {}
    for name, model in study.models.items():
        rated = rate(study, model, study.written, "report")
        calls = model.calls
        check = rated.estimate.check if rated.estimate.interval else second_opinion(study, rated)
        verdicts[name], model.calls = weigh(rated, check, report_best=False), calls
    return judge(study, study.written, verdicts, brief=True)


def _judged_again(study: Study, earlier: Result) -> Result:
    return analyse(study, design_from(study, earlier), brief=True)


def _done(study: Study, jobs: Sequence[Job[T]]) -> tuple[dict[str, T], dict[str, Refusal]]:
    """A job that is refused is skipped with its reason. If all are, the fault is the problem's."""
    done: dict[str, T] = {}
    refusals: dict[str, Refusal] = {}
    for job, outcome in zip(jobs, run_jobs(study, jobs), strict=True):
        if isinstance(outcome, Refusal):
            refusals[job.title] = outcome
        else:
            done[job.title] = outcome
    if not done:
        first = next(iter(refusals.values()))
        raise first if isinstance(first, InputError) else InputError(str(first))
    return done, refusals


def _comparison(
    study: Study,
    subject: Literal["strategies", "methods", "lots", "runs"],
    results: dict[str, Result],
    refusals: Mapping[str, Refusal],
    warnings: Sequence[str] = (),
) -> Comparison:
    problem, first = study.problem, next(iter(results.values()))
    savings = {name: first.cost.total - result.cost.total for name, result in results.items()}
    return Comparison(
        name=problem.name,
        units=problem.units,
        currency=problem.currency,
        status="analysed",
        subject=subject,
        strategies=results,
        savings={} if subject == "methods" else savings,
        skipped={name: str(refusal) for name, refusal in refusals.items()},
        warnings=[*study.registry.faults, *warnings],
    )
