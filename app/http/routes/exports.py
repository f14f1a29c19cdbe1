"""A finished job's plan, as the files that its RUs are loaded or tested with."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field
from pydantic_core import from_json

from app.http import schemas
from app.http.context import Context
from app.http.refusals import documented
from app.http.routes.jobs import JobId, found
from fronthaul import InputError, Result
from fronthaul.codec.capture import capture
from fronthaul.codec.plans import all_beams
from fronthaul.files.encoding import encoder
from worker.jobs import StoredJob

router = APIRouter(tags=["jobs"])

_BYTES = "application/octet-stream"
_FILE: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "The file.",
        "content": {_BYTES: {"schema": {"type": "string", "format": "binary"}}},
    },
    **documented(404, 409, 422, 429, 503),
}


class PlanQuery(schemas.Query):
    item: Annotated[int, Field(ge=0)] = 0
    """For a batch: the place of the request."""


class BeamsQuery(PlanQuery):
    format: Literal["npz", "mat", "json"] = "npz"


class PcapQuery(PlanQuery):
    ru: Annotated[int, Field(ge=0)] = 0


@router.get("/jobs/{id}/beams", responses=_FILE, response_class=Response)
async def get_beams(request: Request, job_id: JobId, query: Annotated[BeamsQuery, Query()]) -> Response:
    """The weights, gains and widths of every RU, for a job with a codec."""
    name = f"beams.{query.format}"
    return await _file(request, job_id, query.item, name, lambda plan: encoder(name)(all_beams(plan)))


@router.get("/jobs/{id}/pcap", responses=_FILE, response_class=Response)
async def get_pcap(request: Request, job_id: JobId, query: Annotated[PcapQuery, Query()]) -> Response:
    """One uplink slot of one RU as O-RAN packets, for a job with a codec and a carrier. Its samples are 0."""
    name = f"ru{query.ru}.pcap"
    return await _file(request, job_id, query.item, name, lambda plan: capture(plan, query.ru))


async def _file(
    request: Request, job_id: str, item: int, name: str, write: Callable[[Result], bytes]
) -> Response:
    context = Context.of(request)
    job = found(context, await context.jobs.read(job_id, request.state.owner))
    content = await context.for_files(len(job.result or b"")).run(lambda: write(_result(job, item)))
    headers = {"Cache-Control": "no-store", "Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, headers=headers, media_type=_BYTES)


def _result(job: StoredJob, item: int) -> Result:
    if job.kind not in ("allocate", "batch") or not job.result:
        expected = "an allocate job or a batch that has succeeded"
        raise InputError("id", f"a job of the kind {job.kind} with the status {job.status}", expected)
    stored = from_json(job.result)
    results = [entry["result"] for entry in stored["items"]] if job.kind == "batch" else [stored]
    if item >= len(results) or results[item] is None:
        raise InputError("item", str(item), f"one that succeeded, from 0 to {len(results) - 1}")
    return Result.model_validate(results[item], strict=False)
