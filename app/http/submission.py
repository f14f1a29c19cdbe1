"""The steps that every route which makes a job shares: read, plan, queue, wait and reply."""

import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import redis
from fastapi import Request, Response

from app.http.bodies import parse_object
from app.http.context import Context
from app.http.replies import SMALL_BYTES, deadline, job_reply, woken
from app.http.schemas import JobOptions, ReplyQuery
from fronthaul import InputError
from fronthaul.contract.records import describe
from worker.endings import News
from worker.jobs import Idempotency, Plan, StoredJob
from worker.logs import log

MOST_KEY_LENGTH = 255
_NO_OPTIONS = JobOptions()
_OPTION_NAMES = tuple(JobOptions.model_fields)

_Value = TypeVar("_Value")


class Submission:
    """A request whose body has arrived."""

    def __init__(self, request: Request, body: bytes) -> None:
        self.request = request
        self.context = Context.of(request)
        self.body = body
        self.options = _NO_OPTIONS
        self.fields_text: bytes | None = None
        """The body, if it is the JSON of `fields` and no more. It then need not be written again."""

    async def run(self, work: Callable[[], _Value]) -> _Value:
        """Do work whose cost grows with the body: here if that is small, else on a thread."""
        return work() if len(self.body) <= SMALL_BYTES else await self.context.parsing.run(work)

    def fields(self) -> dict[str, Any]:
        """The JSON body, less the fields that it moves to `options`."""
        fields = parse_object(self.body)
        if given := {name: fields.pop(name) for name in _OPTION_NAMES if name in fields}:
            self.options = JobOptions.parse(given)
        elif self.body.startswith(b"{"):
            self.fields_text = self.body
        return fields


Planner = Callable[[Submission], Awaitable[Plan]]


async def submit(request: Request, query: ReplyQuery, planner: Planner) -> Response:
    """Queue what `planner` makes of the body. The reply is the job: 200 if it has ended, else 202."""
    context = Context.of(request)
    until = deadline(request, query)
    job_id = context.jobs.new_id()
    with context.endings.watch(job_id) as event:
        job = await _accept(request, job_id, query, planner, until)
        if job.id == job_id:
            job = await _follow(request, job, event, until)
        elif job.pending:
            with context.endings.watch(job.id) as earlier_event:
                earlier_event.set()  # It may have ended before this watch began.
                job = await _follow(request, job, earlier_event, until)
    if job.pending:
        # A full disk shows only at the next write. A store that died had saved the job before it replied,
        # and one that this job filled to its memory limit has it too.
        with suppress(redis.ConnectionError, redis.TimeoutError, redis.OutOfMemoryError):
            await context.jobs.check_writable()
    response = await job_reply(request, job, query.arrays, 202 if job.pending else 200)
    response.headers["Location"] = f"/jobs/{job.id}"
    return response


async def _accept(
    request: Request, job_id: str, query: ReplyQuery, planner: Planner, until: float
) -> StoredJob:
    context, owner = Context.of(request), request.state.owner
    async with context.bodies.read(request) as body:
        submission = Submission(request, body)
        key = request.headers.get("idempotency-key")
        idempotency = None if key is None else await submission.run(partial(_idempotency, key, request, body))
        try:
            plan = await planner(submission)
        except InputError:
            # A retry must get its job even if the job that it names as `warm_start` has expired since.
            if idempotency and (earlier := await context.jobs.find(owner, idempotency)):
                return earlier
            raise
        options = submission.options
        job = await context.jobs.submit(
            job_id,
            plan,
            owner=owner,
            arrays=query.arrays,
            label=options.label,
            max_queue_s=options.max_queue_s,
            idempotency=idempotency,
            waiter=context.endings.channel if time.monotonic() < until else None,
        )
    if job.id == job_id:
        log("job accepted", job=job_id, kind=plan.kind, lane=plan.lane, label=options.label)
    return job


def _idempotency(key: str, request: Request, body: bytes) -> Idempotency:
    if not 1 <= len(key) <= MOST_KEY_LENGTH:
        raise InputError("Idempotency-Key", describe(key), f"1 to {MOST_KEY_LENGTH} characters")
    # These two shape only the reply, so a retry may change them.
    parameters = sorted(p for p in request.query_params.multi_items() if p[0] not in ReplyQuery.model_fields)
    return Idempotency.of(key, request.scope["path"].encode(), repr(parameters).encode(), body)


async def _follow(request: Request, job: StoredJob, event: News, until: float) -> StoredJob:
    """The job is accepted, so the caller must learn its id even if the store goes away meanwhile."""
    jobs = Context.of(request).jobs
    patient = time.monotonic() < until
    while patient and job.pending:
        patient = await woken(request, event, until)
        if event.success:
            return job.succeeded(*event.success)
        with suppress(redis.RedisError):
            job = await jobs.read(job.id, request.state.owner) or job
    return job
