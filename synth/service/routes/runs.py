"""Submitting, following and cancelling runs."""

from __future__ import annotations

import asyncio
import time
from typing import Annotated

from fastapi import APIRouter, Query, Response
from fastapi.concurrency import run_in_threadpool

from synth.results import Iteration, Outcome
from synth.service import tasks
from synth.service.context import Context, Served
from synth.service.errors import Refusal
from synth.service.schemas import RunState, Submission

POLL_SECONDS = 0.1
LARGEST = 2**63 - 1

router = APIRouter(tags=["Runs"])


@router.post("/runs", status_code=202)
async def submit_a_run(submission: Submission, served: Served, response: Response) -> RunState:
    """Checks the problem and queues it. Once this has answered, the job outlives a crash or a restart."""
    await run_in_threadpool(served.dispatcher.check_room)
    source, settings = await served.errand(tasks.accept, submission, served.plugins)
    run = await run_in_threadpool(served.dispatcher.submit, submission.command, source, settings)
    response.headers["Location"] = f"/api/runs/{run.id}"
    return run


@router.get("/runs")
def list_runs(
    served: Served,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    before: Annotated[int | None, Query(ge=1, le=LARGEST, description="Only runs with a lower number.")] = None,
) -> list[RunState]:
    """Newest first, with those that the command line stored in the same database."""
    return served.dispatcher.runs(limit, before)


@router.get("/runs/{run_id}")
async def follow_a_run(
    run_id: int,
    served: Served,
    wait: Annotated[float, Query(ge=0, le=60, description="Seconds to wait for the run to end.")] = 0,
) -> RunState:
    """Its status. `finished` is set once it has ended, with a result or without."""
    deadline = time.monotonic() + wait
    while not (run := await run_in_threadpool(served.dispatcher.summary, run_id)).finished:
        if time.monotonic() >= deadline:
            break
        await asyncio.sleep(POLL_SECONDS)
    return run


@router.get("/runs/{run_id}/iterations")
def list_iterations(
    run_id: int,
    served: Served,
    after: Annotated[int, Query(ge=-1, le=LARGEST, description="Only iterations with a higher number.")] = -1,
) -> list[Iteration]:
    """Widths, rates and costs of each iteration so far."""
    return served.dispatcher.store.iterations(run_id, after=after)


@router.get("/runs/{run_id}/result", response_model=Outcome)
def fetch_a_result(run_id: int, served: Served) -> Response:
    """The JSON that the command prints with `--json`; status 409 if there is none, or none yet."""
    with_result(served, run_id)
    outcome = served.dispatcher.store.run(run_id).outcome
    assert outcome
    return Response(outcome.model_dump_json(), media_type="application/json")


@router.post("/runs/{run_id}/cancel")
def cancel_a_run(run_id: int, served: Served) -> RunState:
    """Stops a job that waits or runs. Its iterations so far are kept."""
    return served.dispatcher.cancel(run_id)


def with_result(served: Context, run_id: int) -> RunState:
    run = served.dispatcher.summary(run_id)
    if not run.has_result:
        raise Refusal(409, f"Run {run_id} has no result: its status is '{run.status}'. {run.message}".rstrip())
    return run
