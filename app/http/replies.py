"""Waits for a job, and writes it as a reply."""

import asyncio
import re
import time
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from typing import Any

from fastapi import Request, Response
from pydantic_core import from_json, to_json

from app.http.context import Context
from app.http.refusals import Refusal
from app.http.schemas import RESULT_TYPES, ReplyQuery
from app.settings import MOST_WAIT_S, MOST_WAITERS
from worker.jobs import StoredJob
from worker.tasks import dump

#: JSON up to this size is handled on the event loop, in a few milliseconds at most.
SMALL_BYTES = 256 * 2**10
HANG_UP_CHECK_S = 1.0
_PREFERRED_WAIT = re.compile(r'(?:^|[,;])\s*wait\s*=\s*"?([0-9]{1,9}(?:\.[0-9]+)?)', re.IGNORECASE)


def deadline(request: Request, query: ReplyQuery) -> float:
    """Until when the caller wants to wait, on the monotonic clock."""
    wait_s = query.wait
    if (
        "prefer" in request.headers
        and "wait" not in request.query_params
        and (preferred := _PREFERRED_WAIT.search(",".join(request.headers.getlist("prefer"))))
    ):
        wait_s = min(float(preferred[1]), MOST_WAIT_S)
    if wait_s and Context.of(request).endings.watchers >= MOST_WAITERS:
        raise Refusal(429, "busy", f"{MOST_WAITERS} requests are already waiting.")
    return time.monotonic() + wait_s


async def woken(request: Request, event: asyncio.Event, until: float) -> bool:
    """Wait for news of a job. False if the time is up, the caller hung up or the service is stopping."""
    endings = Context.of(request).endings
    while not endings.closed and (left_s := until - time.monotonic()) > 0:
        with suppress(TimeoutError):
            async with asyncio.timeout(min(left_s, HANG_UP_CHECK_S)):
                await event.wait()
            event.clear()
            return True
        if await request.is_disconnected():
            break
    return False


def summary(job: StoredJob) -> dict[str, Any]:
    """The fields of `JobSummary`."""
    return {
        "id": job.id,
        "status": job.status,
        "kind": job.kind,
        "label": job.label,
        "progress": job.progress and {"fraction": job.progress[0], "message": job.progress[1]},
        "attempts": job.attempts,
        "created_at": _moment(job.created_at),
        "started_at": _moment(job.started_at),
        "ended_at": _moment(job.ended_at),
        "error": job.error and from_json(job.error),
    }


async def job_reply(request: Request, job: StoredJob, arrays: str, status: int = 200) -> Response:
    result = job.result or b"null"
    if job.result and arrays != job.arrays:
        convert = partial(_convert, job.kind, result, arrays)
        result = convert() if len(result) <= SMALL_BYTES else await Context.of(request).parsing.run(convert)
    # The result is already JSON, in the form that was asked for at submission.
    body = b'%s,"result":%s}' % (to_json(summary(job))[:-1], result)
    return json_reply(body, status)


def json_reply(body: bytes, status: int = 200) -> Response:
    return Response(body, status, {"Cache-Control": "no-store"}, "application/json")


def _convert(kind: str, result: bytes, arrays: str) -> bytes:
    return dump(RESULT_TYPES[kind].model_validate(from_json(result), strict=False), arrays)


def _moment(seconds: float | None) -> datetime | None:
    return None if seconds is None else datetime.fromtimestamp(seconds, UTC)
