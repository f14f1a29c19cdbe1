"""Replaces a `warm_start` that is a job id by that job's allocation."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from pydantic_core import from_json, to_json

from app.http.replies import SMALL_BYTES
from app.http.submission import Submission
from fronthaul.contract.allocations import Allocation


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
            small = len(job.result) <= SMALL_BYTES
            item["warm_start"], added = extract() if small else await context.parsing.run(extract)
            size += added
            if len(items) > 1:  # A batch could multiply a start. A single one may be as large as any result.
                context.bodies.check_size(size)


def _allocation(result: bytes) -> tuple[dict[str, Any], int]:
    """The part of a result that a warm start uses, and its size as JSON."""
    fields = {name: value for name, value in from_json(result).items() if name in Allocation.model_fields}
    if not (fields.get("quantizers") or {}).get("widths"):
        fields.pop("quantizers", None)  # Ideal ones, which D already states.
    return fields, len(to_json(fields))
