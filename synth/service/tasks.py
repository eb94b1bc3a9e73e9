"""What worker processes do with problems."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

import synth
from synth.api.load import problem_of
from synth.api.run import located
from synth.engine.study import Study
from synth.errors import InputError
from synth.plugin.registry import Registry
from synth.problem.document import parse
from synth.problem.files import Files
from synth.problem.overrides import overridden
from synth.problem.problem import Problem, Source
from synth.problem.render import edited
from synth.problem.sheets.convert import sheet_to_toml
from synth.problem.text import decode
from synth.problem.write import write_design
from synth.results import Result
from synth.service import editing
from synth.service.config import FILE_NAME
from synth.service.errors import Fault
from synth.service.schemas import (
    COMMAND_OF_OPTION,
    Choices,
    CostModel,
    Draft,
    ProblemBody,
    ProblemText,
    Revision,
    Submission,
    Upload,
    Zone,
    encoded,
)
from synth.store import Store
from synth.store.queue import JobStore

Plugins = tuple[Path, ...]


def accept(submission: Submission, plugins: Plugins) -> tuple[Source, dict[str, Any]]:
    """The source and settings to store, once the problem has passed every check short of running it."""
    problem = _load(_source(submission), plugins)
    with located(problem):
        Study(problem).models  # noqa: B018 - compiles every formula and mechanism
    return problem.source, {"name": problem.name, "seed": problem.settings.seed, **submission.options()}


def execute(db: Path, run_id: int, plugins: Plugins, on_progress: Callable[[str, float], None]) -> None:
    with JobStore(db, run_id) as store:
        run = store.run(run_id)
        options = {name: run.settings[name] for name in run.settings.keys() & COMMAND_OF_OPTION}
        getattr(synth, run.summary.command)(_load(run.source, plugins), db=store, on_progress=on_progress, **options)


def preview(body: ProblemBody, plugins: Plugins) -> str:
    result: Result = synth.analyze(_load(_source(body), plugins))
    return result.model_dump_json()


def revise(revision: Revision, plugins: Plugins) -> Draft:
    source = _source(revision)
    text, document = source.text, None

    def read(text: str) -> Problem:
        return _load(replace(source, text=text), plugins)

    for edit in revision.edits:
        text = editing.apply(text, edit, read)
    try:
        document = parse(text)
        dimensions = read(text).dimensions
    except InputError as error:
        return Draft(problem=text, document=document, error=Fault.of(error))
    zones = {name: Zone.model_validate(dimension, from_attributes=True) for name, dimension in dimensions.items()}
    return Draft(problem=text, document=document, dimensions=zones)


def convert(upload: Upload) -> ProblemText:
    if PurePath(upload.name).suffix.lower() == ".toml":
        return ProblemText(problem=decode(upload.data, upload.name))
    text, notes = sheet_to_toml(upload.data, upload.name, upload.options)
    return ProblemText(problem=text, notes=list(notes))


def stored_problem(db: Path, run_id: int) -> ProblemText:
    """With the run's overrides written in."""
    with Store(db) as store:
        source = store.run(run_id).source
    text = edited(source.text, overridden(parse(source.text), source.overrides)) if source.overrides else source.text
    return ProblemText(problem=text, files=encoded(source.files.contents), notes=list(source.notes))


def stored_design(db: Path, run_id: int, plugins: Plugins) -> ProblemText:
    with Store(db) as store:
        run = store.run(run_id)
    if not isinstance(run.outcome, Result) or run.outcome.status == "infeasible":
        raise InputError(f"run {run_id} gave no single design to put on a drawing")
    text = write_design(_load(run.source, plugins), run.outcome.rounded or run.outcome)
    return ProblemText(problem=text, files=encoded(run.source.files.contents))


def choices(plugins: Plugins) -> Choices:
    offers = Registry(plugins).offers
    models = {}
    for name, offer in offers["cost_models"].items():
        try:
            models[name] = _cost_model(offer.load())
        except (InputError, ValueError, TypeError):
            # A broken plugin is reported to whoever names it in a problem.
            continue
    return Choices(methods=sorted(offers["methods"]), cost_models=models)


def _cost_model(curve: Any) -> CostModel:
    """A function takes the width first, and a class only its parameters."""
    parameters = list(inspect.signature(curve).parameters.values())[0 if inspect.isclass(curve) else 1 :]
    named = [p for p in parameters if p.name != "scope" and p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    defaults = {p.name: p.default if type(p.default) in (int, float) else None for p in named}
    return CostModel(formula=(inspect.getdoc(curve) or "").partition("\n")[0].replace("`", ""), parameters=defaults)


def _source(body: ProblemBody) -> Source:
    return Source(body.problem, FILE_NAME, tuple(body.overrides.items()), Files(contents=dict(body.files)))


def _load(source: Source, plugins: Plugins) -> Problem:
    """The problem can read only the files that came with it, and has only the plugins that the server was given."""
    return problem_of(replace(source, plugins=plugins))
