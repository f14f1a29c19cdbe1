"""`POST /upload` and `POST /inspect`: from a channel file to requests, or to a listing. They make no job."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic_core import to_json

import fronthaul
from app.http import forms, spec
from app.http.bodies import BODY_REFUSALS
from app.http.context import Context
from app.http.refusals import documented
from app.http.schemas import ArraysQuery
from fronthaul.contract.arrays import BINARY
from fronthaul.contract.result import Answer, Notice
from fronthaul.files.options import LoadOptions

router = APIRouter(tags=["allocate"])


class Uploaded(Answer):
    requests: list[fronthaul.Request]
    """One body for `POST /allocate` per snapshot."""
    warnings: list[Notice]
    """Everything that was inferred, assumed or left unused. Show them beside the results."""


_BODY = forms.documented("JSON, CSV, NumPy, MATLAB, HDF5 or NetCDF.", LoadOptions)


@router.post(
    "/upload",
    responses={200: spec.reply(Uploaded, "What the file holds."), **documented(*BODY_REFUSALS)},
    openapi_extra=_BODY,
)
async def upload(request: Request, query: Annotated[ArraysQuery, Query()]) -> Response:
    """Read a channel file. The body limit also bounds what it may expand to."""
    return await _reply(request, partial(_requests, query.arrays))


@router.post(
    "/inspect",
    responses={
        200: spec.reply(fronthaul.Listing, "The file's variables, and how it is read."),
        **documented(*BODY_REFUSALS),
    },
    openapi_extra=_BODY,
)
async def inspect(request: Request) -> Response:
    """List a channel file's variables, and say how `POST /upload` reads it with the same options."""
    return await _reply(request, _listing)


async def _reply(request: Request, read: Callable[..., bytes]) -> Response:
    return await forms.answer(
        request, LoadOptions, partial(read, max_bytes=Context.of(request).bodies.most_bytes)
    )


def _requests(arrays: str, data: bytes, **options: Any) -> bytes:
    loaded = fronthaul.load(data, **options)
    context = BINARY if arrays == "base64" else None
    bodies = (request.model_dump_json(exclude_unset=True, context=context) for request in loaded.requests)
    warnings = to_json(list(map(forms.plain_notice, loaded.warnings)))
    return b'{"requests":[%s],"warnings":%s}' % (",".join(bodies).encode(), warnings)


def _listing(data: bytes, **options: Any) -> bytes:
    listing = fronthaul.inspect(data, **options)
    faults, warnings = (
        list(map(forms.plain_fault, listing.faults)),
        list(map(forms.plain_notice, listing.warnings)),
    )
    return to_json(listing.replace(faults=faults, warnings=warnings))
