"""Reads request bodies within the limits on size, time and memory."""

import asyncio
import zlib
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from fastapi import Request
from starlette.requests import ClientDisconnect

from app.http.refusals import Refusal
from app.settings import BODIES_AT_ONCE, BODY_TIMEOUT_S, MOST_CONTAINERS
from fronthaul.contract.records import describe, read_json
from fronthaul.errors import Fault, InputError

#: The statuses with which reading a body can be refused.
BODY_REFUSALS = (400, 408, 413, 415, 422, 429)
_CODINGS = ("gzip", "deflate")
_FEW_MARKS = 1000
_INFLATE_STEP = 2**20
#: Each is begun on the event loop. bgzip, which writes the smallest, needs 16 for a megabyte.
_MOST_MEMBERS = 2**14
_GZIP_OR_ZLIB = 32 + zlib.MAX_WBITS


class Bodies:
    def __init__(self, most_bytes: int) -> None:
        self.most_bytes = most_bytes
        self._held = 0

    @asynccontextmanager
    async def read(self, request: Request) -> AsyncIterator[bytes]:
        """The decompressed body. It counts against the memory for all bodies until the block ends."""
        declared = request.headers.get("content-length", "")
        if declared.isdecimal():
            self.check_size(int(declared))
        pieces: list[bytes] = []
        size = 0
        try:
            try:
                async with asyncio.timeout(BODY_TIMEOUT_S):
                    async for piece in self._decoded(request):
                        size += len(piece)
                        self._held += len(piece)
                        self.check_size(size)
                        if self._held > BODIES_AT_ONCE * self.most_bytes:
                            raise Refusal(429, "busy", "Too many large bodies are arriving at once.")
                        pieces.append(piece)
            except (TimeoutError, ClientDisconnect):
                raise Refusal(408, "slow_body", f"The body did not arrive in {BODY_TIMEOUT_S} s.") from None
            pieces[:] = [b"".join(pieces)]
            yield pieces[0]
        finally:
            self._held -= size

    def check_size(self, size: int) -> None:
        if size > self.most_bytes:
            raise _too_large(f"more than {self.most_bytes:,} bytes", "at most that many, after decompression")

    async def _decoded(self, request: Request) -> AsyncIterator[bytes]:
        encoding = request.headers.get("content-encoding", "identity").strip().lower()
        if encoding not in ("identity", "x-gzip", *_CODINGS):
            fault = Fault("Content-Encoding", describe(encoding), "gzip, deflate or none")
            offered = {"Accept-Encoding": ", ".join(_CODINGS)}
            raise Refusal(415, "unsupported_encoding", str(fault), [fault], offered)
        inflater = zlib.decompressobj(_GZIP_OR_ZLIB)
        received, members = 0, 1
        async for chunk in request.stream():
            if encoding == "identity":
                yield chunk
                continue
            received += len(chunk)
            self.check_size(received)
            piece = b""
            # A full step can leave output behind although all the input is taken.
            while chunk or (len(piece) == _INFLATE_STEP and not inflater.eof):
                if inflater.eof:  # A gzip body is a series of members: RFC 1952, section 2.2.
                    if encoding == "deflate" or (members := members + 1) > _MOST_MEMBERS:
                        raise _undecodable(encoding)
                    inflater = zlib.decompressobj(_GZIP_OR_ZLIB)
                try:
                    piece = inflater.decompress(chunk, _INFLATE_STEP)
                except zlib.error:
                    raise _undecodable(encoding) from None
                yield piece
                chunk = inflater.unused_data if inflater.eof else inflater.unconsumed_tail
        if encoding != "identity" and not inflater.eof:
            raise _undecodable(encoding)


def parse_object(body: bytes) -> dict[str, Any]:
    """The JSON object in a body."""
    if len(body) > MOST_CONTAINERS and _count(body, b"[") + _count(body, b"{") > MOST_CONTAINERS:
        raise _too_large(f"more than {MOST_CONTAINERS:,} lists and objects", "fewer: send arrays in base64")
    try:
        fields = read_json(body.removeprefix(b"\xef\xbb\xbf"))
    except InputError as error:
        raise Refusal(400, "invalid_json", str(error), error.faults) from None
    if not isinstance(fields, dict):
        raise InputError("", describe(fields), "a JSON object")
    return fields


def _count(body: bytes, mark: bytes) -> int:
    """`find` passes over base64 ten times as quickly as `count`, so it takes the first marks."""
    place = 0
    for found in range(_FEW_MARKS):
        if not (place := body.find(mark, place) + 1):
            return found
    return _FEW_MARKS + body.count(mark, place)


def _too_large(found: str, expected: str) -> Refusal:
    fault = Fault("", found, expected)
    return Refusal(413, "body_too_large", str(fault), [fault])


def _undecodable(encoding: str) -> Refusal:
    fault = Fault("", f"a body that is not one whole {encoding} stream", "what Content-Encoding says")
    return Refusal(400, "invalid_encoding", str(fault), [fault])
