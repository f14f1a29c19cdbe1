"""`POST /upload` and `POST /inspect`: from a channel file to requests, or to a listing. They make no job."""

import asyncio
import re
import threading
from collections.abc import AsyncGenerator, Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic_core import to_json
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

import fronthaul
from app.http import spec
from app.http.bodies import BODY_REFUSALS, parse_object
from app.http.context import Context
from app.http.refusals import Refusal, documented
from app.http.replies import json_reply
from app.http.schemas import ArraysQuery
from fronthaul import InputError
from fronthaul.contract.arrays import BINARY
from fronthaul.contract.records import describe
from fronthaul.contract.result import Answer, Notice
from fronthaul.errors import Fault
from fronthaul.files.options import LoadOptions

MOST_UPLOADS = 16
FORM = "multipart/form-data"
#: A message names an option, and then its flag in brackets. Callers of the service have no flags.
_FLAGS = re.compile(r" \(--[^)]*\)")

router = APIRouter(tags=["allocate"])
# Not the thread that parses large jobs, which a file that takes long to read would hold up.
_thread = ThreadPoolExecutor(1)
_places = threading.Semaphore(MOST_UPLOADS)


class Uploaded(Answer):
    requests: list[fronthaul.Request]
    """One body for `POST /allocate` per snapshot."""
    warnings: list[Notice]
    """Everything that was inferred, assumed or left unused. Show them beside the results."""


_PARTS = {
    "file": {
        "type": "string",
        "format": "binary",
        "description": "JSON, CSV, NumPy, MATLAB, HDF5 or NetCDF.",
    },
    "options": spec.body(LoadOptions, {})["content"]["application/json"]["schema"],
}
_FORM = {
    "schema": {"type": "object", "properties": _PARTS, "required": ["file"], "additionalProperties": False},
    "encoding": {"options": {"contentType": "application/json"}},
}
_BODY = {"requestBody": {"required": True, "content": {FORM: _FORM}}}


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
    bodies = Context.of(request).bodies
    async with bodies.read(request) as body:
        if not _places.acquire(blocking=False):
            raise Refusal(429, "busy", f"{MOST_UPLOADS} files are already being read.")
        try:
            parts = await _parts(request, body)
            loop = asyncio.get_running_loop()
            reply = await loop.run_in_executor(_thread, _read, read, parts, bodies.most_bytes)
        finally:
            _places.release()
    return json_reply(reply)


async def _parts(request: Request, body: bytes) -> dict[str, bytes]:
    async def stream() -> AsyncGenerator[bytes, None]:
        yield body

    expected = f"{FORM} with a file in the part file, and perhaps JSON in the part options"
    if not (kind := request.headers.get("content-type", "")).lower().startswith(FORM):
        raise InputError("Content-Type", describe(kind), expected)
    try:
        form = await MultiPartParser(request.headers, stream(), max_files=4, max_fields=4).parse()
    except (MultiPartException, ValueError) as error:
        raise Refusal(400, "invalid_form", f"The form cannot be read ({error}). Send {expected}.") from None
    try:
        names = sorted(name for name, _ in form.multi_items())
        if names not in (["file"], ["file", "options"]):
            raise InputError("file", f"the parts {describe(names)}", expected)
        return {n: await v.read() if isinstance(v, UploadFile) else v.encode() for n, v in form.items()}
    finally:
        await form.close()


def _read(read: Callable[..., bytes], parts: dict[str, bytes], max_bytes: int) -> bytes:
    try:
        options = LoadOptions.parse(parse_object(parts.get("options") or b"{}"))
    except InputError as error:
        raise error.within("options") from None
    except Refusal:
        raise InputError("options", describe(parts["options"].decode(errors="replace")), "JSON") from None
    try:
        return read(parts["file"], max_bytes=max_bytes, **dict(options))
    except InputError as error:
        first, *more = map(_plain_fault, error.faults)
        raise InputError(first.field, first.found, first.expected, more) from None


def _requests(arrays: str, data: bytes, **options: Any) -> bytes:
    loaded = fronthaul.load(data, **options)
    context = BINARY if arrays == "base64" else None
    bodies = (request.model_dump_json(exclude_unset=True, context=context) for request in loaded.requests)
    warnings = to_json(list(map(_plain_notice, loaded.warnings)))
    return b'{"requests":[%s],"warnings":%s}' % (",".join(bodies).encode(), warnings)


def _listing(data: bytes, **options: Any) -> bytes:
    listing = fronthaul.inspect(data, **options)
    faults, warnings = list(map(_plain_fault, listing.faults)), list(map(_plain_notice, listing.warnings))
    return to_json(listing.replace(faults=faults, warnings=warnings))


def _plain_fault(fault: Fault) -> Fault:
    return Fault(fault.field, fault.found, _FLAGS.sub("", fault.expected))


def _plain_notice(notice: Notice) -> Notice:
    return notice.replace(message=_FLAGS.sub("", notice.message))
