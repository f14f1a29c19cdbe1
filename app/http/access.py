"""Who may call the service. Every path is guarded unless it is listed here."""

import hashlib
import hmac
import ipaddress
from functools import lru_cache
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from app.http.refusals import Refusal
from app.settings import Settings

#: Health checks and static pages, which hold nobody's data.
PUBLIC_PATHS = {"/", "/healthz", "/readyz", "/docs", "/openapi.json", "/favicon.ico"}
PUBLIC_FOLDERS = ("/static-offline-docs/", "/console/")
KEYLESS_OWNER = "local"


class Gate:
    """Refuses a request before its body is read, or sets `request.state.owner`."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._digests = [_digest(key.encode()) for key in settings.api_keys]
        self._any_host = settings.allow_no_key
        self._allowed_origins = settings.allowed_origins

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and not _is_public(scope):
            try:
                scope.setdefault("state", {})["owner"] = self._owner(Headers(scope=scope))
            except Refusal as refusal:
                return await refusal.response()(scope, receive, send)
        await self._app(scope, receive, send)

    def _owner(self, headers: Headers) -> str:
        if not self._digests:
            self._refuse_other_sites(headers)
            return KEYLESS_OWNER
        scheme, _, key = headers.get("authorization", "").partition(" ")
        offered = _digest(key.strip().encode("latin-1"))
        matches = [hmac.compare_digest(offered, digest) for digest in self._digests]
        if scheme.lower() != "bearer" or not any(matches):
            detail = "Send one of this service's API keys as `Authorization: Bearer KEY`."
            raise Refusal(401, "unauthorized", detail, headers={"WWW-Authenticate": "Bearer"})
        return offered[:32]

    def _refuse_other_sites(self, headers: Headers) -> None:
        """With no key to miss, any page in the user's browser could otherwise use the service."""
        host = headers.get("host", "localhost").lower()
        if not self._may_be_called(host):
            detail = (
                "With no API key, call the service by its IP address or as localhost, or use --allow-no-key."
            )
            raise Refusal(403, "unknown_host", detail)
        origin = headers.get("origin", f"http://{host}").lower()
        if origin not in self._allowed_origins and not self._is_own_page(origin, host, headers):
            detail = "Pages of other sites may not use this service, unless --allowed-origins lists them."
            raise Refusal(403, "cross_site", detail)

    def _may_be_called(self, host: str) -> bool:
        """A site can point its own name at 127.0.0.1, and its page then counts as the same origin."""
        return self._any_host or _cannot_be_rebound(host)

    def _is_own_page(self, origin: str, host: str, headers: Headers) -> bool:
        site, page_host = headers.get("sec-fetch-site", "none"), origin.partition("://")[2]
        if site not in ("none", "same-origin") or not self._may_be_called(page_host):
            return False
        # A proxy may replace Host. No other site's page can set either of the headers that stand in for it.
        forwarded = headers.get("x-forwarded-host", host).partition(",")[0].strip().lower()
        return site == "same-origin" or page_host in (host, forwarded)


def _digest(key: bytes) -> str:
    return hashlib.sha256(key).hexdigest()


def _is_public(scope: Scope) -> bool:
    path = scope["path"].removeprefix(scope.get("root_path", ""))
    return scope["method"] == "GET" and (path in PUBLIC_PATHS or path.startswith(PUBLIC_FOLDERS))


@lru_cache(16)
def _cannot_be_rebound(host: str) -> bool:
    try:
        name = urlsplit(f"//{host}").hostname or ""
        if name != "localhost" and not name.endswith(".localhost"):
            ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
