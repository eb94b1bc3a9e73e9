"""Whole analyses or optimisations, each on a study of its own: in turn, or at once on a cluster, with equal results."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from synth.engine.study import Study
from synth.engine.surroundings import Surroundings
from synth.errors import InputError, NotApplicable
from synth.problem.problem import Problem
from synth.results import Iteration

T = TypeVar("T")
Refusal = InputError | NotApplicable


@dataclass(frozen=True)
class Job(Generic[T]):
    title: str
    problem: Problem
    work: Callable[[Study], T]

    def run(self, surroundings: Surroundings) -> T | Refusal:
        try:
            return self.work(Study(self.problem, surroundings))
        except (InputError, NotApplicable) as refusal:
            return refusal


def run_jobs(study: Study, jobs: Sequence[Job[T]]) -> Iterator[T | Refusal]:
    """In order. Costly black boxes keep the jobs here, where the store remembers their calls."""
    surroundings = study.surroundings
    costly = any(function.costly for function in study.problem.functions.values())
    if surroundings.remote and not costly:
        finished = surroundings.map(_run_remotely, jobs)
    else:
        finished = ((job.run(surroundings), ()) for job in jobs)
    for done, job in enumerate(jobs):
        surroundings.on_progress(job.title, done / len(jobs))
        outcome, iterations = next(finished)
        for iteration in iterations:
            if surroundings.on_iteration:
                surroundings.on_iteration(iteration.model_copy(update={"number": next(surroundings.iteration_numbers)}))
        yield outcome


def _run_remotely(job: Job[T]) -> tuple[T | Refusal, Sequence[Iteration]]:
    iterations: list[Iteration] = []
    return job.run(Surroundings(on_iteration=iterations.append)), iterations
