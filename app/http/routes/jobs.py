"""`/jobs`: read, wait for, list and cancel."""

import time
from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic_core import to_json

from app.http import spec
from app.http.context import Context
from app.http.refusals import Refusal, documented
from app.http.replies import deadline, job_reply, json_reply, summary, woken
from app.http.schemas import ArraysQuery, JobPage, ListQuery, ReplyQuery
from worker.jobs import StoredJob
from worker.logs import log

router = APIRouter(tags=["jobs"])

JobId = Annotated[str, Path(alias="id")]
_ONE_JOB = {200: spec.reply(spec.Job, "The job, in any status."), **documented(404, 409, 422, 429, 503)}


@router.get("/jobs", responses={200: spec.reply(JobPage, "One page."), **documented(409, 422, 503)})
async def list_jobs(request: Request, query: Annotated[ListQuery, Query()]) -> Response:
    """List your jobs, newest first, without their results."""
    jobs, cursor = await Context.of(request).jobs.page(request.state.owner, **query.model_dump())
    return json_reply(to_json({"jobs": [summary(job) for job in jobs], "next_cursor": cursor}))


@router.get("/jobs/{id}", responses=_ONE_JOB)
async def get_job(request: Request, job_id: JobId, query: Annotated[ReplyQuery, Query()]) -> Response:
    """Read a job. With `wait`, the reply comes as soon as the job ends."""
    context = Context.of(request)
    until = deadline(request, query)
    with context.endings.watch(job_id) as event:
        patient = time.monotonic() < until
        while (
            job := found(context, await context.jobs.read(job_id, request.state.owner))
        ).pending and patient:
            patient = await woken(request, event, until)
    return await job_reply(request, job, query.arrays)


@router.delete("/jobs/{id}", responses=_ONE_JOB)
async def cancel_job(request: Request, job_id: JobId, query: Annotated[ArraysQuery, Query()]) -> Response:
    """Cancel a queued or running job. A job that has already ended stays as it is."""
    context = Context.of(request)
    job = found(context, await context.jobs.cancel(job_id, request.state.owner))
    log("cancel requested", job=job.id, status=job.status)
    return await job_reply(request, job, query.arrays)


def found(context: Context, job: StoredJob | None) -> StoredJob:
    if job is None:
        settings = context.settings
        detail = (
            f"You have no job with this id. It may have expired: jobs expire {settings.retention_s:g} s after"
            f" they end, or sooner if ended jobs take more than {settings.retention_mb:g} MiB."
        )
        raise Refusal(404, "job_not_found", detail)
    return job
