"""`POST /allocate` and `POST /batch`."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.http import examples, spec, warm_starts
from app.http.quick_route import QuickRoute
from app.http.schemas import AllocateRequest, Batch, ReplyQuery
from app.http.submission import Submission, submit
from worker import plans
from worker.jobs import Plan

router = APIRouter(tags=["allocate"], route_class=QuickRoute)


@router.post(
    "/allocate",
    **spec.job_route("allocate", spec.job_body(AllocateRequest, examples.ALLOCATE, examples.MORE_ALLOCATE)),
)
async def allocate(request: Request, query: Annotated[ReplyQuery, Query()]) -> Response:
    """Choose the RF time split, the quantization noise and the fronthaul rates for one snapshot."""
    return await submit(request, query, _plan_allocation)


@router.post("/batch", **spec.job_route("batch", spec.job_body(Batch, examples.BATCH)))
async def batch(request: Request, query: Annotated[ReplyQuery, Query()]) -> Response:
    """Allocate for many snapshots, spread over the workers. The result has one item each, in order."""
    return await submit(request, query, _plan_batch)


async def _plan_allocation(submission: Submission) -> Plan:
    fields = await submission.run(submission.fields)
    await warm_starts.look_up(submission, [fields])
    return await submission.run(lambda: plans.allocation(fields, submission.fields_text))


async def _plan_batch(submission: Submission) -> Plan:
    items = await submission.run(lambda: Batch.parse(submission.fields()).requests)
    await warm_starts.look_up(submission, items)
    return await submission.run(lambda: plans.batch(items))
