"""What holds for every route: HEAD, a proxy's path prefix, and the id that ties a reply to its request."""

import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fronthaul.contract.service import REQUEST_ID

#: Nothing in it can leave a quotation in a page, or make a link lead to another host.
_PREFIX = re.compile(r"(/(?!\.+(/|$))[\w.~%@:+=-]+)+", re.ASCII)
_ID = re.compile(r"[!-~]{1,200}")
#: FastAPI writes these pages' links from `root_path`. The console's links are relative.
_PAGES_WITH_LINKS = ("/docs", "/openapi.json")


class Envelope:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers = Headers(scope=scope)
        request_id, prefix = headers.get(REQUEST_ID, ""), _prefix(headers)
        if scope["method"] == "HEAD":
            # A copy, since the server drops the body only if its own scope still says HEAD.
            scope = {**scope, "method": "GET"}
        if prefix and scope["path"] in _PAGES_WITH_LINKS:
            scope = {**scope, "root_path": prefix, "path": prefix + scope["path"]}

        async def send_addressed(message: Message) -> None:
            if message["type"] == "http.response.start":
                reply = MutableHeaders(scope=message)
                if _ID.fullmatch(request_id):
                    reply[REQUEST_ID] = request_id
                if prefix and "location" in reply:
                    reply["location"] = prefix + reply["location"]
            await send(message)

        await self._app(scope, receive, send_addressed)


def _prefix(headers: Headers) -> str:
    """The path under which a proxy serves us. A false one changes only that caller's reply."""
    prefix = headers.get("x-forwarded-prefix", "").rstrip("/")
    return prefix if _PREFIX.fullmatch(prefix) else ""
