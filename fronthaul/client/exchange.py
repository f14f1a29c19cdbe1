"""One call to the service, with its retries.

Nothing here or in `operations` does I/O. Each yields the steps that it needs, and `Client` or
`AsyncClient` carries them out, so that the two share all of their logic.
"""

import os
import random
import ssl
import time
import uuid
from collections.abc import Generator, Mapping
from dataclasses import dataclass, field
from email.utils import parsedate_to_datetime
from typing import Annotated, Any, TypeVar

import httpx
from pydantic import Field
from pydantic_core import from_json

from fronthaul.client import environment, replies
from fronthaul.contract.records import Record
from fronthaul.contract.service import API_KEY_VARIABLE, DEFAULT_URL, REQUEST_ID, URL_VARIABLE
from fronthaul.errors import FronthaulError, InputError, ServiceError

_Value = TypeVar("_Value")
#: Yields a request to send, or seconds to sleep. It gets the response, or has the failure thrown in.
Steps = Generator[httpx.Request | float, Any, _Value]

_RETRIED = (408, 429, 502, 503, 504)
_FIRST_PAUSE_S = 0.25
_LONGEST_PAUSE_S = 8.0
_LONGEST_RETRY_AFTER_S = 60.0


class Patience(Record):
    timeout_s: Annotated[float, Field(gt=0, le=86_400)]
    wait_s: Annotated[float, Field(ge=0, allow_inf_nan=True)]
    retries: Annotated[int, Field(ge=0, le=1000)]


@dataclass(frozen=True)
class Service:
    url: httpx.URL
    patience: Patience
    headers: Mapping[str, str] = field(repr=False)
    proxy: environment.Proxy | None

    @classmethod
    def at(cls, url: str | None, api_key: str | None, patience: Patience) -> "Service":
        text = (os.environ.get(URL_VARIABLE, "").strip() or DEFAULT_URL) if url is None else url
        parsed = environment.address(text)
        if parsed is None:  # The URL is not quoted, since it may hold a password.
            raise InputError(
                URL_VARIABLE if url is None else "url", "no HTTP address", f"one such as {DEFAULT_URL}"
            )
        key = (os.environ.get(API_KEY_VARIABLE, "") if api_key is None else api_key).strip()
        if not (key.isascii() and key.isprintable()):
            raise InputError("api_key", "characters that HTTP cannot carry", "printable ASCII")
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        return cls(parsed, patience, headers, environment.proxy_for(parsed))

    def request(
        self, method: str, path: str, body: bytes | None = None, key: str | None = None, **query: Any
    ) -> httpx.Request:
        headers = {**self.headers, REQUEST_ID: uuid.uuid4().hex}
        if body is not None:
            headers["Content-Type"] = "application/json"
        if key is not None:
            headers["Idempotency-Key"] = key
        timeout_s = self.patience.timeout_s
        timeout = httpx.Timeout(timeout_s, read=timeout_s + query.get("wait", 0), pool=None)
        return httpx.Request(
            method,
            self.url.copy_with(path=self.url.path.rstrip("/") + path),
            params={name: value for name, value in query.items() if value is not None},
            headers=headers,
            content=body,
            extensions={"timeout": timeout.as_dict()},
        )

    def call(self, request: httpx.Request, until: float = float("inf")) -> Steps[Any]:
        """The reply's JSON. Any call is safe to repeat: those that make a job carry an idempotency key."""
        attempt = 0
        while True:
            error: FronthaulError
            try:
                response = yield request
            except httpx.RequestError as failure:
                error, asked_s = self._unanswered(failure), 0.0
                if _is_untrusted(failure):
                    raise error from failure
                error.__cause__ = failure
            else:
                if response.is_success:
                    with replies.understood(self._route()):
                        return from_json(response.content)
                error, asked_s = replies.refusal(response, self._route()), _retry_after_s(response)
                if response.status_code not in _RETRIED or asked_s > _LONGEST_RETRY_AFTER_S:
                    raise error
            # The jitter keeps clients that were refused together from returning together.
            backoff_s = min(_FIRST_PAUSE_S * 2**attempt, _LONGEST_PAUSE_S)
            pause_s = max(asked_s, backoff_s) * random.SystemRandom().uniform(1, 1.25)
            if attempt >= self.patience.retries or time.monotonic() + pause_s > until:
                raise error
            attempt += 1
            yield pause_s

    def _unanswered(self, failure: httpx.RequestError) -> ServiceError:
        reason = (str(failure) or type(failure).__name__).rstrip(".")
        message = f"No answer from {self.url.netloc.decode()}: {reason}."
        if _is_untrusted(failure):
            variable = environment.certificate_variable()
            message += (
                f" The authorities to trust came from {variable}."
                if variable
                else " To trust a private authority, name its certificate in SSL_CERT_FILE."
            )
        code = "bad_reply" if isinstance(failure, _StrayReplyError) else "unreachable"
        return ServiceError(message + self._route(), code)

    def _route(self) -> str:
        """For a failure that may be the proxy's."""
        if self.proxy is None:
            return ""
        remedy = f"to avoid it, add {self.url.host} to NO_PROXY"
        return f" The call went to the proxy in {self.proxy.variable}; {remedy}."


class _StrayReplyError(httpx.RemoteProtocolError):
    """Like any failure of the network, it closes the connection, and the call is repeated."""


def check_request_id(response: httpx.Response) -> None:
    """A reply with no id passes: it is a proxy's own, or comes from a service that repeats none."""
    sent = response.request.headers[REQUEST_ID]
    if response.headers.get(REQUEST_ID, sent) != sent:
        raise _StrayReplyError("the reply belongs to another request")


def _is_untrusted(error: BaseException | None) -> bool:
    """Whether a certificate was refused, which no retry mends."""
    while error and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__cause__ or error.__context__
    return error is not None


def _retry_after_s(response: httpx.Response) -> float:
    value = response.headers.get("Retry-After", "0")
    try:
        return float(value) if value.isdecimal() else parsedate_to_datetime(value).timestamp() - time.time()
    except ValueError:
        return 0.0
