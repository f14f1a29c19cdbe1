"""Every refusal, as RFC 9457 `application/problem+json`."""

import logging
from collections.abc import Mapping, Sequence
from http import HTTPMethod, HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic_core import to_json
from redis import RedisError
from starlette.exceptions import HTTPException
from starlette.routing import Match, Mount

from fronthaul.contract.records import MOST_FAULTS, describe, field_path
from fronthaul.contract.result import Answer
from fronthaul.errors import Fault, InputError
from worker.jobs import KeyReusedError, QueueFullError
from worker.layout import FormatError
from worker.logs import log

MEDIA_TYPE = "application/problem+json"
RETRY_AFTER_S = 1

_MEANINGS = {
    400: "The body is not JSON, or cannot be decompressed.",
    401: "The API key is missing or wrong.",
    403: "The request came from another site's page.",
    404: "No such job: it has expired, or belongs to another API key.",
    408: "The body arrived too slowly.",
    409: "The job was stored by another version of the service.",
    413: "The body is too large.",
    415: "The Content-Encoding is not supported.",
    422: "A field was refused.",
    429: "The service is at one of its limits. Try again after `Retry-After` seconds.",
    503: "The store is down or full, or no worker is ready. Try again after `Retry-After` seconds.",
}


class Problem(Answer):
    """Why a request was refused."""

    type: str
    title: str
    status: int
    detail: str
    code: str
    """For programs to tell problems apart, such as `invalid_input` or `queue_full`."""
    errors: list[Fault]
    """Each field at fault. An empty `field` means the whole body."""


class Refusal(Exception):
    """Raise it in a route to answer with a problem."""

    def __init__(
        self,
        status: int,
        code: str,
        detail: str,
        faults: Sequence[Fault] = (),
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(detail)
        title = HTTPStatus(status).phrase
        self.problem = Problem(
            type="about:blank", title=title, status=status, detail=detail, code=code, errors=list(faults)
        )
        self.headers = dict(headers or {})
        if status in (429, 503):
            self.headers["Retry-After"] = str(RETRY_AFTER_S)

    def response(self) -> Response:
        return Response(to_json(self.problem), self.problem.status, self.headers, MEDIA_TYPE)


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The `responses` of a route that can refuse with these statuses."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in sorted(statuses)}


def install(app: FastAPI) -> None:
    known = (Refusal, InputError, RequestValidationError, HTTPException, RedisError, FormatError)
    for kind in (*known, QueueFullError, KeyReusedError, Exception):
        app.add_exception_handler(kind, _answer)


async def _answer(request: Request, error: Exception) -> Response:
    refusal = _as_refusal(error)
    if refusal.problem.status == HTTPStatus.METHOD_NOT_ALLOWED:
        refusal.headers["Allow"] = _allowed_methods(request)
    log("request refused", level=logging.DEBUG, status=refusal.problem.status, code=refusal.problem.code)
    return refusal.response()


def _allowed_methods(request: Request) -> str:
    """Starlette lists only those of the first route with this path. A mount holds files, and takes GET."""
    routes = [route for route in request.app.routes if not isinstance(route, Mount)]
    scope = {name: request.scope[name] for name in ("type", "path", "root_path", "headers")}
    methods = {
        method
        for method in HTTPMethod
        if any(route.matches({**scope, "method": method})[0] is Match.FULL for route in routes)
    } or {HTTPMethod.GET}
    return ", ".join(sorted(methods | {HTTPMethod.HEAD} if HTTPMethod.GET in methods else methods))


def _as_refusal(error: Exception) -> Refusal:
    match error:
        case Refusal():
            return error
        case InputError():
            return _invalid(error.faults)
        case RequestValidationError():
            return _invalid([_parameter_fault(detail) for detail in error.errors()[:MOST_FAULTS]])
        case HTTPException():
            code = HTTPStatus(error.status_code).name.lower()
            return Refusal(error.status_code, code, str(error.detail), headers=error.headers)
        case KeyReusedError():
            fault = Fault("Idempotency-Key", "a key that was used with another request", "a new key")
            return Refusal(422, "idempotency_key_reused", str(fault), [fault])
        case QueueFullError():
            return Refusal(429, "queue_full", f"The {error} lane is full. Try again later, or add workers.")
        case RedisError():
            return Refusal(503, "store_unavailable", "The job store is down, or its memory or disk is full.")
        case FormatError():
            return Refusal(409, "unknown_format", str(error))
    return Refusal(500, "internal_error", "The service failed unexpectedly. Its log has the details.")


def _invalid(faults: Sequence[Fault]) -> Refusal:
    return Refusal(422, "invalid_input", "\n".join(map(str, faults)), faults)


def _parameter_fault(detail: Mapping[str, Any]) -> Fault:
    field = field_path(detail["loc"][1:])
    if detail["type"] == "extra_forbidden":
        return Fault(field, "an unknown parameter", "only documented parameters")
    if detail["type"] == "missing":
        return Fault(field, "nothing", "a value: this parameter is required")
    return Fault(field, describe(detail.get("input")), detail["msg"].removeprefix("Input should be "))
