"""Turns work, and the options of its job, into the body that a service takes."""

import re
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, TypedDict

from pydantic_core import to_json

from fronthaul.client.replies import Job
from fronthaul.contract.arrays import BINARY
from fronthaul.contract.records import Record, describe, plain
from fronthaul.contract.request import Request
from fronthaul.errors import InputError


class QueueOptions(TypedDict, total=False):
    label: Annotated[str | None, "Your own name for the job, to list it by."]
    max_queue_s: Annotated[float | None, "If no worker starts the job within this time, it fails as `stale`."]


class JobOptions(QueueOptions, total=False):
    warm_start: Annotated[
        Job | str | None,
        "For one request: an earlier job, or its id. The service starts from that job's allocation.",
    ]


class _RequestAfterJob(Request):
    """A request whose warm start is a job, which only the service can look up."""

    earlier_job: str


def parse_request(fields: Mapping[str, Any], context: object = None) -> Request:
    """As `Request.parse`, but `warm_start` may also be a job or its id."""
    start = fields.get("warm_start") if isinstance(fields, Mapping) else None
    if isinstance(start, Job | str):
        return _RequestAfterJob.parse(
            {**fields, "warm_start": None, "earlier_job": id_of(start, "warm_start")}, context=context
        )
    return Request.parse(fields, context=context)


def id_of(job: Any, field: str) -> str:
    job_id = job.id if isinstance(job, Job) else job
    if not (isinstance(job_id, str) and re.fullmatch(r"[\w-]{1,100}", job_id)):
        raise InputError(field, describe(job_id), "the id of a job")
    return job_id


def fields_of(record: Record) -> dict[str, Any]:
    fields = record.model_dump(mode="json", exclude_unset=True, context=BINARY)
    if isinstance(record, _RequestAfterJob):
        fields["warm_start"] = fields.pop("earlier_job")
    return fields


def encoded(work: Any, given: JobOptions) -> tuple[str, str, bytes]:
    """The kind of the job, the path that makes it, and the body."""
    options = _checked(given)
    if isinstance(work, Request):
        return "allocate", "/allocate", to_json(fields_of(work) | options)
    if "warm_start" in options:
        raise InputError("warm_start", "one for a batch or a study", "one for a single request")
    if isinstance(work, Sequence) and all(isinstance(item, Request) for item in work):
        return "batch", "/batch", to_json({"requests": [fields_of(item) for item in work], **options})
    from fronthaul.studies import STUDIES

    for name, study in STUDIES.items():
        if isinstance(work, study):
            return name, f"/studies/{name}", to_json(fields_of(work) | options)
    raise InputError("work", f"a {type(work).__name__}", "a Request, a list of them, or a study")


def _checked(options: JobOptions) -> dict[str, Any]:
    """The service judges the values; here they need only fit into JSON."""
    fields = {name: plain(value) for name, value in options.items()}
    if (start := fields.pop("warm_start", None)) is not None:
        fields["warm_start"] = id_of(start, "warm_start")
    for name, value in fields.items():
        if name not in JobOptions.__annotations__:
            raise InputError(name, "an unknown option", f"one of {', '.join(JobOptions.__annotations__)}")
        if not isinstance(value, str | int | float | None):
            raise InputError(name, describe(value), "text" if name == "label" else "a number")
    return fields
