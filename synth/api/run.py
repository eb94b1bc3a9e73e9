"""What every command does around its work: settings, workers, the store, and the place of an error."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any, TypedDict, TypeVar, Unpack

from synth.api.load import load
from synth.engine.study import Study
from synth.engine.surroundings import Surroundings
from synth.engine.workers import local_workers
from synth.errors import InputError
from synth.plugin.method import Mapper
from synth.problem.problem import Problem
from synth.problem.read import locate
from synth.results import Comparison, Front, Iteration, Result

if TYPE_CHECKING:
    from synth.store import Store

ProblemOrPath = Problem | str | PathLike[str]
AnyOutcome = TypeVar("AnyOutcome", Result, Comparison, Front)
SETTINGS = ("method", "solver", "seed", "precision", "max_calls")


class RunOptions(TypedDict, total=False):
    """The keyword arguments of `analyze`, `optimize`, `compare` and `front`. The first five override `[analysis]`."""

    method: str | None
    solver: str | None
    seed: int | None
    precision: float | None
    max_calls: int | None
    db: str | PathLike[str] | Store | None
    """The SQLite file that keeps the run. By default nothing is stored."""
    cluster: str | None
    """The address of a Dask scheduler."""
    on_iteration: Callable[[Iteration], None] | None
    on_progress: Callable[[str, float], None] | None
    """Takes the task at hand and the share of it that is done."""


def run(
    command: str,
    problem: ProblemOrPath,
    work: Callable[[Study], AnyOutcome],
    arguments: Mapping[str, Any] | None = None,
    **options: Unpack[RunOptions],
) -> AnyOutcome:
    """Does `work` as one run. `arguments` are the command's own, kept so that the run can be repeated."""
    if unknown := options.keys() - RunOptions.__annotations__.keys():
        raise TypeError(f"{command}() got an unexpected keyword argument '{min(unknown)}'")
    problem = problem if isinstance(problem, Problem) else load(problem)
    if overrides := {
        f"analysis.{key}": value for key, value in options.items() if key in SETTINGS and value is not None
    }:
        problem = problem.changed(overrides)
    with located(problem), ExitStack() as stack:
        cluster = options.get("cluster")
        workers = stack.enter_context(_workers(cluster))
        surroundings = Surroundings(workers, options.get("on_iteration"), remote=cluster is not None)
        if on_progress := options.get("on_progress"):
            surroundings = replace(surroundings, on_progress=on_progress)
        if (db := options.get("db")) is None:
            return work(Study(problem, surroundings))
        settings = {"name": problem.name, "seed": problem.settings.seed, **(arguments or {})}
        return _stored(db, command, problem, settings, surroundings, work)


@contextmanager
def located(problem: Problem) -> Iterator[None]:
    """Gives an error about the problem its file and line."""
    try:
        yield
    except InputError as error:
        locate(error, problem.source)
        raise


def _workers(cluster: str | None) -> AbstractContextManager[Mapper]:
    if cluster is None:
        return local_workers()
    from synth.engine.cluster import cluster_workers

    return cluster_workers(cluster)


def _stored(
    db: str | PathLike[str] | Store,
    command: str,
    problem: Problem,
    settings: Mapping[str, Any],
    surroundings: Surroundings,
    work: Callable[[Study], AnyOutcome],
) -> AnyOutcome:
    from synth.store import Store

    with nullcontext(db) if isinstance(db, Store) else Store(db) as store:
        recorder = store.begin(command, problem.source, settings)

        def record(iteration: Iteration) -> None:
            recorder.iteration(iteration)
            if surroundings.on_iteration:
                surroundings.on_iteration(iteration)

        try:
            outcome = work(Study(problem, replace(surroundings, on_iteration=record, evaluations=store)))
        except BaseException as error:
            recorder.fail("failed" if isinstance(error, Exception) else "interrupted", str(error))
            raise
        recorder.finish(outcome)
        return outcome.model_copy(update={"run_id": recorder.id})
