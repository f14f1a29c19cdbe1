"""How a job or an item of a batch can end."""

from typing import Literal

from fronthaul import Result
from fronthaul.contract.result import Answer
from fronthaul.errors import Fault


class JobError(Answer):
    """Why a job, or an item of a batch, failed."""

    code: str
    """`invalid_input`, `solver_error`, `stale`, `worker_died`, `result_too_large` or `internal_error`."""
    message: str
    errors: list[Fault]
    """For `invalid_input`: each field at fault."""


class BatchItem(Answer):
    status: Literal["succeeded", "failed"]
    result: Result | None
    error: JobError | None


class BatchResult(Answer):
    items: list[BatchItem]
    """In the order of `requests`."""
