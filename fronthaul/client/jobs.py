"""Submit, wait for, read, list and cancel jobs."""

import math
import re
import time
import uuid
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any, Unpack

from fronthaul.client.bodies import JobOptions, QueueOptions, encoded, id_of
from fronthaul.client.exchange import Service, Steps
from fronthaul.client.replies import Job, read_job, understood
from fronthaul.contract.manual import with_options
from fronthaul.contract.records import describe
from fronthaul.contract.request import Request
from fronthaul.contract.service import MOST_PAGE_SIZE
from fronthaul.errors import FronthaulError, InputError, WaitTimeoutError
from fronthaul.progress import OnProgress, Progress

if TYPE_CHECKING:
    from fronthaul.studies import Study

#: Under the idle timeouts of common proxies.
_LONG_POLL_S = 25.0
_PROGRESS_POLL_S = 0.5


class WaitOptions(QueueOptions, total=False):
    progress: Annotated[OnProgress | None, "Called with a `Progress(fraction, message)` while the job runs."]


class RunOptions(JobOptions, WaitOptions, total=False):
    pass


@with_options
def submit(
    service: Service,
    /,
    work: "Request | Sequence[Request] | Study",
    *,
    idempotency_key: str | None = None,
    **options: Unpack[JobOptions],
) -> Steps[Job]:
    """Queue a request, a batch or a study, and return at once.

    Give your own `idempotency_key` to get the same job again after your program restarts.
    """
    if idempotency_key is not None and not re.fullmatch(r"[!-~]([ -~]*[!-~])?", idempotency_key):
        raise InputError("idempotency_key", describe(idempotency_key), "printable ASCII")
    kind, path, body = encoded(work, options)
    request = service.request("POST", path, body, idempotency_key or uuid.uuid4().hex, arrays="base64")
    return read_job((yield from service.call(request)), kind=kind)


def wait(
    service: Service, /, job: Job | str, *, wait_s: float | None = None, progress: OnProgress | None = None
) -> Steps[Any]:
    """A job's result, once it ends. After `WaitTimeoutError` the job goes on, and can be waited for again."""
    until = time.monotonic() + (service.patience.wait_s if wait_s is None else wait_s)
    return (yield from _follow(service, job, until, progress))


def job(service: Service, /, job: Job | str) -> Steps[Job]:
    """A job as it is now."""
    return _about(service, "GET", job)


def cancel(service: Service, /, job: Job | str) -> Steps[Job]:
    """Cancel a queued or running job. One that has ended stays as it is."""
    return _about(service, "DELETE", job)


def jobs(
    service: Service, /, *, status: str | None = None, label: str | None = None, limit: int = 50
) -> Steps[list[Job]]:
    """Your newest jobs, without their results."""
    found: list[Job] = []
    query = {"status": status, "label": label}
    while True:
        size = min(limit - len(found), MOST_PAGE_SIZE)
        page = yield from service.call(service.request("GET", "/jobs", None, None, limit=size, **query))
        with understood():
            found += map(read_job, page["jobs"])
            query["cursor"] = page["next_cursor"]
        if not query["cursor"] or len(found) >= limit:
            return found


def run(service: Service, work: "Request | Sequence[Request] | Study", options: RunOptions) -> Steps[Any]:
    """Submit and wait; a quick job takes one round trip. A job that the caller abandons is cancelled."""
    until, progress = time.monotonic() + service.patience.wait_s, options.pop("progress", None)
    kind, path, body = encoded(work, options)
    post = ("POST", path, body, uuid.uuid4().hex)
    accepted = None
    try:
        request = service.request(*post, arrays="base64", wait=_poll_s(until, _PROGRESS_POLL_S))
        accepted = read_job((yield from service.call(request, until)), kind=kind)
        return (yield from _follow(service, accepted, until, progress))
    except BaseException as error:
        is_final = isinstance(error, FronthaulError) and not isinstance(error, WaitTimeoutError)
        if not is_final and not isinstance(error, GeneratorExit):
            with suppress(FronthaulError):
                # Interrupted before the reply, the same key still leads to the job. Neither call is retried.
                accepted = accepted or read_job((yield from service.call(service.request(*post), until=0)))
                yield from _about(service, "DELETE", accepted, until=0)
        raise


def _follow(service: Service, job: Job | str, until: float, progress: OnProgress | None) -> Steps[Any]:
    while isinstance(job, str) or not (job.error or job.result is not None):
        wait_s = _poll_s(until, _PROGRESS_POLL_S if progress else _LONG_POLL_S)
        job = yield from _about(service, "GET", job, until, wait=wait_s)
        if not job.pending:
            break
        if progress:
            progress(job.progress or Progress(0.0, job.status))
        if time.monotonic() >= until:
            raise WaitTimeoutError(f"Job {job.id} was still {job.status} when the time to wait ran out.")
    if job.error:
        raise job.error
    return job.result


def _poll_s(until: float, longest_s: float) -> float:
    return round(max(0.0, min(until - time.monotonic(), longest_s)), 3)


def _about(
    service: Service, method: str, job: Job | str, until: float = math.inf, **query: Any
) -> Steps[Job]:
    job_id = id_of(job, "id")
    request = service.request(method, f"/jobs/{job_id}", arrays="base64", **query)
    return read_job((yield from service.call(request, until)), id=job_id)
