"""The fields that the service adds to the library's requests, and the shapes of its replies."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, field_validator

from app.settings import MOST_LABEL_LENGTH, MOST_WAIT_S
from fronthaul import Request, Result
from fronthaul.contract.allocations import Allocation
from fronthaul.contract.records import Record
from fronthaul.contract.result import Answer
from fronthaul.contract.service import MOST_BATCH_ITEMS, MOST_PAGE_SIZE
from fronthaul.studies import STUDIES
from worker.layout import Arrays, Status
from worker.outcomes import BatchResult, JobError

Label = Annotated[str, Field(min_length=1, max_length=MOST_LABEL_LENGTH)]

RESULT_TYPES: dict[str, type[Answer]] = {
    "allocate": Result,
    "batch": BatchResult,
    **{name: study.result_type for name, study in STUDIES.items()},
}


class JobOptions(Record):
    """The fields of a body that concern the job, not the problem."""

    label: Label | None = None
    """Your own name for the job. `GET /jobs` can filter by it."""
    max_queue_s: Annotated[float, Field(gt=0, le=86_400)] | None = None
    """If no worker starts the job within this time, it fails as `stale`. Default: it waits."""


class Batch(Record):
    requests: Annotated[list[Any], Field(min_length=1, max_length=MOST_BATCH_ITEMS)]
    """Bodies of `POST /allocate`, without `label` and `max_queue_s`. A bad one is that item's error."""


class AllocateRequest(Request):
    """A snapshot to allocate for."""

    warm_start: Allocation | str | None = None  # type: ignore[assignment]
    """An earlier allocation, or the id of the job that gave it. The answer is no worse than it."""


class Query(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


class ArraysQuery(Query):
    arrays: Arrays = "lists"
    """How the reply writes complex arrays: as `re` and `im` lists, or in binary."""


class ReplyQuery(ArraysQuery):
    wait: Annotated[float, Field(ge=0, le=MOST_WAIT_S)] = 0
    """Seconds to wait for the job to end. The header `Prefer: wait=SECONDS` does the same."""


class ListQuery(Query):
    status: Status | None = None
    label: Label | None = None
    limit: Annotated[int, Field(ge=1, le=MOST_PAGE_SIZE)] = 50
    cursor: Annotated[str, Field(pattern="^[0-9]{1,15}$")] | None = None
    """The `next_cursor` of the page before."""

    @field_validator("status", "label", "cursor", mode="before")
    @classmethod
    def _empty_means_any(cls, value: Any) -> Any:
        return value or None


class JobProgress(Answer):
    fraction: float
    """From 0 to 1."""
    message: str


class JobSummary(Answer):
    """A job without its result."""

    id: str
    status: Status
    kind: str
    """`allocate`, `batch`, or the name of a study."""
    label: str | None
    progress: JobProgress | None
    """While a job runs that takes long enough to report any."""
    attempts: int
    """How often it was started. More than 1 means that a worker died."""
    created_at: datetime
    started_at: datetime | None
    ended_at: datetime | None
    error: JobError | None
    """Set when `status` is `failed`."""


class JobPage(Answer):
    jobs: list[JobSummary]
    """Newest first."""
    next_cursor: str | None
    """Null on the last page."""


class Health(Answer):
    status: str
