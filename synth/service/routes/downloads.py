"""Files made from stored runs."""

from __future__ import annotations

import re
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Query, Response
from fastapi.concurrency import run_in_threadpool

from synth.results import Comparison
from synth.service import documents, tasks
from synth.service.context import Context, Served
from synth.service.routes.runs import with_result
from synth.service.schemas import ProblemText
from synth.store.outcomes import outcome_of

MAX_NAME_LENGTH = 60
MEDIA_TYPES = {
    "html": "text/html",
    "toml": "application/toml",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
RunIds = Annotated[list[int], Query(alias="run", min_length=2, max_length=20, description="Once for each run.")]

router = APIRouter(tags=["Downloads"])


@router.get("/runs/{run_id}/problem")
async def fetch_a_problem(run_id: int, served: Served) -> ProblemText:
    """The run's problem with its overrides written in, and its data files."""
    return await served.errand(tasks.stored_problem, served.db, run_id)


@router.get("/runs/{run_id}/design")
async def fetch_a_design(run_id: int, served: Served) -> ProblemText:
    """The problem with the tolerances that the run chose: the rounded ones, if it was submitted with `rounded`."""
    await run_in_threadpool(with_result, served, run_id)
    return await served.errand(tasks.stored_design, served.db, run_id, served.plugins)


@router.get("/runs/{run_id}/problem.toml", response_class=Response)
async def download_a_problem(run_id: int, served: Served) -> Response:
    """The problem's text alone."""
    text = (await fetch_a_problem(run_id, served)).problem
    run = await run_in_threadpool(served.dispatcher.summary, run_id)
    return _attachment(text.encode(), run.name, [run_id], "problem.toml")


@router.get("/runs/{run_id}/design.toml", response_class=Response)
async def download_a_design(run_id: int, served: Served) -> Response:
    """The design's text alone."""
    text = (await fetch_a_design(run_id, served)).problem
    run = await run_in_threadpool(served.dispatcher.summary, run_id)
    return _attachment(text.encode(), run.name, [run_id], "design.toml")


@router.get("/runs/{run_id}/{kind}", response_class=Response)
async def download_a_document(run_id: int, kind: documents.Kind, served: Served) -> Response:
    """The report, its sections for use in another page, or the workbook."""
    return await _document(served, [run_id], kind)


@router.get("/comparison", response_model=Comparison)
def compare_runs(run_ids: RunIds, served: Served) -> Response:
    """Stored analyses and optimisations, side by side."""
    runs = [served.dispatcher.store.run(with_result(served, run_id).id) for run_id in run_ids]
    return Response(outcome_of(runs).model_dump_json(), media_type="application/json")


@router.get("/comparison/{kind}", response_class=Response)
async def download_a_comparison(run_ids: RunIds, kind: documents.Kind, served: Served) -> Response:
    """The same comparison as a document."""
    return await _document(served, run_ids, kind)


async def _document(served: Context, run_ids: list[int], kind: documents.Kind) -> Response:
    runs = [await run_in_threadpool(with_result, served, run_id) for run_id in run_ids]
    content = await served.errand(documents.render, served.db, run_ids, kind)
    return _attachment(content, runs[0].name, run_ids, kind)


def _attachment(content: bytes, name: str, run_ids: list[int], kind: str) -> Response:
    """Only a name's letters and digits reach the header (RFC 6266)."""
    words = re.findall(r"\w+", name[:MAX_NAME_LENGTH])
    file = "-".join([*words, "run", *map(str, run_ids), kind])
    plain = re.sub(r"[^\w.-]", "_", file, flags=re.ASCII)
    disposition = f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(file)}"
    return Response(content, headers={"Content-Disposition": disposition}, media_type=MEDIA_TYPES[kind.split(".")[1]])
