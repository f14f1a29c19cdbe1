"""Routes that read a file: a form with the part `file`, and perhaps JSON in the part `options`."""

import asyncio
import re
import threading
from collections.abc import AsyncGenerator, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from fastapi import Request, Response
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from app.http import spec
from app.http.bodies import parse_object
from app.http.context import Context
from app.http.refusals import Refusal
from app.http.replies import json_reply
from fronthaul import InputError
from fronthaul.contract.records import Record, describe
from fronthaul.contract.result import Notice
from fronthaul.errors import Fault

MOST_UPLOADS = 16
FORM = "multipart/form-data"
#: A message names an option, and then its flag in brackets. Callers of the service have no flags.
_FLAGS = re.compile(r" \(--[^)]*\)")

# Not the thread that parses large jobs, which a file that takes long to read would hold up.
_thread = ThreadPoolExecutor(1)
_places = threading.Semaphore(MOST_UPLOADS)


def documented(formats: str, options: type[Record]) -> dict[str, Any]:
    """The `openapi_extra` of such a route."""
    parts = {
        "file": {"type": "string", "format": "binary", "description": formats},
        "options": spec.body(options, {})["content"]["application/json"]["schema"],
    }
    form = {
        "schema": {
            "type": "object",
            "properties": parts,
            "required": ["file"],
            "additionalProperties": False,
        },
        "encoding": {"options": {"contentType": "application/json"}},
    }
    return {"requestBody": {"required": True, "content": {FORM: form}}}


async def answer(request: Request, kind: type[Record], read: Callable[..., bytes]) -> Response:
    """Reply with the JSON that `read` makes of the file and its options."""
    async with Context.of(request).bodies.read(request) as body:
        if not _places.acquire(blocking=False):
            raise Refusal(429, "busy", f"{MOST_UPLOADS} files are already being read.")
        try:
            parts = await _parts(request, body)
            reply = await asyncio.get_running_loop().run_in_executor(_thread, _read, read, kind, parts)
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


def _read(read: Callable[..., bytes], kind: type[Record], parts: dict[str, bytes]) -> bytes:
    try:
        options = kind.parse(parse_object(parts.get("options") or b"{}"))
    except InputError as error:
        raise error.within("options") from None
    except Refusal:
        raise InputError("options", describe(parts["options"].decode(errors="replace")), "JSON") from None
    try:
        return read(parts["file"], **dict(options))
    except InputError as error:
        first, *more = map(plain_fault, error.faults)
        raise InputError(first.field, first.found, first.expected, more) from None


def plain_fault(fault: Fault) -> Fault:
    return Fault(fault.field, fault.found, _FLAGS.sub("", fault.expected))


def plain_notice(notice: Notice) -> Notice:
    return notice.replace(message=_FLAGS.sub("", notice.message))
