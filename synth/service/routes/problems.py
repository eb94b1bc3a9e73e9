"""Getting a problem ready. Nothing here is stored."""

from __future__ import annotations

from fastapi import APIRouter, Response

from synth.results import Result
from synth.service import examples, tasks
from synth.service.context import Served
from synth.service.schemas import Choices, Draft, Example, ProblemBody, ProblemText, Revision, Upload

router = APIRouter(tags=["Problems"])


@router.get("/examples")
def list_examples() -> list[Example]:
    """The problems that `synth init` can write."""
    return examples.listed()


@router.get("/examples/{name}")
def fetch_an_example(name: str) -> ProblemText:
    """With its data files."""
    return examples.fetch(name)


@router.post("/sheets")
async def convert_a_sheet(upload: Upload, served: Served) -> ProblemText:
    """A stack-up in CSV, XLSX or pasted text, as a problem."""
    return await served.errand(tasks.convert, upload)


@router.post("/drafts")
async def edit_a_problem(revision: Revision, served: Served) -> Draft:
    """Applies edits to a problem's text and reads it. A fault in the problem is part of the answer."""
    return await served.errand(tasks.revise, revision, served.plugins)


@router.post("/preview", response_model=Result)
async def analyse_at_once(body: ProblemBody, served: Served) -> Response:
    """The result of `analyze`, without a run."""
    return Response(await served.preview(tasks.preview, body, served.plugins), media_type="application/json")


@router.get("/choices")
async def list_choices(served: Served) -> Choices:
    """The methods and cost models that this server has."""
    return await served.errand(tasks.choices, served.plugins)
