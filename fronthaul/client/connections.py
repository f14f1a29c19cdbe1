"""Keeps connections for reuse, and never lets two processes, threads or event loops use the same one.

Two readers of one socket would each take the other's reply.
"""

import asyncio
import os
import ssl
from collections.abc import AsyncGenerator
from typing import Any, Self

import httpx

from fronthaul.client import environment
from fronthaul.client.exchange import Service, check_request_id

# Each waiting job holds a connection. Some proxies close an idle one after 5 s.
_LIMITS = httpx.Limits(max_connections=256, max_keepalive_connections=32, keepalive_expiry=4)


class _Connections:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._tls: ssl.SSLContext | None = None

    def __reduce__(self) -> tuple[type[Self], tuple[Service]]:
        """A copy, as for another process, starts with no connection."""
        return type(self), (self._service,)

    @property
    def _options(self) -> dict[str, Any]:
        proxy = self._service.proxy
        tls = self._tls = self._tls or environment.tls_context(self._service.url, proxy)
        via = proxy and httpx.Proxy(proxy.url, ssl_context=tls if proxy.url.scheme == "https" else None)
        return {"verify": tls, "proxy": via, "trust_env": False, "limits": _LIMITS}


class Connections(_Connections):
    """Each call borrows a connection that no other call has."""

    def __init__(self, service: Service) -> None:
        super().__init__(service)
        self._idle_by_process: dict[int, list[httpx.Client]] = {}

    def send(self, request: httpx.Request) -> httpx.Response:
        idle = self._idle_by_process.setdefault(os.getpid(), [])
        try:
            http = idle.pop()
        except IndexError:
            http = httpx.Client(**self._options, event_hooks={"response": [check_request_id]})
        try:
            return http.send(request)
        finally:
            idle.append(http)

    def close(self) -> None:
        for http in self._idle_by_process.pop(os.getpid(), []):
            http.close()


class AsyncConnections(_Connections):
    """Each event loop has a pool of its own, which is closed when the loop ends."""

    def __init__(self, service: Service) -> None:
        super().__init__(service)
        self._pools: dict[
            tuple[int, asyncio.AbstractEventLoop], tuple[httpx.AsyncClient, AsyncGenerator[None, None]]
        ] = {}

    async def send(self, request: httpx.Request) -> httpx.Response:
        here = os.getpid(), asyncio.get_running_loop()
        if here not in self._pools:
            for process, loop in list(self._pools):
                if loop.is_closed():
                    self._pools.pop((process, loop), None)
            http = httpx.AsyncClient(**self._options, event_hooks={"response": [_check_request_id]})
            self._pools[here] = http, (lifetime := _lifetime(http))
            await anext(lifetime)
        return await self._pools[here][0].send(request)

    async def aclose(self) -> None:
        if pool := self._pools.pop((os.getpid(), asyncio.get_running_loop()), None):
            await pool[1].aclose()


async def _lifetime(http: httpx.AsyncClient) -> AsyncGenerator[None, None]:
    """An event loop closes the generators that it has started before it ends. It has no other such hook."""
    try:
        yield
    finally:
        await http.aclose()


async def _check_request_id(response: httpx.Response) -> None:
    check_request_id(response)
