"""Routes that read a file: a form with the part `file`, and perhaps JSON in the part `options`."""

import re
from collections.abc import Callable
from typing import Any

from fastapi import Request, Response
from python_multipart.multipart import MultipartParser, parse_options_header

from app.http import spec
from app.http.bodies import parse_object
from app.http.context import Context
from app.http.refusals import Refusal
from app.http.replies import json_reply
from fronthaul import InputError
from fronthaul.contract.records import Record, describe
from fronthaul.contract.result import Notice
from fronthaul.errors import Fault

FORM = "multipart/form-data"
#: A message names an option, and then its flag in brackets. Callers of the service have no flags.
_FLAGS = re.compile(r" \(--[^)]*\)")
_DISPOSITION = b"content-disposition"
_MOST_PARTS = 8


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
    context, content_type = Context.of(request), request.headers.get("content-type", "")
    async with context.bodies.read(request) as body:
        sideline = context.for_files(len(body))
        return json_reply(await sideline.run(lambda: _read(read, kind, _parts(content_type, body))))


def _parts(content_type: str, body: bytes) -> dict[str, bytes]:
    """Every part as its bytes. Starlette's parser would decode one that has no file name as text."""
    expected = f"{FORM} with a file in the part file, and perhaps JSON in the part options"
    if not content_type.lower().startswith(FORM):
        raise InputError("Content-Type", describe(content_type), expected)
    parts: list[tuple[str, bytes]] = []
    ended: list[bool] = []
    header, content, name = bytearray(), bytearray(), b""

    def end_header() -> None:
        nonlocal name
        if header[: len(_DISPOSITION)].lower() == _DISPOSITION:
            name = parse_options_header(bytes(header[len(_DISPOSITION) :]))[1].get(b"name", b"")
        header.clear()

    def end_part() -> None:
        nonlocal name
        parts.append((name.decode(errors="replace"), bytes(content)))
        name = content[:] = b""
        if len(parts) > _MOST_PARTS:
            raise ValueError(f"more than {_MOST_PARTS} parts")

    callbacks: Any = {
        "on_header_field": lambda data, start, end: header.extend(data[start:end]),
        "on_header_value": lambda data, start, end: header.extend(data[start:end]),
        "on_header_end": end_header,
        "on_part_data": lambda data, start, end: content.extend(memoryview(data)[start:end]),
        "on_part_end": end_part,
    }
    try:
        if not (boundary := parse_options_header(content_type)[1].get(b"boundary")):
            raise ValueError("no boundary")
        MultipartParser(boundary, callbacks | {"on_end": lambda: ended.append(True)}).write(body)
        if not ended:
            raise ValueError("no closing boundary")
    except ValueError as error:
        raise Refusal(400, "invalid_form", f"The form cannot be read ({error}). Send {expected}.") from None
    if (names := sorted(name for name, _ in parts)) not in (["file"], ["file", "options"]):
        raise InputError("file", f"the parts {describe(names)}", expected)
    return dict(parts)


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
