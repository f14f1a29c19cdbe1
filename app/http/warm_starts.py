"""Replaces a `warm_start` that is a job id by that job's allocation."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from pydantic_core import from_json

from app.http.replies import SMALL_BYTES
from app.http.submission import Submission
from fronthaul.contract.request import Allocation


async def look_up(submission: Submission, items: Sequence[Any]) -> None:
    """An id that gives no allocation stays in place, for `parse_item` to refuse."""
    context, owner = submission.context, submission.request.state.owner
    size = len(submission.body)
    for item in items:
        if not isinstance(item, dict) or not isinstance(item.get("warm_start"), str):
            continue
        job = await context.jobs.read(item["warm_start"], owner)
        if job and job.kind == "allocate" and job.result:
            extract = partial(_allocation, job.result)
            item["warm_start"] = extract() if len(job.result) <= SMALL_BYTES else await context.aside(extract)
            size += len(job.result)
            context.bodies.check_size(size)


def _allocation(result: bytes) -> dict[str, Any]:
    return {name: value for name, value in from_json(result).items() if name in Allocation.model_fields}
