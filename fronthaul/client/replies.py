"""Turns what the service sends into the library's types and exceptions."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import httpx
from pydantic_core import from_json

from fronthaul.contract.result import Result
from fronthaul.errors import CancelledError, Fault, FronthaulError, InputError, ServiceError, SolverError
from fronthaul.progress import Progress


@dataclass(frozen=True)
class Job:
    """A job, as it was when the service was asked."""

    id: str
    status: str
    """`queued`, `running`, `succeeded`, `failed` or `cancelled`."""
    kind: str
    """`allocate`, `batch`, or the name of a study."""
    label: str | None
    created_at: datetime
    progress: Progress | None
    error: FronthaulError | None
    """What waiting for it raises, if it failed or was cancelled."""
    result: Any = field(repr=False)
    """A `Result`, a batch's list or a study's result. None until it succeeds, and in listings."""

    @property
    def pending(self) -> bool:
        return self.status in ("queued", "running")


@contextmanager
def understood(note: str = "") -> Iterator[None]:
    """Around the reading of a reply, which may come from some other server."""
    try:
        yield
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        message = (
            f"The reply is not one of a fronthaul service ({type(error).__name__}). Check the URL.{note}"
        )
        raise ServiceError(message, "bad_reply") from error


def read_job(fields: Any, **expected: str) -> Job:
    """`expected` holds the fields that the request has fixed, such as the id."""
    with understood():
        for name, value in expected.items():
            if fields[name] != value:
                message = (
                    f"The reply belongs to another request: its {name} is {fields[name]!r}, not {value!r}."
                )
                raise ServiceError(message, "bad_reply")
        error = fields["error"] and _failure(fields["error"])
        if fields["status"] == "cancelled":
            error = CancelledError(f"Job {fields['id']} was cancelled.")
        return Job(
            id=fields["id"],
            status=fields["status"],
            kind=fields["kind"],
            label=fields["label"],
            created_at=datetime.fromisoformat(fields["created_at"]),
            progress=fields["progress"] and Progress(*map(fields["progress"].get, Progress._fields)),
            error=error,
            result=fields.get("result") and _result(fields["kind"], fields["result"]),
        )


def refusal(response: httpx.Response, note: str) -> FronthaulError:
    """`note` is added if the refusal is not the service's own."""
    try:
        problem = from_json(response.content)
        if response.status_code == httpx.codes.UNPROCESSABLE_ENTITY:
            return _input_error(problem["errors"])
        return ServiceError(problem["detail"], problem["code"], response.status_code)
    except (ValueError, KeyError, TypeError):  # A proxy's page, say.
        message = f"The server answered {response.status_code} {response.reason_phrase}.{note}"
        return ServiceError(message, "http_error", response.status_code)


def _result(kind: str, fields: Any) -> Any:
    if kind == "allocate":
        return Result.parse(fields)
    if kind == "batch":
        return [_failure(i["error"]) if i["error"] else Result.parse(i["result"]) for i in fields["items"]]
    from fronthaul.studies import STUDIES

    return STUDIES[kind].result_type.parse(fields)


def _failure(error: Any) -> FronthaulError:
    if error["code"] == "invalid_input":
        return _input_error(error["errors"])
    if error["code"] == "solver_error":
        return SolverError(error["message"])
    return ServiceError(error["message"], error["code"])


def _input_error(faults: Any) -> InputError:
    first, *more = [Fault(fault["field"], fault["found"], fault["expected"]) for fault in faults]
    return InputError(first.field, first.found, first.expected, more)
