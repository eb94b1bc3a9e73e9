"""Strategies, methods, lot assumptions or stored runs, side by side."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from functools import partial
from typing import Any, Unpack

from synth.api.run import ProblemOrPath, RunOptions, run
from synth.engine.compare import compare_designs, compare_lots, compare_methods, compare_strategies
from synth.engine.study import Study
from synth.errors import InputError
from synth.problem.dimensions import as_choice
from synth.problem.model import Choice
from synth.results import Comparison, Result

Named = str | Mapping[str, Any]


def compare(
    problem: ProblemOrPath,
    *,
    strategies: Sequence[Named] = (),
    methods: Sequence[str] = (),
    lots: Sequence[Named] = (),
    runs: Sequence[int] = (),
    **options: Unpack[RunOptions],
) -> Comparison:
    """Every allocation strategy, all judged by one analysis; or else the things in one of the four lists.

    A strategy or lot model is a name, or a table such as `{"model": "inflated_rss", "factor": 1.6}`.
    `runs` are numbers in `db`: their designs are judged again, as this problem says.
    """
    lists: dict[str, Any] = {"strategies": strategies, "methods": methods, "lots": lots, "runs": runs}
    given = {key: [items] if isinstance(items, str) else list(items) for key, items in lists.items() if items}
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} cannot be compared at once", remedy="Run one comparison for each.")
    work: Callable[[Study], Comparison]
    if methods:
        work = partial(compare_methods, methods=given["methods"])
    elif lots:
        work = partial(compare_lots, choices=_choices(given["lots"], "lots"))
    elif runs:
        work = partial(compare_designs, designs=_stored_designs(runs, options.get("db")))
    else:
        work = partial(compare_strategies, choices=_choices(given.get("strategies", ()), "strategies"))
    return run("compare", problem, work, given, **options)


def _choices(items: Sequence[Any], place: str) -> list[Choice]:
    choices = []
    for item in items:
        if not isinstance(item, str | Mapping) or not isinstance(choice := as_choice(item, place), Choice):
            raise InputError(f"{item} is not a name", place=place, remedy="`synth plugins` lists the names.")
        choices.append(choice)
    return choices


def _stored_designs(runs: Sequence[int], db: Any) -> dict[str, Result]:
    from synth.store import Store
    from synth.store.outcomes import outcome_of

    if db is None:
        raise InputError("there is no database to take the runs from", place="runs", remedy="Give db.")
    designs = {}
    with nullcontext(db) if isinstance(db, Store) else Store(db, create=False) as store:
        for number in runs:
            outcome = outcome_of([store.run(number)])
            if not isinstance(outcome, Result):
                raise InputError(f"run {number} holds several designs", remedy="Compare analyses and optimisations.")
            designs[f"run {number}"] = outcome.rounded or outcome
    return designs
